"""Tell people of an event, in the portal and by email."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.utils.dateparse import parse_datetime

from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework import messages
from portal.casework.messages import News, Reader
from portal.casework.models import Event, Job, Notice
from portal.casework.models.base import case_models
from portal.casework.sealed_fields import PrivateData, PrivateText
from portal.prepared import Statement, prepared, together
from portal.records import Facts
from portal.rows import insert

# What can wait for a daily digest: it decides nothing against anyone, starts no clock and asks for nothing.
ROUTINE = (
    *("posting.applicant", "posting.member", "quoting_limit.changed", "firm.permits_effective"),
    *("charge.paid", "invoice.paid", "payment.recorded", "payment.matched"),
    *("application.submitted", "permit_request.filed", "market_maker.applied", "exemption.applied", "claim.filed"),
    *("registration.effective", "report.filed", "report.accepted"),
)


@dataclass
class _Gathering:
    notices: list[Notice] = field(default_factory=list)
    hearers: dict[Any, list[Any]] = field(default_factory=dict)


_gathering: ContextVar[_Gathering | None] = ContextVar("gathering", default=None)


@contextmanager
def gathered() -> Iterator[None]:
    """For many events in one transaction: look up each firm's people once, and write all the notices at the end."""
    token = _gathering.set(gathering := _Gathering())
    try:
        with messages.one_each():
            yield
    finally:
        _gathering.reset(token)
    insert(gathering.notices)


def _write(notices: list[Notice]) -> None:
    if gathering := _gathering.get():
        gathering.notices += notices
    else:
        insert(notices)


def _once(key: Any, *statements: Statement) -> list[Any]:
    known = gathering.hearers if (gathering := _gathering.get()) else {}
    if key not in known:
        known[key] = together(*statements)
    return known[key]


@prepared
def _people_at(firm_ids: Collection[int]) -> QuerySet[User]:
    return User.objects.filter(firm__any=firm_ids)


@prepared
def _addresses_of(firm_ids: Collection[int]) -> QuerySet[Firm, tuple[str, int]]:
    return Firm.objects.filter(pk__any=firm_ids).exclude(notice_email="").values_list("notice_email", "pk")


@prepared
def _staff_with(roles: Any) -> QuerySet[User]:
    return User.objects.filter(firm=None, roles__contains=roles)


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
        people, copies = _once(firm_ids, _people_at.statement(firm_ids), _addresses_of.statement(firm_ids))
        tell(people, event, copies)


def tell_staff(role: str, event: Event) -> None:
    tell(_once(role, _staff_with.statement([role]))[0], event)


def tell_by_address(addresses: Iterable[str], event: Event) -> None:
    """Those with a part of their own in the case, such as counsel, whatever their roles."""
    if addresses := list(addresses):
        people = User.objects.filter(email__in=addresses, emailaddress__verified=True).distinct()
        told = Notice.objects.filter(case_id=event.case_id, subject=event.summary[:300], sent_at__gte=event.recorded_at)
        tell(people.exclude(pk__in=told.values("user")), event, regardless=True)


def tell(
    people: Iterable[User], event: Event, copies: Iterable[tuple[str, int]] = (), *, regardless: bool = False
) -> None:
    model = case_models()[event.case_route]
    people = [person for person in people if person.is_active and (regardless or model.is_read_by(person))]
    # A restricted case is read in the portal. Mail, and the firm's shared address, get only word that there is news.
    private = isinstance(event.data, PrivateData) or bool(model.readers)
    body = "\n\n".join(f"{label}: {value}" for label, value in details(event.data))
    about = {name: getattr(event, name) for name in ("case_route", "case_id", "case_label", "rule")}
    held = {person.email for person in people if person.digest and event.kind in ROUTINE}
    about |= {"subject": event.summary[:300], "body": PrivateText(body) if private else body, "sent_at": clock.now()}
    _write([Notice(**about, user=person, held=person.email in held) for person in people])
    readers = [Reader(person.email, person.firm_id, tuple(person.roles)) for person in people]
    readers += [Reader(address.lower(), firm_id) for address, firm_id in copies]
    news = News(event, body.replace("\n\n", "\n"), private)
    messages.send([(reader, news) for reader in readers if reader.address not in held])


def tell_of_a_job(job: Job, summary: str) -> None:
    """It is nobody else's business, so there is no event. The notice leads to the case that it worked on, if any."""
    about = Event.about(job.subject or job)
    tell([job.owner], Event(**about, kind=f"job.{job.state}", summary=summary, data={}))
