"""Who a request is from, and whether it may go on."""

from datetime import timedelta

from django.db.models import Case, F, Q, Value, When
from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from reliability_app.accounts.models import Role
from reliability_app.api.errors import Refusal
from reliability_app.api.models import Token, digest_of

REQUESTS_A_MINUTE = 600
BODY_BYTES = 1_000_000
MINUTE = timedelta(minutes=1)


def plural(roles: frozenset[Role]) -> str:
    *others, last = (f"{role}s" for role in Role if role in roles)
    return f"{', '.join(others)} and {last}" if others else last


class BearerToken(HttpBearer):
    """A wrong token costs one indexed read and counts against nobody, so it can lock nobody out."""

    def __init__(self, roles: frozenset[Role]) -> None:
        super().__init__()
        self.roles = roles

    def __call__(self, request: HttpRequest) -> Token:
        token: Token | None = super().__call__(request)
        if not token:
            raise Refusal("unauthenticated", "Send a token in the header “Authorization: Bearer TOKEN”.")
        _count_request(token)
        if token.owner.role not in self.roles:
            whose = f"the token's owner has the role {token.owner.role}"
            raise Refusal("forbidden", f"This is for {plural(self.roles)}, and {whose}.")
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and float(length) > BODY_BYTES:
            raise Refusal("too_large", f"The body is over {BODY_BYTES:,} bytes.")
        # The history of every record that the request touches names this user.
        request.user = token.owner
        return token

    def authenticate(self, request: HttpRequest, token: str) -> Token:
        found = Token.live().select_related("owner").filter(digest=digest_of(token.strip())).first()
        if not found:
            raise Refusal("unauthenticated", "The token is unknown or has been revoked.")
        return found


def _count_request(token: Token) -> None:
    """One statement on the token's row counts and checks, so the limit holds across processes."""
    now = timezone.now()
    minute = now.replace(second=0, microsecond=0)
    # The next minute too: a request that was slow to get here must not turn the count back.
    counting = Q(used_at__range=(minute, minute + MINUTE))
    with_room = Token.objects.filter(~counting | Q(requests__lt=REQUESTS_A_MINUTE), pk=token.pk)
    # A client that goes on past its limit causes no write.
    is_spent = token.used_at == minute and token.requests >= REQUESTS_A_MINUTE
    if is_spent or not with_room.update(
        requests=Case(When(counting, then=F("requests") + 1), default=1),
        used_at=Case(When(counting, then=F("used_at")), default=Value(minute)),
    ):
        message = f"A token may make {REQUESTS_A_MINUTE} requests a minute."
        raise Refusal("too_many_requests", message, wait_seconds=60 - now.second)
