"""Tell people of an event, in the portal and by email."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.dateparse import parse_datetime

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework import mail
from portal.casework.models import Event, Mail, Notice
from portal.casework.models.base import case_models
from portal.records import Facts
from portal.rulebook.base import citation

# What can wait for a daily digest: it decides nothing against anyone, starts no clock and asks for nothing.
ROUTINE = (
    *("posting.applicant", "posting.member", "quoting_limit.changed", "firm.permits_effective"),
    *("charge.paid", "invoice.paid", "payment.recorded", "payment.matched"),
    *("application.submitted", "permit_request.filed", "market_maker.applied", "exemption.applied", "claim.filed"),
    *("registration.effective", "report.filed", "report.accepted"),
)


@dataclass
class _Gathering:
    rows: dict[Any, list[Any]] = field(default_factory=lambda: {Notice: [], Mail: []})
    hearers: dict[Any, Any] = field(default_factory=dict)


_gathering: ContextVar[_Gathering | None] = ContextVar("gathering", default=None)


@contextmanager
def gathered() -> Iterator[None]:
    """For many events in one transaction: look up each firm's people once, and write all the notices at the end."""
    token = _gathering.set(gathering := _Gathering())
    try:
        yield
    finally:
        _gathering.reset(token)
    for model, rows in gathering.rows.items():
        model.objects.bulk_create(rows)


def _write(model: Any, rows: Iterable[Any]) -> None:
    gathering = _gathering.get()
    (gathering.rows[model].extend if gathering else model.objects.bulk_create)(rows)


def _once(key: Any, rows: QuerySet[Any]) -> list[Any]:
    known = gathering.hearers if (gathering := _gathering.get()) else {}
    if key not in known:
        known[key] = list(rows)
    return list(known[key])


def details(data: dict[str, Any]) -> Facts:
    """An event's data as labelled words. Ids, hashes and whole objects are for programs."""
    facts = []
    for key, value in data.items():
        if key.endswith("_at") and value:
            key, value = key.removesuffix("_at"), value if isinstance(value, datetime) else parse_datetime(value)
        if value not in (None, "", []) and not isinstance(value, dict) and not key.endswith(("_id", "sha256")):
            facts.append((wording.sentence(key.replace("_", " ")), wording.words(value)))
    return facts


def tell_firms(firm_ids: Iterable[int], event: Event) -> None:
    """Everyone at these firms hears, and so does each firm's address for notices."""
    if firm_ids := tuple(firm_ids):
        copies = Firm.objects.filter(pk__in=firm_ids).exclude(notice_email="").values_list("notice_email", flat=True)
        tell(_once(firm_ids, User.objects.filter(firm_id__in=firm_ids)), event, _once(("copies", firm_ids), copies))


def tell_staff(role: str, event: Event) -> None:
    tell(_once(role, User.objects.filter(firm=None, roles__contains=[role])), event)


def tell_by_address(addresses: Iterable[str], event: Event) -> None:
    """Those with a part of their own in the case, such as counsel, whatever their roles."""
    if addresses := list(addresses):
        people = User.objects.filter(email__in=addresses, emailaddress__verified=True).distinct()
        told = Notice.objects.filter(case_id=event.case_id, subject=event.summary[:300], sent_at__gte=event.recorded_at)
        tell(people.exclude(pk__in=told.values("user")), event, regardless=True)


def tell(people: Iterable[User], event: Event, copies: Iterable[str] = (), *, regardless: bool = False) -> None:
    model = case_models()[event.case_route]
    people = [person for person in people if person.is_active and (regardless or model.is_read_by(person))]
    # A restricted case is read in the portal. Mail, and the firm's shared address, get only word that there is news.
    mailed = f"News of {event.case_label}" if model.readers else event.summary
    body = "\n\n".join(f"{label}: {value}" for label, value in details(event.data))
    about = {name: getattr(event, name) for name in ("case_route", "case_id", "case_label", "rule")}
    held = {person.email for person in people if person.digest and event.kind in ROUTINE}
    about |= {"subject": event.summary[:300], "body": body, "sent_at": clock.now()}
    _write(Notice, [Notice(**about, user=person, held=person.email in held) for person in people])
    link = settings.SITE_URL + reverse(f"{event.case_route}-detail", args=[event.case_id])
    heading = f"{event.summary} ({citation(event.rule)})" if event.rule else event.summary
    text = "\n\n".join(filter(None, [*(() if model.readers else (heading, body)), f"{event.case_label}\n{link}"]))
    addresses = sorted({*(person.email for person in people), *(copy.lower() for copy in copies)} - held)
    _write(Mail, [mail.compose(address, mailed, text) for address in addresses])
