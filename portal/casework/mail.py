"""The outbox. Delivery is at least once: a crash just after sending repeats a message under the same id."""

import logging
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction

from portal import clock
from portal.casework.models import Mail

log = logging.getLogger(__name__)
BATCH = 200


def compose(to: str, subject: str, body: str, *, secret: bool = False) -> Mail:
    subject = " ".join(f"[{clock.rules_in_force().exchange}] {subject}".split())
    return Mail(to=to, subject=subject[:400], body=body, secret=secret)


def deliver() -> int:
    """Over one connection. When the server itself is down, one attempt is enough for this pass."""
    sent, server = 0, get_connection()
    for _ in range(BATCH):
        with transaction.atomic():
            waiting = Mail.objects.filter(sent_at=None, try_at__lte=clock.now()).order_by("try_at", "pk")
            mail = waiting.select_for_update(skip_locked=True).first()
            if mail is None:
                break
            reached = _send(mail, server)
            mail.save()
        sent += bool(mail.sent_at)
        if not reached:
            break
    with suppress(OSError):
        server.close()
    return sent


def _send(mail: Mail, server: Any) -> bool:
    """False if the fault lies with the server, and not with this message."""
    mail.attempts += 1
    domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].strip(">")
    headers = {"Message-ID": f"<{mail.pk}.{mail.queued_at.timestamp():.0f}@{domain}>"}
    try:
        server.open()
        EmailMessage(mail.subject, mail.body, to=[mail.to], headers=headers, connection=server).send()
    except Exception as error:  # it waits longer each time, so the next message gets its turn
        log.warning("Could not send mail %s: %r", mail.pk, error)
        mail.failure = repr(error)
        mail.try_at = clock.now() + timedelta(seconds=15 * 2 ** min(mail.attempts, 8))
        return isinstance(error, SMTPRecipientsRefused | SMTPDataError | ValueError)
    mail.sent_at, mail.failure = clock.now(), ""
    if mail.secret and not settings.DEMO:
        mail.body = ""
    return True


class AccountAdapter(DefaultAccountAdapter):
    """Sends sign-in mail through the outbox, with links to the configured address."""

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = {"name": clock.rules_in_force().exchange, "domain": settings.SITE_URL}
        message = self.render_mail(template_prefix, email, {"email": email, "current_site": site, **context})
        compose(email, message.subject, message.body, secret=True).save()

    def format_email_subject(self, subject: str) -> str:
        return subject

    @transaction.atomic
    def save_user(self, *args: Any, **kwargs: Any) -> Any:
        return super().save_user(*args, **kwargs)
