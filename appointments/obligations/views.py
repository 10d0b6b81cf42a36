from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import Count
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from appointments.makers.models import MarketMaker
from appointments.makers.queries import makes_markets, registered_makers
from appointments.obligations import quoting
from appointments.obligations.models import EquityReport, Evaluation, Finding, Outage, QuotingDay, Summary
from appointments.obligations.queries import EQUITY_REPORTS, EVALUATIONS, FINDINGS, OUTAGES, QUOTING_DAYS, SUMMARIES
from appointments.obligations.scorecard import Standing, standings
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.models import Task
from portal.citations import citation
from portal.figures import Figures, Link
from portal.rulebook.clocks import add_months
from portal.web import navigation, workspaces
from portal.web.access import Access, Request, access
from portal.web.charts import Bar, Chart
from portal.web.layouts import Item, Layout, Prompt, lay_out, prompt
from portal.web.links import address_of, list_of, page_of
from portal.web.list_page import creation_link
from portal.web.panels import HOME, Panel, Stat, once_a_page, panel, stat, table
from portal.web.report_page import report_page
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

GROUP = "Market making"
navigation.add(GROUP, 2, "Scorecard", "own-scorecard", staff=False, when=makes_markets)
navigation.add(GROUP, 3, FINDINGS.title, Finding, when=makes_markets)
navigation.add(GROUP, 9, QUOTING_DAYS.title, QuotingDay, firms=False)
navigation.add(GROUP, 9, OUTAGES.title, Outage, firms=False)
navigation.add(GROUP, 10, EVALUATIONS.title, Evaluation, firms=False)
navigation.add(GROUP, 10, EQUITY_REPORTS.title, EquityReport, when=makes_markets, under=lambda rules: rules.equity)


def _by_the_months_end(lines: Sequence[tuple[Task, Item]]) -> Iterator[Item]:
    """A firm is warned in the last days of a month or a quarter."""
    ends_at = clock.midnight(add_months(clock.today().replace(day=1), 1)) - timedelta(seconds=1)
    return (replace(item, due_at=ends_at, detail=task.title.partition(". ")[2]) for task, item in lines)


prompt(
    MarketMaker,
    "warning",
    Prompt("See why", title="An obligation is short so far", page="own-scorecard", refine=_by_the_months_end),
)
lay_out(
    Finding,
    Layout(
        steps={"Found": "", "Review": "open", "Decided": "confirmed excused"},
        headline=lambda finding: f"{finding.title}, {finding.period}",
        main=("explain", "confirm"),
        beside=("excuse",),
        bulk=("confirm", "excuse"),
    ),
)
lay_out(Evaluation, Layout(main=("record-score",), beside=("finish",)))
count(
    workspaces.MARKET_MAKING,
    workspaces.MAKERS,
    rank=2,
    label="Findings",
    of=FINDINGS,
    states=["open"],
    note="Not yet decided",
    tone="wait",
)
preview(
    workspaces.MARKET_MAKING,
    workspaces.MAKERS,
    rank=1,
    title="Latest findings",
    of=FINDINGS,
    columns=("Reference", "Firm", "Obligation", "Period", "Status"),
)
MOST_SERIES = 200
VERDICTS = {True: "Met", False: "Short", None: "Nothing to go by"}


def _chart(each: Standing) -> Chart | None:
    if each.target is None:
        return None
    short = sum(not point.met for point in each.points)
    bars = [Bar(wording.brief(point.day), point.percent, point.met) for point in each.points]
    highest = min(max([each.target, *(bar.value for bar in bars)]), Decimal(200))
    words = f"{each.shows} On {short} of {len(bars)} it was on the wrong side of the line, which is at {each.target}%."
    return Chart(words, bars, each.target, Decimal(100) if each.test.startswith("quoting") else highest, "%")


@once_a_page
def _standings_of(firm: Firm) -> list[Standing]:
    return [each for maker in registered_makers(firm) for each in standings(maker)]


@stat(HOME, Firm, rank=3, slow=True)
@stat(workspaces.MARKET_MAKING)
def obligations_met(firm: Firm, user: User) -> Iterator[Stat]:
    if not (found := _standings_of(firm)):
        return
    tested, short = [each for each in found if each.met is not None], [each for each in found if each.met is False]
    note = "Nothing is short" if len(tested) == len(found) else f"{len(found) - len(tested)} not yet tested"
    if short:
        figure = f", {short[0].points[-1].percent}% against {short[0].target}%" if short[0].points else ""
        note = f"Short: {short[0].title}{figure}"
    value = f"{len(tested) - len(short)} of {len(tested)} met" if tested else "Not yet tested"
    address = address_of("scorecard", registered_makers(firm)[0].public_id)
    yield Stat("Obligations", value, note, address, note_tone="bad" * bool(short))


@panel(workspaces.MARKET_MAKING, rank=1)
def charts(firm: Firm, user: User) -> Iterator[Panel]:
    for each in _standings_of(firm):
        if each.points:
            yield Panel(
                each.title, caption=VERDICTS[each.met], template="parts/chart.html", context=_chart(each), aside=True
            )


@access(Access.SIGNED_IN)
def scorecard(request: Request, public_id: UUID) -> HttpResponseBase:
    user = request.user
    maker = get_object_or_404(MarketMaker.visible_to(user), public_id=public_id)
    found = list(standings(maker))
    panels = [
        Panel(
            f"{each.title}: {VERDICTS[each.met].lower()}",
            each.arithmetic,
            [("Owed", cited(each.terms, each.rule))],
            template="parts/chart.html",
            context=_chart(each),
        )
        for each in found
    ]
    panels += table(
        FINDINGS.only("Reference", "Obligation", "Period", "Status"), FINDINGS.rows(user).filter(maker=maker), user
    )
    days: list[list[Any]] = [
        [point.day, each.title, citation(each.rule), f"{point.percent}%", VERDICTS[point.met]]
        for each in found
        for point in reversed(each.points)
    ]
    ratings = maker.ratings.filter(rank__isnull=False).select_related("evaluation").order_by("-pk")
    rated: list[list[Any]] = [
        [each.evaluation.ends_on, str(each.score), f"{each.rank} of {each.among}", each.flagged] for each in ratings
    ]
    tables = [Figures("Day by day", ["Day", "Obligation", "Rule", "Share", "Result"], days)]
    tables += [Figures("Evaluations", ["Period to", "Score", "Rank", "Flagged"], rated)] if rated else []
    others = maker.firm.makers.filter(state__in=MarketMaker.REGISTERED).exclude(pk=maker.pk)
    links = [(f"As {each.capacity_title}", reverse("scorecard", args=[each.public_id])) for each in others]
    links += [(SUMMARIES.title, list_of(Summary, user)), *filter(None, [creation_link(EQUITY_REPORTS, user)])]
    title, back = (
        f"Scorecard of {maker.firm} as {maker.capacity_title}",
        (str(maker), page_of(maker, user)) if user.is_staff else None,
    )
    return report_page(
        request, "scorecard", title, ActionForm({}), lambda: tables, panels=panels, links=links, back=back
    )


@access(Access.SIGNED_IN)
def own_scorecard(request: Request) -> HttpResponseBase:
    maker = (
        MarketMaker.objects.filter(firm=request.user.firm_id, state__in=MarketMaker.REGISTERED).order_by("pk").first()
    )
    return scorecard(request, maker.public_id) if maker else redirect(list_of(MarketMaker, request.user))


@panel(MarketMaker, rank=2)
def obligations(maker: MarketMaker, user: User) -> Iterator[Panel]:
    if maker.registered_at:
        counts = [
            (Finding.State(state).label, count)
            for state, count in maker.findings.values_list("state").annotate(Count("pk"))
        ]
        yield Panel(
            "Findings",
            "" if counts else "None.",
            counts,
            links=[("Scorecard", reverse("scorecard", args=[maker.public_id]))],
        )


@panel(Finding)
def shortfalls(finding: Finding, user: User) -> Iterator[Panel]:
    period = f"?from_day={finding.starts_on}&to_day={finding.ends_on}"
    links = [("Scorecard", reverse("scorecard", args=[finding.maker.public_id]))]
    links += [(SUMMARIES.title, list_of(Summary, user) + period)] if finding.test.startswith("quoting") else []
    figures = Figures("Shortfalls", ["What", "Done", "Owed"], finding.shortfalls) if finding.shortfalls else None
    yield Panel("Basis", facts=[("Rule", citation(finding.rule))], figures=figures, links=links)
    series, caption = finding.series, ""
    if not series and finding.test.startswith("quoting.") and finding.state != Finding.State.CLEARED:
        series, caption = _on_its_worst_day(finding)
    if series:
        note = f"The first {MOST_SERIES} of {len(series):,}. The quoting reports have them all." * bool(
            series[MOST_SERIES:]
        )
        figures = Figures("Series that fell short", ["Series", "Quoted"], series[:MOST_SERIES], note=note)
        yield Panel(figures.title, caption=caption, figures=figures)


def _on_its_worst_day(finding: Finding) -> tuple[list[list[str]], str]:
    """A finding on a month holds no series, since they differ from day to day."""
    key = finding.test.removeprefix("quoting.")
    scores = finding.maker.scores.filter(test=key, day__range=(finding.starts_on, finding.ends_on), met=False)
    worst = min(scores, key=lambda each: each.achieved / each.base, default=None)
    result = worst and quoting.Day(worst.day).test(finding.maker).get(key)
    return (list(result.series), f"On {wording.day(worst.day)}") if worst and result else ([], "")


@panel(QuotingDay)
def results(case: QuotingDay, user: User) -> Iterator[Panel]:
    links = [(SUMMARIES.title, f"{list_of(Summary, user)}?from_day={case.day}&to_day={case.day}")]
    yield Panel("What was sent", links=links)
    yield from table(FINDINGS, FINDINGS.rows(user).filter(starts_on=case.day, test__startswith="quoting"), user)


@panel(Evaluation)
def ratings(evaluation: Evaluation, user: User) -> Iterator[Panel]:
    found = Finding.objects.filter(
        ends_on__range=(evaluation.starts_on, evaluation.ends_on), state=Finding.State.CONFIRMED
    )
    confirmed = dict(found.values_list("maker").annotate(Count("pk")))
    rows: list[list[Any]] = [
        [
            Link(each.maker.firm.name, reverse("scorecard", args=[each.maker.public_id])),
            each.maker.capacity_title,
            confirmed.get(each.maker_id, 0),
            "" if each.score is None else str(each.score),
            each.rank,
            "Flagged" if each.flagged else "",
        ]
        for each in evaluation.ratings.select_related("maker__firm").order_by(
            "maker__capacity", "score", "maker__firm__name"
        )
    ]
    yield Panel(
        "Scores",
        figures=Figures("Scores", ["Firm", "As", "Confirmed findings", "Score", "Rank", "Result"], rows),
        wide=True,
    )


LISTINGS = (EQUITY_REPORTS, EVALUATIONS, FINDINGS, OUTAGES, QUOTING_DAYS, SUMMARIES)
urlpatterns = [
    path("scorecard/", own_scorecard, name="own-scorecard"),
    path("market-makers/<uuid:public_id>/scorecard/", scorecard, name="scorecard"),
    *(route for listing in LISTINGS for route in portal_routes(listing)),
]
