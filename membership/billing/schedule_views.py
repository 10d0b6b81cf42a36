"""The fees in force, and the page on which a schedule is drafted and compared."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from django.http import FileResponse, HttpResponseBase
from django.urls import path

from membership.billing import comparing, imports
from membership.billing.actions import schedules
from membership.billing.forms import DayForm
from membership.billing.models import Fee, FeeSchedule
from membership.billing.queries import FEES, SCHEDULES
from membership.billing.schedule import DRAFTED, Schedule, Terms
from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import StaffRole
from portal.casework.letters import cited
from portal.figures import Figures, Link
from portal.imports.models import Import
from portal.imports.queries import staffs_upload_of
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.downloads import Download, download_routes
from portal.web.layouts import Layout, lay_out
from portal.web.links import action_page_of, list_of, page_of
from portal.web.list_page import creation_link
from portal.web.panels import Panel, panel
from portal.web.report_page import report_page
from portal.web.routes import portal_routes

Kind = Fee.Kind
MOST_CHANGES = 10
# Each table: its title, its kinds of line, the provision that it cites, and what to know of it.
PARTS: list[tuple[str, tuple[Fee.Kind, ...], str, str]] = [
    ("Fee codes", (Kind.CONTRACT,), "fees", "Each side of a trade takes the first that fits. A rebate is below zero"),
    ("Surcharges", (Kind.SURCHARGE,), "fees", "Each that fits goes on top of the fee code"),
    ("Tiers", (Kind.TIER,), "fees", "Any one of its tests reaches a tier. Affiliates count together"),
    ("Tier rates", (Kind.TIER_RATE,), "fees", "The last one reached replaces the code's rate for the whole month"),
    ("Caps and credits", (Kind.CAP, Kind.CREDIT), "fees", "By the month"),
    ("Regulatory fee", (Kind.REGULATORY,), "regulatory", "Kept apart from other income"),
    ("Sales Value Fee", (Kind.SALES_VALUE,), "sales_value", "At the SEC's Section 31 rate, and not on index options"),
    ("Monthly fees", Fee.MONTHLY, "fees", "Payable on the 1st for the month ahead, and never refunded"),
    ("One-time fees", (Kind.APPLICATION, Kind.REGISTRATION), "", "Payable up front"),
]


def _sheet(version: FeeSchedule, user: User) -> FileResponse:
    return imports.sheet_of(version.plain_lines, version.reference)


SHEET = Download(SCHEDULES, "sheet", _sheet, "text/csv")

navigation.add("Billing", 5, "Fee schedule", "fee-schedule")
lay_out(
    FeeSchedule,
    Layout(
        steps={"Draft": "draft", "A second person approves": "proposed", "Approved": "approved"},
        dates={"Approved": "approved_at"},
        headline=lambda version: version.name,
        facts_aside=True,
        main=("propose", "approve"),
        beside=("price-a-month",),
        checked=("propose", "approve"),
    ),
)


def _what(fee: Fee) -> str:
    if not fee.code:
        return fee.name
    scope = fee.scope or {Kind.CONTRACT.value: "any other trade", Kind.TIER.value: "all volume"}.get(fee.kind, "")
    return f"{fee.description} ({scope})" if fee.description and scope else wording.sentence(fee.description or scope)


def _tables(
    terms: Terms, day: date, last: list[str], cells: Callable[[Fee], list[Any]]
) -> Iterator[tuple[Any, Figures]]:
    """Each with its kinds of line. A column that no row uses is left out."""
    provisions = clock.rules_in_force(clock.midnight(day)).invoice
    for title, kinds, provision, note in PARTS:
        by_contract = {*kinds} <= {*Fee.PER_CONTRACT}
        amount = "Per contract" if by_contract else "Amount"
        header = ["Code", "For", amount, "Charged", "Test" if Kind.TIER in kinds else "Steps", *last]
        rows = [
            [
                fee.code,
                Link(_what(fee), fee) if fee.effective_on else _what(fee),
                fee.rate if fee.unit else None,
                "" if by_contract else fee.unit,
                fee.tier_words,
                *cells(fee),
            ]
            for fee in terms.of(*kinds)
        ]
        used = [n for n in range(len(header)) if any(row[n] not in ("", None) for row in rows)]
        note = cited(note, getattr(provisions, provision).rule if provision else "")
        yield (
            kinds,
            Figures(title, [header[n] for n in used], [[row[n] for n in used] for row in rows], note=f"{note}."),
        )


def in_force(on: date | None) -> list[Figures]:
    day = on or clock.today()
    tables = _tables(Schedule().on(day), day, ["From"], lambda fee: ["Example" if fee.example else fee.effective_on])
    return [figures for _, figures in tables if figures.rows]


@access(Access.SIGNED_IN)
def fee_schedule(request: Request) -> HttpResponseBase:
    user, schedule, today = request.user, Schedule(), clock.today()
    if kind := request.GET.get("sheet"):
        return imports.sheet_of((fee.line for fee in schedule.on(today).of(*DRAFTED)), "fee-schedule", kind)
    coming = [each for each in schedule.versions if each.effective_on and each.effective_on > today]
    drafts = SCHEDULES.rows(user).filter(state__in=FeeSchedule.OPEN)
    links = [
        *filter(None, [creation_link(SCHEDULES, user)]),
        *([("Sheet to edit", "?sheet=xlsx")] if user.is_staff else []),
        *([("Import a sheet", staffs_upload_of("fee_schedule"))] if user.has_role(StaffRole.FINANCE) else []),
        (SCHEDULES.title, list_of(FeeSchedule, user)),
        (FEES.title, list_of(Fee, user)),
    ]
    version = schedule.version_on(today)
    facts = [
        *([("In force", Link(version.name, version))] if version else []),
        *((f"From {wording.words(each.effective_on)}", Link(each.name, each)) for each in coming),
        *((each.status, Link(each.name, each)) for each in drafts),
    ]
    examples = "The rules give no amounts. A fee marked “Example” came with the portal, and no exchange set it."
    context = {
        "lead": examples * any(fee.example for fee in schedule.on(today).fees),
        "links": links,
        "panels": [Panel("Versions", facts=facts)] if facts else [],
    }
    form = DayForm({"on": request.GET.get("on") or today})
    return report_page(request, "fee-schedule", "Fee schedule", form, in_force, **context)


def _changes(changes: list[comparing.Change]) -> Figures:
    def said(fee: Fee | None, other: Fee | None) -> str:
        differs = fee and other and _what(fee) != _what(other)
        return "" if not fee else f"{_what(fee)}: {fee.terms}" if differs else fee.terms

    rows = [
        [
            ": ".join(filter(None, [each.fee.code, _what(each.fee)])),
            each.change.capitalize(),
            said(each.before, each.after),
            said(each.after, each.before),
        ]
        for each in changes
    ]
    return Figures("Changes", ["Line", "Change", "Before", "After"], rows)


@panel(FeeSchedule)
def what_it_changes(version: FeeSchedule, user: User) -> Iterator[Panel]:
    changes, page = comparing.changes_in(version), page_of(version, user)
    links = [("Export as a sheet", SHEET.address(version))]
    if not schedules.set_line.objection(version, user):
        links.insert(0, ("Change its lines", f"{page}?tab=lines"))
        links.append(("Import a sheet", staffs_upload_of("fee_schedule")))
    yield Panel(
        "What it changes",
        "" if changes else "Nothing. Its lines are the fees in force.",
        caption=comparing.summary(changes) if changes else "",
        figures=_changes(changes[:MOST_CHANGES]) if changes else None,
        more=(f"{MOST_CHANGES} of {len(changes):,}", f"{page}?tab=changes") if changes[MOST_CHANGES:] else None,
        links=links,
    )


@panel(FeeSchedule, tab="Lines")
def lines(version: FeeSchedule, user: User) -> Iterator[Panel]:
    may_edit = not schedules.set_line.objection(version, user)
    edit, remove = (action_page_of(each, version, user) for each in (schedules.set_line, schedules.remove_line))

    def links(fee: Fee) -> list[Any]:
        return [Link("Edit", f"{edit}?line={fee.pk}"), Link("Remove", f"{remove}?line={fee.pk}")] * may_edit

    terms = Terms([Fee.of_line(line, pk=line["id"]) for line in version.lines])
    for kinds, figures in _tables(terms, clock.today(), ["", ""] * may_edit, links):
        adding = [(f"Add: {kind.label}", f"{edit}?kind={kind}") for kind in kinds if may_edit and kind in DRAFTED]
        if figures.rows:
            yield Panel(figures.title, figures=figures, links=adding)
        elif adding:
            yield Panel(figures.title, f"None. {figures.note}", links=adding)


@panel(FeeSchedule, tab="Changes")
def every_change(version: FeeSchedule, user: User) -> Iterator[Panel]:
    changes = comparing.changes_in(version)
    yield Panel("What it changes", figures=replace(_changes(changes), note=f"Changes: {comparing.summary(changes)}."))


@panel(Import, rank=-1)
def imported_draft(case: Import, user: User) -> Iterator[Panel]:
    if case.kind == "fee_schedule" and case.state == Import.State.APPLIED:
        drafts = SCHEDULES.rows(user).filter(state__in=FeeSchedule.OPEN)
        own = drafts.filter(name=FeeSchedule.IMPORTED + case.filename)[:1] or drafts[:3]
        links = [(f"{each.reference}: {each.name}", page_of(each, user)) for each in own]
        yield Panel("Drafts", "No fee changes until a draft is proposed and approved.", links=links, leads=True)


urlpatterns = [
    path("fee-schedule/", fee_schedule, name="fee-schedule"),
    *download_routes(SHEET),
    *portal_routes(SCHEDULES),
]
