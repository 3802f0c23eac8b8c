"""What every response gets: a known host, a content security policy, and compression where it is safe."""

from collections.abc import Callable

from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.middleware.gzip import GZipMiddleware

Respond = Callable[[HttpRequest], HttpResponseBase]

POLICY = "; ".join(
    [
        "default-src 'self'",
        "script-src 'self'",
        # Plotly and the API's docs style their own elements, and draw images in the browser.
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)
UNKNOWN_HOST = (
    "This server doesn't answer to the name in your address bar.\n"
    "Whoever runs it can add the name with RELIABILITY_URL or RELIABILITY_HOSTS.\n"
)
TEXT_TYPES = ("text/", "application/json", "image/svg+xml")


def guard(respond: Respond) -> Respond:
    def guarded(request: HttpRequest) -> HttpResponseBase:
        try:
            request.get_host()
        except DisallowedHost:
            return HttpResponse(UNKNOWN_HOST, "text/plain", status=400)
        response = respond(request)
        response.setdefault("Content-Security-Policy", POLICY)
        return response

    return guarded


class Compression(GZipMiddleware):
    """Another site that makes a browser ask could learn a page's secrets from its packed length (BREACH)."""

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if from_elsewhere or not response.get("Content-Type", "").startswith(TEXT_TYPES):
            return response
        return super().process_response(request, response)
