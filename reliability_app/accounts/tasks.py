from django.contrib.sessions.backends.db import SessionStore
from django.core.cache import cache
from django.core.mail import send_mail
from django.template.loader import render_to_string

from reliability_app.accounts.models import User
from reliability_app.accounts.passwords import reset_path
from reliability_app.common import jobs

SECONDS_BETWEEN_MAILS = 300


@jobs.app.task(name="accounts.mail_reset_link")
def mail_reset_link(pk: int, origin: str) -> None:
    """A job, so that the page is as quick for an address that exists as for one that doesn't."""
    user = User.objects.filter(pk=pk, is_active=True).first()
    mailed_lately = f"reset-link-{pk}"
    if user and not cache.get(mailed_lately):
        text = render_to_string(
            "accounts/reset_mail.txt", {"person": user, "link": origin + reset_path(user)}
        )
        send_mail("Choose a new password for Reliability", text, None, [user.email])
        cache.set(mailed_lately, True, SECONDS_BETWEEN_MAILS)


@jobs.app.task(name="accounts.discard_old_sessions")
def discard_old_sessions() -> None:
    SessionStore.clear_expired()


jobs.every(3600, discard_old_sessions)
