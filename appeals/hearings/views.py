from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.db.models import Q

from appeals.hearings.actions import bench, parties
from appeals.hearings.files import BUNDLE, CALENDAR, EXHIBIT, FILES, LETTER
from appeals.hearings.models import Decision, Hearing
from appeals.hearings.queries import DECISIONS, HEARINGS
from appeals.hearings.remedy import REMEDIES
from appeals.panels import actions as panel_actions
from appeals.panels.models import Panel as Bench
from appeals.panels.models import Seat
from portal import wording
from portal.accounts.models import User
from portal.casework.letters import cited
from portal.casework.models import Deadline
from portal.casework.models.base import case_models
from portal.figures import Figures, Link
from portal.prepared import prepared
from portal.records import Case, Facts
from portal.web import navigation, workspaces
from portal.web.downloads import download_routes
from portal.web.layouts import Item, Layout, Prompt, lay_out
from portal.web.links import offered, page_of
from portal.web.panels import GUESTS_HOME, Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Errors and appeals", 6, DECISIONS.title, Decision)
navigation.add("Errors and appeals", 3, HEARINGS.title, Hearing)

_decisions = prepared(lambda ids: Decision.objects.filter(public_id__any=ids).values_list("public_id", "letter__title"))


def _name_the_decisions(lines: Sequence[tuple[Deadline, Item]]) -> Iterator[Item]:
    titles = dict(_decisions([deadline.case_id for deadline, _ in lines]))
    return (replace(item, detail=titles[deadline.case_id]) for deadline, item in lines)


lay_out(
    Hearing,
    Layout(
        steps={
            "Asked for": "",
            "Date set": "requested",
            "Hearing": "scheduled",
            "Decision": "heard drafting decided review",
            "Final": "final",
        },
        dates={"Asked for": "opened_at", "Hearing": "held_at", "Final": "closed_at"},
        facts_aside=True,
        headline=lambda hearing: f"Hearing on {hearing.matter_label}",
        main=("give-effect", "record-hearing", "schedule", "enter-decision", "file-exhibit"),
        beside=("file-exhibit", "name-counsel"),
        prompts={
            "answer": Prompt("File it", "file-exhibit"),
            "hearing.submissions": Prompt("Open", title="You may make submissions"),
        },
        awaited=("schedule",),
    ),
)
lay_out(
    Decision,
    Layout(
        steps={"Served": "", "Time to appeal": "open", "Appeal": "appealed", "Final": "affirmed modified overturned"},
        dates={"Served": "served_at"},
        headline=lambda decision: decision.title,
        main=("appeal",),
        prompts={"decision.appeal": Prompt("Open", title="You may appeal a decision", refine=_name_the_decisions)},
    ),
)
count(workspaces.CASES, rank=2, label="Rights of appeal", of=DECISIONS, states=["open"], note="Still open")
count(
    workspaces.CASES,
    workspaces.REGULATION,
    rank=2,
    label="Hearings",
    of=HEARINGS,
    states=Hearing.LIVE,
    note="Under way",
)
preview(
    workspaces.REGULATION,
    rank=1,
    title="Hearings",
    of=HEARINGS,
    columns=("Reference", "Firm", "Status"),
    states=Hearing.LIVE,
    aside=True,
)


def _right_of_appeal(decision: Decision, user: User, *, on_its_page: bool) -> Panel:
    links = (
        []
        if on_its_page or REMEDIES[decision.matter_route].has_buttons
        else [*offered(parties.appeal, decision, user), *offered(parties.accept, decision, user)]
    )
    is_open, hearing = decision.state == Decision.State.OPEN, decision.hearing
    if hearing and Hearing.visible_to(user).filter(pk=hearing.pk).exists():
        links.append((f"Open {hearing}", page_of(hearing, user)))
    who = str(decision.firm) if user.is_staff else "You"
    text = cited(f"{who} may appeal under {decision.under}", decision.rule) + "." if is_open else ""
    facts: Facts = [("Letter", Link(decision.title, LETTER.address(decision)))]
    if not on_its_page:
        facts += [("Status", Link(f"{decision.status} ({decision.reference})", decision))]
        facts += [("Last day", cited(wording.instant(decision.appeal_by), decision.time_rule))] * is_open
    return Panel("Right of appeal", text, facts, links=links, leads=is_open and not on_its_page, wide=is_open)


@panel(*(case_models()[route] for route in REMEDIES), rank=-9)
def rights_of_appeal(matter: Case, user: User) -> Iterator[Panel]:
    for decision in DECISIONS.rows(user).filter(matter_id=matter.public_id):
        yield _right_of_appeal(decision, user, on_its_page=False)
    first_instance = HEARINGS.rows(user).filter(matter_id=matter.public_id, on_appeal=False)
    yield from table(HEARINGS.only("Reference", "Date", "Decision", "Status"), first_instance, user, "Hearing")


@panel(Decision)
def its_letter(decision: Decision, user: User) -> Iterator[Panel]:
    yield replace(_right_of_appeal(decision, user, on_its_page=True), wide=False)


def _record(hearing: Hearing) -> Panel:
    exhibits = hearing.exhibits.select_related("document").order_by("number")
    rows = [
        [Link(f"{each.number}. {each}", EXHIBIT.address(each)), each.source, wording.day(each.filed_at)]
        for each in exhibits
    ]
    links = [("Download the whole record", BUNDLE.address(hearing))]
    links += [("Add to your calendar", CALENDAR.address(hearing))] * (hearing.state == Hearing.State.SCHEDULED)
    return Panel("Record", figures=Figures("Record", ["Exhibit", "Put in by", "Filed"], rows), links=links)


@panel(Hearing)
def record_and_panels(hearing: Hearing, user: User) -> Iterator[Panel]:
    yield _record(hearing)
    for each in Bench.of(hearing):
        seats = list(each.sitting_seats())
        facts: Facts = [(f"Seat {seat.number}", seat.member or "To be filled") for seat in seats]
        links = offered(parties.object_, hearing, user) if each.state == Bench.State.SITTING else []
        links += [("Open the panel", page_of(each, user))] * (user.is_staff and Hearing.is_read_by(user))
        links += [("Your seat", page_of(seat, user)) for seat in seats if panel_actions.ITS_HOLDER.allows(user, seat)]
        if seats:
            yield Panel(each.title, facts=facts, links=links)


@panel(Seat)
def before_the_panel(seat: Seat, user: User) -> Iterator[Panel]:
    if seat.panel.matter_route == Hearing.route and seat.reads_the_matter:
        hearing = seat.panel.matter()
        facts = [("Case", Link(str(hearing), hearing)), *(each for each in hearing.facts() if each[1])]
        links = [*offered(panel_actions.vote, seat, user), *offered(bench.write_decision, seat, user)]
        yield Panel("The case", facts=facts, links=links, leads=True)
        yield _record(hearing)


@panel(workspaces.CASES, GUESTS_HOME, rank=-3)
def appeals(_: Case, user: User) -> list[Panel]:
    hearings = HEARINGS.rows(user).filter(Q() if user.is_guest else Q(state__in=Hearing.LIVE))
    rights = DECISIONS.rows(user).filter(state=Decision.State.OPEN)
    return [
        *table(DECISIONS.only("Reference", "Decision", "Last day"), rights, user, "Decisions that you may appeal"),
        *table(HEARINGS.only("Reference", "Matter", "Date", "Status"), hearings, user),
    ]


urlpatterns = [
    *download_routes(*FILES),
    *portal_routes(DECISIONS),
    *portal_routes(HEARINGS),
]
