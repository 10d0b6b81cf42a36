"""What a letter needs to be accepted, and what letters mean for trading."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement, Unless
from membership.guarantees.models import Guarantee, Spell
from membership.members.queries import clearing_members
from membership.permits.models import Permit, Transfer
from portal.accounts.models import Firm
from portal.casework.requirements import Check, Weight, requirement
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.rulebook.schema import Rules

LIMITS = ("one_at_a_time", "guarantor_limit")  # the exchange's leave sets these aside
ASK_FOR_ONE = "Ask a clearing member for one. A clearing member files its own."


def rivals(letter: Guarantee) -> QuerySet[Guarantee]:
    return letter.firm.letters.filter(kind=letter.kind, state__in=Guarantee.IN_FORCE).exclude(pk=letter.pk)


def handed_over(letter: Guarantee) -> list[Guarantee]:
    """The letters that this one takes over from: the one that it names, and any already being revoked."""
    return [each for each in rivals(letter) if each.pk == letter.replaces_id or each.state == each.State.REVOKING]


def clearing_check(firm: Firm, occ_number: str, rule: str) -> Check:
    clears = clearing_members().filter(pk=firm.pk, profile__answers__occ_number=occ_number).exists()
    detail = f"{firm} is {'a' if clears else 'no longer a'} clearing member, under OCC number {occ_number}."
    return Check("not_a_clearing_member", "From a clearing member", clears, detail, rule)


@requirement(Guarantee, staff_only=True)
def to_accept(letter: Guarantee, rules: Rules, at: datetime) -> Iterator[Check]:
    if letter.state not in Guarantee.PENDING:
        return
    terms = letter.terms
    yield clearing_check(letter.guarantor, letter.occ_number, letter.rule)
    if terms.one_at_a_time:
        transferred = handed_over(letter)
        others = [each for each in rivals(letter) if each not in transferred]
        detail = "The firm has no other."
        if others or transferred:
            names = ", ".join(each.reference for each in others or transferred)
            detail = f"In effect already: {names}." if others else f"The account moves from {names}."
        yield Check("one_at_a_time", "One letter at a time", not others, detail, letter.rule)
    if terms.most_per_guarantor and letter.firm_id != letter.guarantor_id:
        given = letter.guarantor.letters_given.filter(kind=letter.kind, state__in=Guarantee.IN_FORCE)
        count = (
            given.exclude(firm__in=letter.parties)
            .exclude(firm__state=Firm.State.FORMER)
            .values("firm")
            .distinct()
            .count()
        )
        label, detail = (
            f"At most {terms.most_per_guarantor} firms",
            f"{letter.guarantor} backs {plural(count, 'other')}.",
        )
        yield Check("guarantor_limit", label, count < terms.most_per_guarantor, detail, letter.rule)


@requirement(Transfer)
def successor_is_covered(transfer: Transfer, rules: Rules, at: datetime) -> Iterator[Check]:
    """Letters do not pass with the permits."""
    if transfer.state in Transfer.PENDING:
        held = transfer.firm.permits.filter(state__in=Permit.OUTSTANDING).values_list("capacity", flat=True)
        for kind in sorted({rules.capacities[key].letter for key in held if key in rules.capacities} - {""}):
            has = transfer.successor.letters.filter(kind=kind, state__in=Guarantee.UNREVOKED).exists()
            detail = "It has one." if has else "It needs one of its own before it can trade."
            letter = rules.letters[kind]
            yield Check("successor_letter", f"Successor's {letter.title}", has, detail, letter.rule, Weight.INFORMATIVE)


def _clearer(letter: Guarantee) -> dict[str, Any]:
    return {"id": str(letter.guarantor.public_id), "name": letter.guarantor_name, "occ_number": letter.occ_number}


@always_asked
@prepared
def _in_effect(firm_ids: Collection[int], at: datetime) -> QuerySet[Guarantee]:
    held = Guarantee.objects.filter(Guarantee.covering(at), firm__any=firm_ids)
    return held.select_related("guarantor").order_by("pk")


@prepared
def _spells(letter_ids: Collection[int], at: datetime) -> QuerySet[Spell, tuple[int, Any]]:
    return Spell.objects.filter(Spell.covering(at), letter__any=letter_ids).values_list("letter", "kind")


@always_asked
@prepared
def _permits_to_come(firm_ids: Collection[int], at: datetime) -> QuerySet[Permit, tuple[int, str]]:
    issued = Permit.objects.filter(firm__any=firm_ids, issued_at__lte=at).exclude(ends_at__lte=at)
    return issued.exclude(starts_at__lte=at).values_list("firm", "capacity").distinct().order_by("capacity")


@contributes
def letters(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    in_effect: dict[int, list[Guarantee]] = defaultdict(list)
    for letter in _in_effect(firms, at):
        in_effect[letter.firm_id].append(letter)
    ids = [each.pk for own in in_effect.values() for each in own]
    spells = set(_spells(ids, at) if ids else ())
    interim = {pk for pk, kind in spells if kind == Spell.Kind.INTERIM}

    for pk, firm in firms.items():
        own = in_effect[pk]
        firm.lists["guarantors"] = [
            {**_clearer(each), "letter": str(each.public_id), "kind": each.kind, "closing_only": each.pk in interim}
            for each in own
            if each.kind in rules.letters and rules.letters[each.kind].guarantees
        ]
        named = {each.guarantor_id: _clearer(each) for each in own if (each.pk, Spell.Kind.GIVE_UP) in spells}
        firm.lists["give_ups"] = list(named.values())
        for attribute, unless in (("letter", Unless.NO_TRADING), ("flex_letter", Unless.NO_FLEX)):
            needs: dict[str, list[str]] = defaultdict(list)
            for key in firm.capacities:
                if kind := getattr(rules.capacities.get(key), attribute, ""):
                    needs[kind].append(key)
            for kind, capacities in needs.items():
                _require(
                    firm, rules, kind, tuple(capacities), [each for each in own if each.kind == kind], interim, unless
                )
        if firm.capacities:
            firm.require(
                "no_give_up",
                "A clearing member to give up",
                bool(named),
                ", ".join(each["name"] for each in named.values()) or "None is named.",
                rules.guarantee.give_up.rule,
                unless=Unless.NOTHING,
                remedy="Open a letter that is in effect, and name it as a give-up.",
                mend=Guarantee,
            )


@contributes
def letters_to_come(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    """A firm whose permit is not yet effective can use the wait to get the letter that it will need."""
    if not (waiting := _permits_to_come(firms, at)):
        return
    held = {(letter.firm_id, letter.kind) for letter in _in_effect(firms, at)}
    for pk, key in waiting:
        kind = getattr(rules.capacities.get(key), "letter", "")
        if kind and key not in firms[pk].capacities and (pk, kind) not in held:
            firms[pk].require(
                "letter_to_come",
                rules.letters[kind].title,
                False,
                f"Trading as {rules.capacity_title(key)} will need one once the {rules.terms.permit} takes effect.",
                rules.letters[kind].rule,
                unless=Unless.NOTHING,
                remedy=ASK_FOR_ONE,
                mend=Guarantee,
            )


def _require(
    firm: Entitlement,
    rules: Rules,
    kind: str,
    capacities: tuple[str, ...],
    held: list[Guarantee],
    interim: set[int],
    unless: Unless,
) -> None:
    terms, titles = rules.letters[kind], ", ".join(map(rules.capacity_title, capacities))
    sources = ", ".join(each.guarantor_name for each in held)
    firm.require(
        "no_flex_letter" if unless is Unless.NO_FLEX else "no_guarantee",
        terms.title,
        bool(held),
        f"From {sources.removesuffix('.')}."
        if held
        else f"No {terms.title} is in effect, and trading as {titles} needs one.",
        terms.rule,
        unless=unless,
        capacities=capacities,
        remedy=ASK_FOR_ONE,
        mend=Guarantee,
    )
    if held and all(each.pk in interim for each in held):
        firm.require(
            "interim_notice",
            "No interim notice of revocation",
            False,
            f"{sources} has given interim notice, so only closing trades are allowed.",
            terms.interim_under,
            unless=Unless.CLOSING_ONLY,
            capacities=capacities,
            remedy="Ask the clearing member to withdraw it, or move to another.",
            mend=held[0],
        )
