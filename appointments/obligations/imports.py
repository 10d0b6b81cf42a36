"""The trading system's daily quoting summaries, and an evaluation's scores."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F

from appointments.obligations.models import Evaluation, QuotingDay, Rating, Summary
from appointments.obligations.models.reports import QUIET
from membership.permits.models import Mpid
from membership.trades import columns
from membership.trades.loading import MOST_SERIES, Loader, Stored
from membership.trades.models import OptionClass, Series
from membership.trades.symbols import class_or_series
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Closure
from portal.imports.kinds import Plan, Rows, importer, streamed
from portal.spreadsheets.cells import Column, Percentage, day, price, text, whole, yes_or_no
from portal.spreadsheets.sheet import Row

COLUMNS = (
    Column("date", "Date", day, True, ("Day", "Trade date")),
    Column("mpid", "MPID", columns.mpid, True),
    Column("symbol", "Symbol", lambda cell: class_or_series(text(cell)), True, ("Class", "OSI symbol")),
    Column("seconds", "Seconds", whole(0, 86_400), True, ("Seconds quoted",)),
    Column("listed", "Series listed", whole(1, 10**6)),
    Column("quoted", "Series quoted", whole(0, 10**6)),
    Column("expiry", "Expiry", day, synonyms=("Expiration", "Expires"), years_ahead=20),
    Column("adjusted", "Adjusted", yes_or_no),
    Column("first_quote", "First quote", columns.time, synonyms=("First quote at",), zoned=True),
    Column("preferred", "Preferred", yes_or_no, synonyms=("Preferred orders",)),
)


class Summaries(Loader):
    model = Summary
    identity = ("Symbol", "This day, MPID and symbol")
    fields = (
        *("source_id", "day", "firm_id", "mpid", "capacity", "option_class_id", "series_id", "symbol"),
        *("expires_on", "adjusted", "listed", "quoted", "seconds", "first_quote_at", "preferred"),
    )

    def __init__(self, rows: Iterable[Row]) -> None:
        super().__init__((number, {**values, "id": self.key(values)}) for number, values in rows)
        self.rules, self.days = clock.rules_in_force(), set[date]()
        self.calendar, self.capacities = (
            Closure.calendar(self.rules),
            dict(Mpid.objects.values_list("code", "capacity")),
        )
        self.classes = {
            root: (pk, symbol) for root, pk, symbol in OptionClass.objects.values_list("root", "pk", "symbol")
        }
        self.terms: dict[str, tuple[Any, ...]] = {}

    @staticmethod
    def key(values: dict[str, Any]) -> str:
        group = f"/{values.get('expiry') or ''}/{bool(values.get('adjusted')):d}" if len(values["symbol"]) < 16 else ""
        return f"{values['date']}/{values['mpid']}/{values['symbol']}{group}"

    def find_series(self, symbols: set[str]) -> None:
        if len(self.terms) > MOST_SERIES:
            self.terms.clear()
        wanted = Series.objects.filter(symbol__in=symbols - self.terms.keys())
        self.terms |= {
            row[2]: row for row in wanted.values_list("option_class", "pk", "symbol", "expires_on", "adjusted")
        }

    def stored(self, values: dict[str, Any]) -> list[Stored]:
        on, mpid, symbol, get = values["date"], values["mpid"], values["symbol"], values.get
        firm, first = self.firm_at(mpid, self.calendar.close(on)), get("first_quote")
        kind = self.rules.capacities.get(self.capacities[mpid])
        if on not in self.days and (not self.calendar.is_trading_day(on) or self.calendar.close(on) > clock.now()):
            raise ValueError("Give a trading day that has closed.")
        if not kind or not kind.market_maker:
            raise ValueError(f"{mpid} is not a market maker's MPID.")
        if first and self.calendar.day_of(first) != on:
            raise ValueError("The first quote is on another day.")
        if symbol in self.terms:
            what = (*self.terms[symbol], 1, int(values["seconds"] > 0))
        elif symbol not in self.classes:
            raise ValueError(f"There is no class or series {symbol}.")
        elif kind.appointed_by == "series":
            raise ValueError("This firm registers by series, so give a line for each series.")
        elif get("listed") is None or get("quoted") is None or values["quoted"] > values["listed"]:
            raise ValueError("A line for a class gives the series listed, and how many of those were quoted.")
        else:
            pk, spelled = self.classes[symbol]
            what = (pk, None, spelled, get("expiry"), bool(get("adjusted")), values["listed"], values["quoted"])
        self.days.add(on)
        return [
            (
                values["id"],
                on,
                firm,
                mpid,
                self.capacities[mpid],
                *what,
                values["seconds"],
                first,
                bool(get("preferred")),
            )
        ]

    def load(self) -> Plan:
        plan, whole_at = super().load(), clock.now() + QUIET
        for each in sorted(self.days) if plan.created else ():
            if not QuotingDay.objects.filter(day=each).update(whole_at=whole_at, version=F("version") + 1):
                QuotingDay.objects.update_or_create(day=each, defaults={"whole_at": whole_at})
        return plan


QUOTING = streamed("quoting", COLUMNS, lambda rows: Summaries(rows).load(), by=(StaffRole.MARKET_CONTROL,))


def _score(cell: Any) -> Decimal:
    """A workbook holds 85% as 0.85."""
    given = cell * 100 if isinstance(cell, Percentage) else cell.removesuffix("%") if isinstance(cell, str) else cell
    if (score := price(given)) > 100 or score != round(score, 2):
        raise ValueError("Give a score from 0 to 100, with up to two decimals.")
    return score


SCORES = (
    Column("mpid", "MPID", columns.mpid, True),
    Column("score", "Score", _score, True, ("Overall score",)),
    Column("ends_on", "Period end", day, synonyms=("Period ending", "Period ended", "Quarter end", "Evaluation to")),
)


@importer("scores", "Evaluation scores", SCORES, by=(StaffRole.REGULATION,))
def scores(rows: Rows, _: Firm | None) -> Plan:
    """For the oldest evaluation that is open."""
    plan, changed, seen = Plan(), list[Rating](), dict[int, tuple[int, str]]()
    evaluation = Evaluation.objects.filter(state=Evaluation.State.OPEN).order_by("ends_on").first()
    ratings = {
        (each.maker.firm_id, each.maker.capacity): each
        for each in Rating.objects.filter(evaluation=evaluation).select_related("maker")
    }
    codes = {
        code: (firm, capacity)
        for code, firm, capacity in Mpid.objects.filter(ends_at=None).values_list("code", "firm", "capacity")
    }
    for number, cells in rows:
        if not (rating := ratings.get(codes.get(cells["mpid"], (0, "")))):
            plan.refuse(
                number, "MPID", f"No market maker in {evaluation} has it." if evaluation else "No evaluation is open."
            )
        elif (
            evaluation
            and not evaluation.starts_on <= (cells.get("ends_on") or evaluation.ends_on) <= evaluation.ends_on
        ):
            plan.refuse(number, "Period end", f"It is for another period than {evaluation}.")
        elif (earlier := seen.setdefault(rating.pk, (number, cells["mpid"])))[0] != number:
            same = "MPID" if earlier[1] == cells["mpid"] else "market maker, which has one score,"
            plan.refuse(number, "MPID", f"This is the same {same} as in row {earlier[0]}.")
        elif rating.score == cells["score"]:
            plan.unchanged += 1
        else:
            plan.created, plan.updated = (
                plan.created + (rating.score is None),
                plan.updated + (rating.score is not None),
            )
            plan.changes.append(f"Row {number}: {cells['mpid']} scores {cells['score']} in {evaluation}")
            old = None if rating.score is None else {"Score": str(rating.score)}
            plan.show(number, f"{cells['mpid']} in {evaluation}", {"Score": f"{cells['score']:.2f}"}, old)
            rating.score = cells["score"]
            changed.append(rating)

    def apply(act: Act) -> None:
        if evaluation and changed:
            Rating.objects.bulk_update(changed, ["score"])
            act.on(evaluation).record("evaluation.scored", f"Scores imported: {len(changed):,}", scores=plan.changes)

    plan.apply = apply
    return plan
