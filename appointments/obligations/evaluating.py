"""Opens an evaluation after each period, and ranks its scores."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

from appointments.makers.models import MarketMaker
from appointments.obligations import findings, rules
from appointments.obligations.models import Evaluation, Rating
from portal import clock
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.rulebook.clocks import add_months


def open_the_one_due() -> None:
    today, terms = clock.today(), clock.rules_in_force().appointment.evaluation
    if not terms:
        return
    this = date(today.year, (today.month - 1) // terms.months * terms.months + 1, 1)
    makers = MarketMaker.objects.filter(state__in=MarketMaker.REGISTERED, registered_at__lt=clock.midnight(this))
    done = Evaluation.objects.filter(ends_on=this - timedelta(days=1))
    if done.exists() or not makers.exists():
        return
    with acting(
        evaluation := Evaluation(starts_on=add_months(this, -terms.months), ends_on=this - timedelta(days=1)), None
    ) as act:
        if not done.exists():
            evaluation.save()
            Rating.objects.bulk_create(Rating(evaluation=evaluation, maker=maker) for maker in makers)
            act.record("evaluation.opened", f"{evaluation} opened", rule=terms.rule)
            act.open_task("score", "Score and rank the market makers", role=StaffRole.REGULATION, rule=terms.rule)


def rank(evaluation: Evaluation, act: Act, ratings: list[Rating]) -> None:
    """Each kind of market maker is ranked apart."""
    terms, kinds = (
        clock.rulebook().on(evaluation.ends_on).appointment.evaluation,
        defaultdict[str, dict[int, Decimal]](dict),
    )
    assert terms
    for each in ratings:
        kinds[each.maker.capacity][each.pk] = each.score or Decimal(0)
    flagged = {pk for scores in kinds.values() for pk in rules.in_the_bottom(scores, terms.bottom_percent)}
    for each in ratings:
        scores = kinds[each.maker.capacity]
        each.rank, each.among, each.flagged = (
            1 + sum(other > scores[each.pk] for other in scores.values()),
            len(scores),
            each.pk in flagged,
        )
        each.save()
        words = f"It scored {each.score}, and ranks {each.rank} of {each.among} as {each.maker.capacity_title}."
        act.on(each.maker).record(
            "evaluation.rated", f"{evaluation}: {words}", rule=terms.rule, notify=each.maker.parties
        )
        titled = SimpleNamespace(title=f"Rated in the bottom {terms.bottom_percent}%", rule=terms.rule)
        findings.judge(
            each.maker,
            act,
            "evaluation",
            titled,
            (evaluation.starts_on, evaluation.ends_on),
            met=not each.flagged,
            arithmetic=words,
        )
