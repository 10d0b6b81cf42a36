from datetime import date, timedelta
from pathlib import Path

from membership.billing.actions import schedules
from membership.billing.models import FeeSchedule
from membership.invoicing import actions, runs, tally
from membership.invoicing.models import Run
from membership.members.actions import update_people
from membership.trades.demo import imported
from portal import clock
from portal.demo.stage import Stage, Story, story
from portal.rulebook.clocks import add_months


def drafted(stage: Stage, kind: str, month: date | str | None = None) -> Run:
    run: Run = stage.do("finance", actions.start, kind=kind, month=month)
    runs.advance(run)
    return run


def issued(stage: Stage, run: Run) -> Run:
    runs.advance(stage.do("finance", actions.issue, run))
    return run


@story
def connects(stage: Stage) -> Story:
    yield 104
    stage.do("market_maker", actions.order, kind="port", quantity=8, label="Quoting engines")
    stage.do("market_maker", actions.order, kind="packet", quantity=1)


def invented_schedule(stage: Stage) -> FeeSchedule:
    """Its figures are no exchange's."""
    imported(stage, "fee_schedule", Path(__file__).with_name("demo_schedule.csv").read_text(), by="finance")
    draft = FeeSchedule.objects.latest("pk")
    for key, capacity in clock.rules_in_force().capacities.items():
        if capacity.market_maker:
            stage.do("finance", schedules.set_line, draft, kind="permit", permit=key, amount="2000")
    return draft


def industry_totals(stage: Stage, *months: date) -> None:
    calendar, today = clock.rules_in_force().calendar(), clock.today()
    days = [day for month in months for day in tally.days_of(month) if day < today and calendar.is_trading_day(day)]
    rows = [f"{day},EQUITY_ETF,{50_000_000 + day.toordinal() * 7_654_321 % 9_000_000}" for day in days]
    imported(stage, "industry_totals", "\n".join(["Date,Total,Contracts", *rows]), by="finance")


@story
def a_whole_schedule(stage: Stage) -> Story:
    """Where no rule fixes the fees, it has been in force for months. Elsewhere it is a draft beside the examples."""
    first, second, this = (add_months(clock.today().replace(day=1), months) for months in (-2, -1, 0))
    since_the_first_month = (clock.now() - clock.midnight(second)) / timedelta(days=1)
    if in_force := not clock.rules_in_force().invoice.fees.rule:
        yield 110
        version = invented_schedule(stage)
        stage.do("finance", schedules.propose, version, name="Invented schedule", effective_on=clock.today())
        stage.do("executive", schedules.approve, version)
        yield 103
        stage.do("market_maker", actions.order, kind="product", product="QUOTE", quantity=5)
        yield since_the_first_month
        industry_totals(stage, first)
    yield 0.002
    if in_force:
        draft = stage.do("finance", schedules.start, name="A dearer drop copy, and no block discount")
        ids = {line.get("code"): line["id"] for line in draft.lines}
        stage.do("finance", schedules.remove_line, draft, line=ids["BLK"])
        drop_copy = {"kind": "product", "code": "DROP", "description": "Drop copy ports", "amount": "700"}
        stage.do("finance", schedules.set_line, draft, line=ids["DROP"], **drop_copy)
    else:
        draft = invented_schedule(stage)
    industry_totals(stage, second, this)
    stage.do("finance", actions.price_a_month, draft, month=second)


@story
def confirmed_affiliates(stage: Stage) -> Story:
    if clock.rules_in_force().invoice.confirmed_affiliates:
        yield 0.5
        firms = {role: stage.firm(role) for role in ("member", "clearing_member")}
        for (role, own), other in zip(firms.items(), reversed(firms.values()), strict=True):
            stage.do(
                role, update_people, own, affiliates=[{"name": other.name, "relationship": "under_common_control"}]
            )
        ids = dict(zip(("firm", "affiliate"), (str(each.public_id) for each in firms.values()), strict=True))
        stage.do("finance", actions.confirm, grounds="Schedule A of both Forms BD names one parent.", **ids)
