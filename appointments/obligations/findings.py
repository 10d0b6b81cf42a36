"""Opens a finding for a shortfall, keeps it in line with later figures, and warns a firm ahead of one."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from appointments.makers.models import MarketMaker
from appointments.obligations.models import Finding
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Counter, Task
from portal.casework.requirements import exemption_from
from portal.rulebook.calendar import END_OF_DAY

State = Finding.State


def judge(
    maker: MarketMaker,
    act: Act,
    test: str,
    terms: Any,
    period: tuple[date, date],
    *,
    met: bool,
    arithmetic: str,
    shortfalls: Sequence[Any] = (),
    series: Sequence[Any] = (),
    occasion: str = "",
) -> None:
    """`terms` has the test's title and rule. What staff have decided stays decided."""
    found = {"maker": maker, "test": test, "occasion": occasion or period[1].isoformat()}
    if not met and (exempt := exemption_from(test, maker.firm_id, min(act.at, act.calendar.at(period[1], END_OF_DAY)))):
        met, arithmetic = True, f"{arithmetic} {exempt}"
    finding = Finding.objects.filter(**found).first()
    if not finding and (met or maker.firm.counts_from(period[0]) > period[0]):
        return
    finding = finding or Finding(
        **found,
        firm=maker.firm,
        reference=Counter.reference("FND"),
        title=terms.title,
        rule=terms.rule,
        state=State.CLEARED,
    )
    before = finding.state, finding.arithmetic, finding.shortfalls
    if finding.state not in (State.OPEN, State.CLEARED) or (met and finding.state == State.CLEARED):
        return
    finding.starts_on, finding.ends_on = period
    finding.state, finding.arithmetic, finding.shortfalls = (
        State.CLEARED if met else State.OPEN,
        arithmetic,
        list(shortfalls),
    )
    finding.series = list(series)
    if before == (finding.state, finding.arithmetic, finding.shortfalls):
        return
    finding.save()
    act, turned = act.by_the_portal(finding), before[0] != finding.state
    kind = "cleared" if met else "opened" if turned else "revised"
    act.record(
        f"finding.{kind}",
        f"{finding} {kind}: {terms.title}, {finding.period}",
        rule=terms.rule,
        notify=finding.parties if turned else (),
        arithmetic=arithmetic,
    )
    if met:
        act.close_tasks()
    else:
        act.open_task(
            "review", f"Shortfall: {terms.title}, {finding.period}", role=StaffRole.REGULATION, rule=terms.rule
        )


def warn(maker: MarketMaker, act: Act, test: str, terms: Any, words: str) -> None:
    """The firm is told once, and has a task for as long as there are `words`."""
    key, act = f"warning {test}"[:60], act.by_the_portal(maker)
    if not words or exemption_from(test, maker.firm_id, act.at):
        act.close_tasks(key)
        return
    if not Task.objects.filter(case_id=maker.public_id, key=key, closed_at=None).exists():
        act.record("obligation.warning", words, rule=terms.rule, notify=maker.parties)
    act.open_task(key, words, rule=terms.rule)
