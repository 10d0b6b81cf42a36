"""How the exchange is keeping up. Staff work is counted by its tasks, which every kind of case has."""

from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db.models import Aggregate, Count, DurationField, F, Min, Q, QuerySet
from django.db.models.functions import TruncMonth
from django.http import HttpResponse
from django.shortcuts import render

from portal import clock, wording
from portal.accounts.models import User
from portal.casework import deadlines
from portal.casework.models import Deadline, Task
from portal.casework.models.base import case_models
from portal.figures import Figures, Link
from portal.rulebook.clocks import add_months
from portal.web.access import Request
from portal.web.charts import Bar, Chart
from portal.web.links import list_of
from portal.web.panels import Panel

AGES = {"Under a day": 1, "1 to 6 days": 7, "1 to 4 weeks": 28, "4 to 12 weeks": 84, "Older": 10**6}
RECENT, MONTHS = timedelta(days=90), 12


class Median(Aggregate):
    template = "percentile_cont(0.5) WITHIN GROUP (ORDER BY %(expressions)s)"
    output_field = DurationField()


def _title(route: str) -> str:
    known = admin.site._registry.get(case_models()[route])
    return str(known.listing.title) if known else route  # type: ignore[attr-defined]


def _staff_tasks(user: User) -> QuerySet[Task]:
    return Task.visible_to(user).exclude(role="")


def open_cases(user: User) -> list[dict[str, Any]]:
    """Those that wait for staff, by their oldest task."""
    counts: dict[str, dict[str, int]] = defaultdict(lambda: dict.fromkeys(AGES, 0))
    now, waiting = clock.now(), _staff_tasks(user).filter(closed_at=None).values_list("case_route", "case_id")
    for route, _, since in waiting.annotate(since=Min("opened_at")):
        counts[route][next(name for name, days in AGES.items() if (now - since).days < days)] += 1
    return [{"case_type": route, "title": _title(route), "by_age": own} for route, own in sorted(counts.items())]


def time_to_decision(user: User) -> list[dict[str, Any]]:
    """From when a task reached staff to when it was closed."""
    closed = _staff_tasks(user).filter(closed_at__gte=clock.now() - RECENT).values_list("case_route")
    rows = closed.annotate(count=Count("pk"), median=Median(F("closed_at") - F("opened_at"))).order_by(
        "-count", "case_route"
    )
    return [
        {
            "case_type": route,
            "title": _title(route),
            "decided": count,
            "median_days": round(Decimal(median.total_seconds()) / 86400, 1),
        }
        for route, count, median in rows
    ]


def deadlines_met(user: User) -> list[dict[str, Any]]:
    since = clock.midnight(add_months(clock.today().replace(day=1), 1 - MONTHS))
    ended = Deadline.visible_to(user).filter(
        kind__in=deadlines.duties(), closed_at__gte=since, state__in=["met", "passed"]
    )
    counts = {"met": Count("pk", filter=Q(state="met")), "missed": Count("pk", filter=Q(state="passed"))}
    rows = ended.annotate(month=TruncMonth("closed_at")).values("month").annotate(**counts).order_by("month")
    return [{**row, "month": row["month"].date()} for row in rows]


def _panel(title: str, words: str, bars: list[Bar], unit: str, figures: Figures) -> Panel:
    chart = Chart(words, bars, unit=unit)
    if not figures.rows:
        return Panel(title, "There is nothing to count yet.")
    return Panel(title, context=chart, figures=figures)


def page(request: Request) -> HttpResponse:
    user = request.user
    waiting, decided, months = open_cases(user), time_to_decision(user), deadlines_met(user)

    def link(row: dict[str, Any]) -> Link:
        return Link(row["title"], list_of(case_models()[row["case_type"]], user))

    totals = {name: sum(row["by_age"][name] for row in waiting) for name in AGES}
    shares = [round(Decimal(100 * row["met"]) / (row["met"] + row["missed"])) for row in months]
    panels = [
        _panel(
            "Open cases by age",
            "Cases that wait for staff, by how long they have waited.",
            [Bar(name, Decimal(count), AGES[name] <= 28) for name, count in totals.items()],
            "",
            Figures(
                "Open cases",
                ["Kind", *AGES],
                [[link(row), *row["by_age"].values()] for row in waiting],
                ["All", *totals.values()],
            ),
        ),
        _panel(
            "Time to decision",
            f"Median days that staff took, in the last {RECENT.days} days, for the four commonest kinds.",
            [Bar(row["title"], row["median_days"]) for row in decided[:4]],
            " days",
            Figures(
                "Time to decision",
                ["Kind", "Dealt with", "Median"],
                [[link(row), row["decided"], f"{row['median_days']} days"] for row in decided],
            ),
        ),
        _panel(
            "Deadlines met",
            "Of the deadlines that ended in each month. An unused time to appeal is no miss.",
            [
                Bar(f"{row['month']:%b}", Decimal(share), not row["missed"])
                for row, share in zip(months, shares, strict=True)
            ],
            "%",
            Figures(
                "Deadlines",
                ["Month", "Met", "Missed"],
                [[wording.month(row["month"]), row["met"], row["missed"]] for row in months],
            ),
        ),
    ]
    return render(request, "console/dashboard.html", {"title": "Dashboard", "charts": panels})
