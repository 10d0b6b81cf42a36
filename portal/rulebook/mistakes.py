"""What a rulebook that loads has probably got wrong. These are warnings: a file that once loaded always will."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise
from math import ceil
from zoneinfo import ZoneInfo

from portal.rulebook.advice import did_you_mean
from portal.rulebook.clocks import Clock
from portal.rulebook.errors import Bands, dollars
from portal.rulebook.loader import Rulebook
from portal.rulebook.no_effect import keys_with_no_effect
from portal.rulebook.relief import CHECKS
from portal.rulebook.schema import Rules

Mistakes = Iterator[tuple[str, str]]  # a dotted key, and what is wrong with it

CENT = Decimal("0.01")
NEW_YORK = ZoneInfo("America/New_York")
# These start at a trade or an incident, so at any time until the last close.
FROM_TRADING = ("error.", "claim.notice")


def mistakes_in(book: Rulebook) -> list[str]:
    """Each as "key: what is wrong". One that an amendment brings in or ends says when."""
    found = [list(dict.fromkeys(_in_version(rules))) for _, rules in book.versions]
    lines = []
    for index, (day, _) in enumerate(book.versions):
        for mistake in found[index]:
            if index and mistake in found[index - 1]:
                continue
            ends = (book.versions[later][0] for later in range(index, len(found)) if mistake not in found[later])
            span = [f"as amended on {day}"] * bool(index) + [f"until {end}" for end in [next(ends, None)] if end]
            lines.append(": ".join(filter(None, (", ".join(span), *mistake))))
    return lines + list(_idle_amendments(book))


def _idle_amendments(book: Rulebook) -> Iterator[str]:
    own = {each.effective for each in book.amendments if each.file in book.files}
    for (_, before), (day, after) in pairwise(book.versions):
        if day in own and before == after:
            yield f"amendments: that of {day} changes nothing. Its keys go under its [[amendments]] heading."


def _in_version(rules: Rules) -> Mistakes:
    for finder in (_hours, _clocks, _percentages, _error_tables, _ladders, _exemptions, _cannot_be_met):
        yield from finder(rules)
    for key, why in keys_with_no_effect(rules):
        yield key, f"it has no effect, since {why}. Leave it out or, if it is inherited, write {key} = false."


def _hours(rules: Rules) -> Mistakes:
    """Trading days are the NYSE's, so the exchange's clocks must change with New York's."""
    hours, new_year = rules.hours, date(datetime.now(NEW_YORK).year, 1, 1)
    days = [new_year + timedelta(weeks=week) for week in range(52)]

    def in_new_york(day: date, wall_time: time) -> time:
        return datetime.combine(day, wall_time, hours.zone).astimezone(NEW_YORK).time()

    opens, closes = in_new_york(new_year, hours.open), in_new_york(new_year, hours.close)
    if odd := [day for day in days if in_new_york(day, hours.open) != opens]:
        day = odd[len(odd) // 2]
        city = "America/Chicago" if opens.hour - hours.open.hour == 1 else "America/New_York"
        yield (
            "hours.zone",
            f"{hours.zone.key} does not change to daylight time with the market. Its {hours.open:%H:%M} is"
            f" {opens:%H:%M} in New York in January, but {in_new_york(day, hours.open):%H:%M} in {day:%B},"
            f' and every deadline moves with it. Name a city, such as zone = "{city}".',
        )
    elif (opens.minute, closes.minute) == (30, 0) and opens.hour - 9 == closes.hour - 16 != 0:
        yield (
            "hours",
            f"{hours.open:%H:%M} to {hours.close:%H:%M} in {hours.zone.key} is {opens:%H:%M} to {closes:%H:%M} in"
            " New York, where the market is open from 09:30 to 16:00. Give every time in the exchange's own zone.",
        )


def _clocks(rules: Rules) -> Mistakes:
    hours = rules.hours
    cut_offs = {"error.decision.after": rules.error.decision.after} if rules.error.decision else {}
    for key, clock in rules.clocks().items():
        if clock.after is not None:
            cut_offs[f"{key}.after"] = clock.after
        if (due := clock.same_day) is not None and due <= hours.open:
            late = f"so whatever starts in trading hours is late already.{_afternoon(due, hours.open)}"
            yield f"{key}.same_day", f"{due:%H:%M} is not after the open at {hours.open:%H:%M}, {late}"
        elif due is not None and due < hours.last_close and key.startswith(FROM_TRADING):
            late = "so whatever starts between the two is late already."
            yield f"{key}.same_day", f"{due:%H:%M} is before the last close at {hours.last_close:%H:%M}, {late}"
        if early := [days for days in clock.remind_days if days > _most_days(clock)]:
            never = f"a reminder {max(early)} days before the last is never sent"
            yield f"{key}.remind_days", f"{never}, since the clock is shorter: {clock.describe().lower()}."
    for key, after in cut_offs.items():
        if after <= hours.open:
            always = f"so everything in trading hours runs to the next day.{_afternoon(after, hours.open)}"
            yield key, f"{after:%H:%M} is not after the open at {hours.open:%H:%M}, {always}"


def _afternoon(given: time, opens: time) -> str:
    later = given.replace(hour=given.hour % 12 + 12)
    return f" Times are on the 24-hour clock: did you mean {later}?" if given.hour and later > opens else ""


def _most_days(clock: Clock) -> int:
    """No fewer than the calendar days that it can run, with weekends and holidays."""
    long_weekend = 4
    trading_days = clock.business_days or int(clock.next_trading_day is not None)
    return (
        (clock.days or 0)
        + 31 * (clock.months or 0)
        + ceil((clock.minutes or 0) / 1440)
        + (trading_days * 3 // 2 + long_weekend if trading_days or clock.roll else 0)
    )


def _percentages(rules: Rules) -> Mistakes:
    for _, key, _, provision in rules.provisions():
        for name, value in provision:
            if name.endswith("percent") and isinstance(value, Decimal) and value < 1:
                meant = f"{(value * 100).normalize():f}"
                yield f"{key}.{name}", f"{value} means {value}%. For {meant}%, write {name} = {meant}."


def _prices(*tables: Bands) -> list[Decimal]:
    """A price in every stretch that the tables' edges make. Those well inside come first, as clearer examples."""
    edges = sorted({band.edge for table in tables for band in table.bands if band.edge})
    inside = [(low + high) / 2 for low, high in pairwise([Decimal(0), *edges])] + [edges[-1] * 2 if edges else 5]
    return [Decimal(each).quantize(CENT) for each in inside] + edges


def _error_tables(rules: Rules) -> Mistakes:
    error = rules.error
    if error.adjustment:
        # A large trade's multiple may pass the threshold on purpose, so only the least multiple counts.
        times = min(band.times for band in error.size_multiples.bands) if error.size_multiples else Decimal(1)
        yield from _overshoots("error.adjustment", error.adjustment, "error.obvious", error.obvious, times)
    for smaller, larger in pairwise(error.size_multiples.bands) if error.size_multiples else ():
        if larger.times < smaller.times:
            falls = f"the multiple falls from {smaller.times} to {larger.times}"
            yield "error.size_multiples", f"{falls} above {smaller.up_to} contracts."
    if (event := error.market_event) and (event.one_percent > 100 or event.sum_percent > 400):
        yield "error.market_event", "its four shares are each capped at 100%, so they can never reach these figures."
    if (catastrophic := error.catastrophic) and (adjustment := error.catastrophic_adjustment):
        yield from _overshoots("error.catastrophic_adjustment", adjustment, "error.catastrophic", catastrophic)
        for price in _prices(catastrophic, error.obvious):
            if (least := catastrophic.at(price)[0]) < (obvious := error.obvious.at(price)[0]):
                both = f"{dollars(least)} makes a catastrophic error, but an obvious one needs {dollars(obvious)}"
                yield "error.catastrophic", f"at a theoretical price of {dollars(price)}, {both}."
                break
    for key, table in error:
        for lower, higher in pairwise(table.bands) if isinstance(table, Bands) else ():
            if higher.amount < lower.amount:
                falls = f"the amount falls from {dollars(lower.amount)} to {dollars(higher.amount)}"
                yield f"error.{key}", f"{falls} as the price passes {dollars(lower.edge or Decimal(0))}."


def _overshoots(key: str, adjustment: Bands, other: str, thresholds: Bands, times: Decimal = Decimal(1)) -> Mistakes:
    """An adjustment above its threshold would move a trade that is only just an error further from the market."""
    told = set()
    for price in _prices(adjustment, thresholds):
        (amount, band), least = adjustment.at(price), thresholds.at(price)[0]
        words, amount = f"{dollars(amount)} {band}" + f", times at least {times}," * (times != 1), amount * times
        if amount > least and band not in told:
            told.add(band)
            example = f"a buy at {dollars(price + least)} would go up to {dollars(price + amount)}"
            if price > least:
                example += f", and a sell at {dollars(price - least)} down to {dollars(price - amount)}"
            yield (
                key,
                f"{words} is more than the {dollars(least)} of {other}. At a theoretical price of"
                f" {dollars(price)}, {example}. No trade is made worse, so such an error would stand.",
            )


def _ladders(rules: Rules) -> Mistakes:
    for key, ladder in rules.violations.items():
        for lower, higher in pairwise(ladder.rungs):
            alike = bool(lower.per_contract) == bool(higher.per_contract) or not (higher.amount or higher.per_contract)
            if alike and (higher.amount or higher.per_contract or 0) < (lower.amount or lower.per_contract or 0):
                falls = f"the sanction falls from {lower.describe()} to {higher.describe()}"
                yield f"violations.{key}.rungs", f"{falls} after violation {lower.up_to}."
    if (per_permit := rules.appointment.per_permit) and list(per_permit.classes) != sorted(per_permit.classes):
        yield "appointment.per_permit.classes", "more permits give fewer classes. Each figure is a total."


def _exemptions(rules: Rules) -> Mistakes:
    codes = {*CHECKS, *rules.posts, *rules.exams}
    for key, exemptible in rules.exemptible.items():
        for table, _, code in (name.partition(".") for name in exemptible.satisfies):
            if table == "checks" and code not in codes:
                hint = did_you_mean(code, codes) or " `rules keys exemptible` lists the checks."
                yield f"exemptible.{key}.satisfies", f"there is no check {code}, so it exempts from nothing.{hint}"
            elif table == "checks" and CHECKS.get(code) and code not in {*rules.posts, *rules.exams}:
                chapter, _, name = CHECKS[code].partition(".")
                if not getattr(getattr(rules, chapter), name):
                    yield f"exemptible.{key}.satisfies", f"the check {code} is never made without {CHECKS[code]}."


def _cannot_be_met(rules: Rules) -> Mistakes:
    categories = rules.categories
    if rules.risk.mandatory and not any(each.activity for each in rules.risk_controls.values()):
        yield "risk.mandatory", "no market maker can meet it, since none of risk_controls has activity = true."
    if rules.registration.principals and not any(each.principal for each in categories.values()):
        yield "registration.principals", "no firm can meet it, since none of categories has principal = true."
    if any(each.market_maker for each in rules.capacities.values()) and not any(
        each.trades for each in categories.values()
    ):
        yield "categories", "nobody can be approved to enter quotes, since none has trades = true."
    for key, post in rules.posts.items():
        if not post.designated and not post.categories:
            yield f"posts.{key}", "nobody can fill it, since it is not designated and has no categories."
    for code in categories:
        needed = set(categories[code].requires)
        while more := {each for held in needed for each in categories[held].requires} - needed:
            needed |= more
        if code in needed:
            yield f"categories.{code}.requires", f"it leads back to {code}, so nobody can be the first to hold it."
    for key, panel in rules.panels.items():
        for kind, seats in panel.seats.items():
            if (least := rules.panelists[kind].least) and least < seats:
                yield f"panelists.{kind}.least", f"a roster of {least} cannot fill the {seats} seats of panels.{key}."
