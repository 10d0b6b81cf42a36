from datetime import timedelta
from typing import Any

from appointments.assignments import changes
from appointments.assignments.forms import ChangeForm
from appointments.assignments.models import Change
from appointments.assignments.planning import Plan
from appointments.makers.actions import DESK
from appointments.makers.models import MarketMaker
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import Refusal
from portal.wording import some

PREVIEW_LIFE = timedelta(days=1)


class Unreadable(Refusal):
    status = 400


def picks_its_own(maker: MarketMaker) -> bool:
    return maker.regime not in ("zone", "allocation", "")


def _insist(plan: Plan) -> None:
    refused = [each for each in plan.outcomes if each["outcome"] == "refused"]
    errors = {symbol: [each["message"]] for each in refused for symbol in each["symbols"]}
    if refused:
        first = refused[0]
        kind = Unreadable if first["code"] == "unknown_symbol" else Refusal
        raise kind(
            first["code"],
            f"Nothing was changed. {some(first['symbols'])}: {first['message']}",
            rule=first["rule"] or "",
            errors=errors,
        )


@action(
    MarketMaker,
    label="Change appointments",
    by=DESK,
    when=MarketMaker.REGISTERED,
    only_if=picks_its_own,
    form=ChangeForm,
)
def change_appointments(maker: MarketMaker, act: Act, *, dry_run: bool, **asked: Any) -> Change:
    """Add and drop, or replace the whole set. If anything is refused, nothing changes. A dry run gives a preview."""
    if not dry_run:
        locks.register()
    plan = Plan(maker, act, **asked)
    if not dry_run:
        _insist(plan)
    if plan.groups and not dry_run:
        return changes.carry_out(plan, act)
    maker.changes.filter(state=Change.State.PREVIEWED, made_at__lt=act.at - PREVIEW_LIFE).delete()
    figures = {"asked": asked, "outcomes": plan.outcomes, "budget": plan.budget_figures}
    return maker.changes.create(
        firm=maker.firm, state=Change.State.PREVIEWED, author=act.user, made_at=act.at, **figures
    )


@action(
    Change,
    label="Apply",
    by=DESK,
    when={Change.State.PREVIEWED},
    only_if=lambda change: bool(change.outcomes) and change.maker.state in MarketMaker.REGISTERED,
    button=False,
)
def apply(change: Change, act: Act) -> None:
    """It is worked out again first, and refused if it would now do something else."""
    locks.register()
    plan = Plan(change.maker, act, **change.asked)
    _insist(plan)

    def gist(outcomes: list[dict[str, Any]]) -> set[tuple[str, str, str]]:
        return {(symbol, each["outcome"], each["at"]) for each in outcomes for symbol in each["symbols"]}

    if differing := gist(plan.outcomes) ^ gist(change.outcomes):
        symbols = some(sorted({symbol for symbol, *_ in differing}))
        raise Refusal("preview_out_of_date", f"The outcome has changed for {symbols}. Preview it again.")
    changes.carry_out(plan, act, change)
