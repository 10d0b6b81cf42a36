"""The outbox. Delivery is at least once: a crash just after sending repeats a message under the same id."""

import logging
import math
import re
from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException, SMTPServerDisconnected
from time import monotonic
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.contrib import messages
from django.core.mail import EmailMultiAlternatives, get_connection
from django.db import transaction
from django.db.models import Q
from django.template.loader import render_to_string

from portal import clock
from portal.accounts.models import Firm, User
from portal.casework.models import Bounce, Mail
from portal.casework.sealed_fields import PrivateText

log = logging.getLogger(__name__)
BATCH = 200
HAPPENED, TO_DO = "What happened", "What to do"  # the headings of a message
CLOSING, MUST_SIGN_IN = 421, 530  # SMTP replies that are about the connection, and not the message
NOT_FOR_US = re.compile("relay|authenticat|sending (limit|quota)", re.IGNORECASE)  # it refuses us, whatever the address


def compose(to: str, subject: str, body: str, *, secret: bool = False, firm_id: int | None = None) -> Mail:
    """`firm_id` is who should hear if it bounces, where the address is not one of a firm's own."""
    subject = " ".join(f"[{clock.rules_in_force().exchange}] {subject}".split())
    return Mail(
        to=to, subject=subject[:400], body=PrivateText(body) if secret else body, secret=secret, firm_id=firm_id
    )


def as_html(mail: Mail) -> str:
    """Made from the text as it is sent, so that the two say the same. Only the portal's own addresses become links."""
    ours = re.compile(rf"({re.escape(settings.SITE_URL)}/[\w/:.?=&%-]*)")
    blocks = [
        {"heading": block}
        if block in (HAPPENED, TO_DO)
        else {"lines": [ours.split(line) for line in block.splitlines()]}
        for block in mail.body.strip().split("\n\n")
    ]
    context = {"subject": mail.subject, "exchange": clock.rules_in_force().exchange, "blocks": blocks}
    return render_to_string("mail.html", context | {"is_notice": mail.body.startswith(HAPPENED)})


def deliver(seconds: float = math.inf) -> int:
    """Over one connection. When the server itself is down, one attempt is enough for this pass."""
    sent, server, until = 0, get_connection(), monotonic() + seconds
    for _ in range(BATCH):
        with transaction.atomic():
            waiting = Mail.objects.filter(Mail.WAITING, try_at__lte=clock.now()).order_by("try_at", "pk")
            mail = waiting.select_for_update(skip_locked=True).first()
            if mail is None:
                break
            _send(mail, server)
            if mail.secret and not settings.DEMO and (mail.sent_at or mail.refused_at):
                mail.body = ""
            mail.save()
            if mail.refused_at:
                note_a_bounce(mail)
            elif mail.sent_at:
                Bounce.objects.filter(address=mail.to.lower()).delete()
        sent += bool(mail.sent_at)
        if mail.server_failed or monotonic() > until:
            break
    _hang_up(server)
    return sent


def _hang_up(server: Any) -> None:
    with suppress(OSError):
        server.close()


def _reply_to(error: Exception) -> tuple[int, str]:
    """What the server said of this message or its recipient, if it got so far."""
    match error:
        case SMTPRecipientsRefused():
            code, text = next(iter(error.recipients.values()))
        case SMTPDataError():
            code, text = error.smtp_code, error.smtp_error  # type: ignore[assignment]
        case _:
            return 0, ""
    return code, " ".join(f"{code} {text.decode(errors='replace')}".replace("\0", "").split())[:300]


def _hand_over(mail: Mail, server: Any) -> None:
    domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].strip(">")
    headers = {"Message-ID": f"<{mail.pk}.{mail.queued_at.timestamp():.0f}@{domain}>"}
    message = EmailMultiAlternatives(mail.subject, mail.body, to=[mail.to], headers=headers, connection=server)
    message.attach_alternative(as_html(mail), "text/html")
    was_open = bool(getattr(server, "connection", None))
    try:
        server.open()
        message.send()
    except (SMTPServerDisconnected, SMTPResponseException, SMTPRecipientsRefused) as error:
        closing = CLOSING in (getattr(error, "smtp_code", 0), _reply_to(error)[0])
        if not (was_open and (closing or isinstance(error, SMTPServerDisconnected))):
            raise
        _hang_up(server)  # many servers take only so many messages on one connection
        _hand_over(mail, server)


def _send(mail: Mail, server: Any) -> None:
    mail.attempts += 1
    try:
        _hand_over(mail, server)
    except Exception as error:  # it waits longer each time, so the next message gets its turn
        log.warning("Could not send mail %s: %r", mail.pk, error)
        code, reply = _reply_to(error)
        if isinstance(error, ValueError) and not isinstance(error, OSError):  # the address itself cannot be sent to
            code, reply = 553, "The address is not valid."
        mail.failure, mail.server_failed = (
            reply or repr(error),
            code in (0, CLOSING, MUST_SIGN_IN) or bool(NOT_FOR_US.search(reply)),
        )
        mail.refused_at = clock.now() if code >= 500 and not mail.server_failed else None
        mail.try_at = clock.now() + timedelta(seconds=15 * 2 ** min(mail.attempts, 8))
    else:
        mail.sent_at, mail.failure, mail.server_failed = clock.now(), "", False
        # The server is back, so what it held up need not wait out its turn.
        held_up = Mail.objects.filter(Mail.WAITING, server_failed=True).select_for_update(skip_locked=True)
        Mail.objects.filter(pk__in=held_up).update(server_failed=False, try_at=clock.now())


def note_a_bounce(mail: Mail) -> None:
    """For each firm that uses the address."""
    address = mail.to.lower()
    theirs = Firm.objects.filter(Q(users__email__iexact=address) | Q(notice_email__iexact=address) | Q(pk=mail.firm_id))
    said = {"reply": mail.failure, "last_at": mail.refused_at}
    firm_ids: set[Any] = set(theirs.values_list("pk", flat=True)) or {None}
    for firm_id in firm_ids:
        first = {**said, "first_at": mail.refused_at, "outsider": firm_id == mail.firm_id and not _is_in_use(address)}
        Bounce.objects.update_or_create(address=address, firm_id=firm_id, defaults=said, create_defaults=first)


def _is_in_use(address: str) -> bool:
    return (
        User.objects.filter(email__iexact=address).exists()
        or Firm.objects.filter(notice_email__iexact=address).exists()
    )


def _at_our_address(link: str) -> str:
    """allauth builds its links on the host that the request named."""
    return settings.SITE_URL + urlsplit(link)._replace(scheme="", netloc="").geturl()


class AccountAdapter(DefaultAccountAdapter):
    """Sends sign-in mail through the outbox, with links to the configured address."""

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = {"name": clock.rules_in_force().exchange, "domain": settings.SITE_URL}
        links = {name: _at_our_address(value) for name, value in context.items() if name.endswith("_url")}
        message = self.render_mail(template_prefix, email, {"email": email, "current_site": site, **context, **links})
        compose(email, message.subject, message.body, secret=True).save()

    @transaction.atomic
    def confirm_email(self, request: Any, email_address: Any) -> bool:
        """Whoever proves an address takes it from someone who only typed it at sign-up."""
        others = User.objects.filter(email__iexact=email_address.email).exclude(pk=email_address.user_id)
        for other in others.select_for_update():
            if not other.give_up_an_unproved_address():
                self.add_message(
                    request, messages.ERROR, "account/messages/email_confirmation_failed.txt", {"email": other.email}
                )
                return False
        return bool(super().confirm_email(request, email_address))

    def format_email_subject(self, subject: str) -> str:
        return subject

    @transaction.atomic
    def save_user(self, *args: Any, **kwargs: Any) -> Any:
        return super().save_user(*args, **kwargs)
