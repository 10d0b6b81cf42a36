"""Industry volume, from which points follow, and the posts at which classes trade."""

import re
from collections import defaultdict
from datetime import date
from typing import Any

from appointments.assignments import rules
from appointments.assignments.actions import zones
from appointments.assignments.models import ClassTerms, Points, PointsTable, Zone
from appointments.makers.models import MarketMaker
from membership.trades.models import OptionClass
from membership.trades.symbols import root_of
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Task
from portal.imports.kinds import Plan, Rows, importer
from portal.spreadsheets.cells import Column, text, whole_number, yes_or_no

KEEPERS = (StaffRole.MARKET_CONTROL,)
POINTS_TASK = "import_points"
SYMBOL = Column(
    "symbol", "Symbol", lambda cell: root_of(text(cell)), True, ("Ticker", "Class", "Underlying", "Stock symbol")
)


def _quarter(cell: Any) -> date:
    match = re.fullmatch(
        r"(?P<year>20\d\d)[ -]?Q(?P<number>[1-4])|Q(?P<first>[1-4])[ /-]?(?P<last>20\d\d)", text(cell).upper()
    )
    if not match:
        raise ValueError("Give the quarter in which the points apply, like 2027 Q1.")
    return date(int(match["year"] or match["last"]), 3 * int(match["number"] or match["first"]) - 2, 1)


def _count(cell: Any) -> int:
    if (number := whole_number(cell)) > 10**12:
        raise ValueError("It is above a trillion.")
    return number


def _post(cell: Any) -> int:
    if not 0 < (number := whole_number(cell)) < 10_000:
        raise ValueError("Give a number from 1 to 9,999.")
    return number


VOLUME_COLUMNS = (
    Column("quarter", "Quarter", _quarter, True, ("Points quarter", "For quarter")),
    SYMBOL,
    Column("volume", "Volume", _count, True, ("Industry volume", "Contracts")),
    Column("exclusive", "Exclusive index", yes_or_no, synonyms=("Exclusive", "Exclusively traded")),
)


def _once_each(rows: Rows, plan: Plan) -> Rows:
    first_seen, kept = dict[tuple[Any, str], int](), []
    for number, cells in rows:
        if (earlier := first_seen.setdefault((cells.get("quarter"), cells["symbol"]), number)) == number:
            kept.append((number, cells))
        else:
            plan.refuse(number, "Symbol", f"This is the same symbol as in row {earlier}.")
    return kept


@importer(
    "volumes",
    "Industry volume, for points",
    VOLUME_COLUMNS,
    by=KEEPERS,
    when=lambda rules: bool(rules.appointment.points),
)
def volumes(rows: Rows, _: Firm | None) -> Plan:
    """The file is the whole industry for its quarter. Symbols that are not listed here count only in the total."""
    plan, quarters, tables = Plan(), defaultdict[date, Rows](list), list[tuple[date, int, list[Points]]]()
    classes = dict(OptionClass.objects.values_list("root", "pk"))
    for number, cells in _once_each(rows, plan):
        if cells["symbol"] in ("TOTAL", "TOTALS") and cells["symbol"] not in classes:
            plan.refuse(number, "Symbol", "This looks like a total, which would be counted twice. Remove the row.")
        quarters[cells["quarter"]].append((number, cells))
    for quarter, own in quarters.items():
        counted = {cells["symbol"]: cells["volume"] for _, cells in own if not cells.get("exclusive")}
        terms, industry = clock.rulebook().on(max(quarter, clock.today())).appointment.points, sum(counted.values())
        if not terms or not industry or quarter < rules.quarter_of(clock.today()):
            why = (
                "The rulebook has no points."
                if not terms
                else "That quarter is over."
                if industry
                else "Its volume adds up to nothing."
            )
            plan.refuse(own[0][0], "Quarter", why)
            continue
        on_file = {
            row[0]: row[1:]
            for row in Points.objects.filter(table__quarter=quarter).values_list("option_class", "volume", "points")
        }
        new, before = [], len(plan.changes)
        for number, cells in own:
            volume, pk = counted.get(cells["symbol"], 0), classes.get(cells["symbol"])
            points = rules.points_for(volume, industry, terms)
            if pk:
                new.append(Points(option_class_id=pk, volume=volume, points=points))
            if not pk or on_file.get(pk) == (volume, points):
                plan.unchanged += 1
                continue
            plan.updated, plan.created = plan.updated + (pk in on_file), plan.created + (pk not in on_file)
            plan.changes.append(f"Row {number}: {cells['symbol']}, {points} points in {rules.quarter_words(quarter)}")
            old = dict(zip(("Volume", "Points"), on_file[pk], strict=True)) if pk in on_file else None
            what = f"{cells['symbol']} in {rules.quarter_words(quarter)}"
            plan.show(number, what, {"Volume": volume, "Points": points}, old)
        unlisted = sum(cells["symbol"] not in classes for _, cells in own)
        plan.notes.append(
            f"{rules.quarter_words(quarter)}: the industry's volume adds up to {industry:,}."
            + f" Symbols that are not listed here, and count only in that: {unlisted:,}." * bool(unlisted)
        )
        if left_out := len(on_file.keys() - {each.option_class_id for each in new}):
            plan.changes.insert(
                before,
                f"{rules.quarter_words(quarter)}: classes left out, which get no points, {left_out:,}",
            )
        if plan.changes[before:] or not PointsTable.objects.filter(quarter=quarter, industry_volume=industry).exists():
            tables.append((quarter, industry, new))
    plan.apply = lambda act: _set_points(tables, act)
    return plan


def _set_points(tables: list[tuple[date, int, list[Points]]], act: Act) -> None:
    makers = sorted(set(MarketMaker.objects.filter(state__in=MarketMaker.REGISTERED).values_list("firm", flat=True)))
    for quarter, industry, rows in tables:
        table, _ = PointsTable.objects.update_or_create(quarter=quarter, defaults={"industry_volume": industry})
        table.rows.all().delete()
        for row in rows:
            row.table = table
        Points.objects.bulk_create(rows)
        rule = act.rules.appointment.points.rule if act.rules.appointment.points else ""
        act.on(table).record("points.set", f"{table} are set", rule=rule, audience=makers, notify=makers)
        Task.objects.filter(key=f"{POINTS_TASK} {quarter}", closed_at=None).update(closed_at=act.at)
    if any(quarter <= act.day for quarter, _, _ in tables):
        act.settle(makers)


POST_COLUMNS = (SYMBOL, Column("post", "Post", _post, True, ("Trading post", "Post number")))


@importer("posts", "Trading posts", POST_COLUMNS, by=KEEPERS, when=lambda rules: bool(rules.appointment.zone))
def posts(rows: Rows, _: Firm | None) -> Plan:
    plan, moved = Plan(), list[ClassTerms]()
    classes = {root: (pk, post) for root, pk, post in OptionClass.objects.values_list("root", "pk", "terms__post")}
    for number, cells in _once_each(rows, plan):
        pk, post = classes.get(cells["symbol"], (None, None))
        if not pk:
            plan.refuse(number, "Symbol", "No class has this symbol.")
        elif post == cells["post"]:
            plan.unchanged += 1
        else:
            plan.updated, plan.created = plan.updated + bool(post), plan.created + (not post)
            plan.changes.append(f"Row {number}: {cells['symbol']}, to post {cells['post']}")
            plan.show(number, cells["symbol"], {"Post": cells["post"]}, {"Post": post} if post else None)
            moved.append(ClassTerms(option_class_id=pk, post=cells["post"]))

    def apply(act: Act) -> None:
        ClassTerms.objects.bulk_create(
            moved, update_conflicts=True, unique_fields=["option_class"], update_fields=["post"]
        )
        for zone in (
            Zone.objects.filter(state=Zone.State.APPROVED, maker__state__in=MarketMaker.REGISTERED) if moved else ()
        ):
            zones.follow(zone, act)
            act.settle(zone.parties)

    plan.apply = apply
    return plan
