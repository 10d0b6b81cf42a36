from membership.guarantees import actions
from membership.guarantees.models import Guarantee
from portal import clock
from portal.demo.stage import Stage, Story, story


def asked(stage: Stage, role: str, guarantor: str = "clearing_member", **own: object) -> Guarantee:
    """For the letter that the firm's first capacity needs or, if it needs none, for an authorization."""
    rules, permit = clock.rules_in_force(), stage.firm(role).permits.first()
    needed = rules.capacities[permit.capacity].letter if permit else ""
    kind = needed or next(
        (key for key, each in rules.letters.items() if not each.guarantees), next(iter(rules.letters))
    )
    letter: Guarantee = stage.do(
        role, actions.ask, **{"kind": kind, "guarantor": str(stage.firm(guarantor).public_id), **own}
    )
    return letter


def signed(stage: Stage, role: str, guarantor: str = "clearing_member", **own: object) -> Guarantee:
    letter = asked(stage, role, guarantor, **own)
    stage.do(guarantor, actions.sign, letter, name=stage.cast[guarantor].name, position="Chief Risk Officer")
    return letter


def accept(stage: Stage, letter: Guarantee, **own: object) -> Guarantee:
    approval = {"occ_approved_on": clock.today()} if letter.terms.occ_approval else {}
    stage.do("membership", actions.accept, letter, **approval, **own)
    return letter


def covered(stage: Stage, role: str, days_ago: int) -> Story:
    yield days_ago
    letter = signed(stage, role)
    yield days_ago - 1
    stage.do(role, actions.name_give_up, accept(stage, letter))


@story
def clears_for_itself(stage: Stage) -> Story:
    return covered(stage, "clearing_member", 227)


@story
def market_maker_is_guaranteed(stage: Stage) -> Story:
    return covered(stage, "market_maker", 186)


@story
def member_is_guaranteed(stage: Stage) -> Story:
    return covered(stage, "member", 137)


@story
def awaits_signature(stage: Stage) -> Story:
    yield 1
    asked(stage, "approved_applicant", message="We hope to start quoting next month.")
