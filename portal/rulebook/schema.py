"""A whole rulebook, and the checks that its chapters agree with each other."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from portal.rulebook import chapters, duties, errors, fines, making, people, relief
from portal.rulebook import provisions as p
from portal.rulebook.advice import did_you_mean
from portal.rulebook.base import Cited, Table, Text
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.chapters import required
from portal.rulebook.clocks import Clock
from portal.rulebook.panels import MakeUp, PanelistKind

Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
Code = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9]{0,9}$")]


OBLIGATIONS = ("quoting", "volume", "equity")
# (a table, a key of its entries, the table whose entries that key names)
REFERENCES = [
    ("capacities", "letter", "letters"),
    ("capacities", "flex_letter", "letters"),
    ("reports", "capacities", "capacities"),
    *((table, "capacities", "capacities") for table in OBLIGATIONS),
    ("categories", "exams", "exams"),
    ("categories", "requires", "categories"),
    ("posts", "categories", "categories"),
    ("panels", "seats", "panelists"),
    ("panels", "reviewed_by", "panels"),
]


# What each way of being appointed needs under `appointment`.
REGIMES = {
    "points": ("points", "budget"),
    "class_limit": ("class_limit",),
    "permits": ("per_permit",),
    "zone": ("zone",),
}


class Rules(Table):
    """One rulebook as it stands on one day."""

    name: Key = Field(
        description="A short name for the rulebook. A database stays with the name that it was made under"
    )
    exchange: Text = Field(description="The exchange's name, as pages and letters give it")
    terms: chapters.Terms = required("The exchange's own words")
    hours: p.Hours = required("Trading hours")
    capacities: Annotated[dict[Key, p.Capacity], Field(min_length=1)] = required("Capacities")
    membership: chapters.Membership = required("Membership")
    application: chapters.Application = required("Applications")
    documents: dict[Key, p.RequiredDocument] = required("Documents that an applicant files")
    agreements: dict[Key, p.Agreement] = required("Agreements that an applicant signs")
    permit: chapters.Permit = required("Permits")
    letters: dict[Key, duties.Letter] = required("Letters from a clearing member")
    guarantee: chapters.Guarantee = required("Revoking a letter, and give-ups")
    sponsorship: chapters.Sponsorship = required("Sponsored access")
    standing: chapters.Standing = required("Standing")
    reports: dict[Key, duties.Report] = required("Notices and reports that a member files")
    registration: chapters.Registration = required("Registration")
    exams: dict[Key, people.Exam] = required("Exams")
    categories: dict[Code, people.Category] = required("Categories of registration")
    exemptions: dict[Key, duties.Titled] = Field(default={}, title="Who need not register")
    posts: dict[Key, people.Post] = Field(default={}, title="People whom a member must have")
    disclosures: dict[Key, people.Disclosure] = required("Form U4's disclosure questions")
    u4: chapters.U4 = required("Form U4")
    u5: chapters.U5 = required("Form U5")
    disqualification: chapters.Disqualification = required("Statutory disqualification")
    appointment: chapters.Appointment = required("Market makers")
    quoting: dict[Key, making.Quoting] = Field(default={}, title="Quoting obligations")
    volume: dict[Key, making.Volume] = Field(default={}, title="Volume outside appointments")
    equity: dict[Key, making.Equity] = Field(default={}, title="Market makers' equity")
    risk: chapters.Risk = required("Risk settings")
    risk_controls: dict[Key, making.RiskControl] = Field(default={}, title="Risk controls")
    invoice: chapters.Invoice = required("Invoices")
    error: chapters.Error = required("Erroneous trades")
    error_grounds: dict[Key, errors.Ground] = required("Grounds for an obvious error")
    panelists: dict[Key, PanelistKind] = required("Who serves on panels")
    panels: dict[Key, MakeUp] = required("Panels")
    hearing: chapters.Hearing = required("Hearings")
    fine: chapters.Fine = required("Minor-rule fines")
    violations: dict[Key, fines.Ladder] = required("Violations and their fines")
    exemption: chapters.Exemption = required("Exemptions")
    exemptible: dict[Key, relief.Exemptible] = Field(default={}, title="What a member may be exempted from")
    claim: chapters.Claim = required("Claims against the exchange")

    @model_validator(mode="after")
    def _refers_only_to_what_it_has(self) -> Self:
        for key, capacity in self.capacities.items():
            if capacity.posted and not self.application.posting:
                raise ValueError(f"capacities.{key}.posted needs the clock application.posting")
            for name in REGIMES.get(capacity.appointed_by, ()):
                if not getattr(self.appointment, name):
                    raise ValueError(f"capacities.{key}.appointed_by needs appointment.{name}")
        if sum(each.appointed_by == "allocation" for each in self.capacities.values()) > 1:
            raise ValueError("capacities: only one can be appointed by allocation")
        for key, post in self.posts.items():
            if post.replaced_in_time and not self.registration.principal_replacement:
                raise ValueError(f"posts.{key}.replaced_in_time needs the clock registration.principal_replacement")
        if self.error.appeal and "appeal" not in self.panels:
            raise ValueError("error.appeal needs panels.appeal")
        if self.error.catastrophic and not (self.error.catastrophic_adjustment and self.error.catastrophic_notice):
            raise ValueError("error.catastrophic needs error.catastrophic_adjustment and error.catastrophic_notice")
        if "price" not in self.error_grounds or self.error_grounds["price"].test != "price":
            raise ValueError('error_grounds.price: it is needed, with test = "price"')
        if not self.registration.requalification.months:
            raise ValueError("registration.requalification: give it in months")
        for table, attribute, target in REFERENCES:
            for key, entry in getattr(self, table).items():
                named = getattr(entry, attribute)
                if unknown := set([named] if isinstance(named, str) else named) - {"", *getattr(self, target)}:
                    raise ValueError(self._lacks(f"{table}.{key}.{attribute}", target, min(unknown)))
        return self

    @model_validator(mode="after")
    def _every_appeal_can_be_heard(self) -> Self:
        for _, key, _, entry in self.provisions():
            if isinstance(entry, p.Appeal) and entry.to not in self.panels:
                raise ValueError(self._lacks(f"{key}.to", "panels", entry.to))
        for key, each in self.panels.items():
            if each.reviewed_by and self.panels[each.reviewed_by].reviewed_by:
                raise ValueError(f"panels.{key}.reviewed_by: the decision of panels.{each.reviewed_by} must be final")
        named = [(f"exemptible.{key}.satisfies", each.satisfies) for key, each in self.exemptible.items()]
        named += [(f"violations.{key}.findings", each.findings) for key, each in self.violations.items()]
        for where, names in named:
            for table, _, key in (name.partition(".") for name in names):
                if table != "checks" and key not in getattr(self, table):
                    raise ValueError(self._lacks(where, table, key))
        return self

    def _lacks(self, where: str, table: str, key: str) -> str:
        hint = did_you_mean(key, getattr(self, table))
        return f"{where}: there is no {table}.{key}{hint and '.'}{hint}"

    @property
    def lead_capacity(self) -> str:
        """The kind of market maker of which each class has one, if there is such a kind."""
        return next((key for key, each in self.capacities.items() if each.appointed_by == "allocation"), "")

    def calendar(self, closures: frozenset[date] = frozenset()) -> TradingCalendar:
        return TradingCalendar(self.hours.zone, self.hours.open, self.hours.close, self.hours.last_close, closures)

    def capacity_title(self, key: str) -> str:
        """A capacity's name. Records outlive amendments, so one that is no longer offered shows its key."""
        return self.capacities[key].title if key in self.capacities else key

    def category_title(self, code: str) -> str:
        return f"{self.categories[code].title} ({code})" if code in self.categories else code

    def provisions(self) -> Iterator[tuple[str, str, str, Cited]]:
        """Each provision as (chapter, dotted key, title, provision)."""
        for name, field in Rules.model_fields.items():
            table, chapter = getattr(self, name), field.title or ""
            if isinstance(table, Cited):
                yield chapter, name, chapter, table
            elif isinstance(table, dict):
                yield from ((chapter, f"{name}.{key}", entry.title, entry) for key, entry in table.items())
            elif isinstance(table, Table):
                for key, entry in table:
                    if isinstance(entry, Cited):
                        yield chapter, f"{name}.{key}", type(table).model_fields[key].title or "", entry

    @cached_property
    def unconfirmed_rules(self) -> frozenset[str]:
        return frozenset(entry.rule for *_, entry in self.provisions() if entry.unconfirmed and entry.rule)

    def clocks(self) -> dict[str, Clock]:
        clocks = {key: entry for _, key, _, entry in self.provisions() if isinstance(entry, Clock)}
        return clocks | {f"reports.{key}.due": report.due for key, report in self.reports.items() if report.due}
