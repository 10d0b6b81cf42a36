"""The rulebook's checks on a filed application, which staff see before they decide."""

from collections.abc import Callable, Iterator
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.utils import timezone

from membership.applications.models import Application, Finding
from membership.members.queries import admitted_with_crd
from membership.members.rules import plain
from membership.permits.checks import cap_check, posting_check
from membership.permits.models import Permit
from portal.casework.requirements import Check, Requirement, Weight, requirement
from portal.rulebook.base import Cited
from portal.rulebook.clocks import add_months
from portal.rulebook.schema import Rules
from portal.wording import day, money

Kind = Finding.Kind
MAY, INFORMATIVE = Weight.DISCRETIONARY, Weight.INFORMATIVE


def while_pending(*, waive_in_too: bool) -> Callable[[Requirement], Requirement]:
    def register(function: Requirement) -> Requirement:
        def checks(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
            if application.state in Application.PENDING and (waive_in_too or not application.waive_in):
                yield from function(application, rules, at)

        return requirement(Application, staff_only=True)(checks)

    return register


def claims(application: Application, rules: Rules) -> dict[str, tuple[str, str]]:
    """What staff must verify with someone else, as {kind of finding: (the claim, its rule)}."""
    answers, waive_in = application.filed_answers, rules.application.waive_in
    numbers = f"{answers['legal_name']}, CRD {answers['crd_number']}, SEC {answers['sec_number']}"
    found: dict[str, tuple[str, str]] = {Kind.BROKER_DEALER: (numbers, rules.membership.broker_dealer.rule)}
    if answers["self_clearing"]:
        arrangement = rules.membership.clearing_arrangement
        found[Kind.OCC_NUMBER] = (f"Clearing member {answers['occ_number']}", arrangement.rule if arrangement else "")
    if application.waive_in and waive_in:
        held = [rules.capacity_title(key) for key in answers.get("held_capacities", [])]
        claim = ", ".join([f"CRD {answers['crd_number']} at {waive_in.exchange}", *held])
        found[Kind.AFFILIATE_STANDING] = (claim, waive_in.rule)
    if (other := rules.membership.other_membership) and not application.waive_in:
        found[Kind.OTHER_MEMBERSHIP] = (f"Member of: {_memberships(answers) or 'none'}", other.rule)
    if answers["successor_to"]:
        predecessor = admitted_with_crd(answers["successor_to"]).first()
        claim = f"Succeeds {predecessor or 'an unknown firm'}, CRD {answers['successor_to']}"
        found[Kind.SUCCESSION] = (claim, rules.permit.transfer.rule)
    return found


def _exchanges(answers: dict[str, Any]) -> str:
    return " ".join(answers["other_exchanges"].split()) if plain(answers["other_exchanges"]) else ""


def _memberships(answers: dict[str, Any]) -> str:
    return ", ".join(filter(None, [answers["finra_member"] and "FINRA", _exchanges(answers)]))


@while_pending(waive_in_too=True)
def qualifications(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    answers, membership = application.filed_answers, rules.membership
    for kind, (claim, rule) in claims(application, rules).items():
        finding = application.findings.filter(kind=kind, subject=claim).last()
        verified = f"Verified by {finding.by}." if finding else "Staff have not verified this yet."
        yield Check(kind, Kind(kind).label, bool(finding), f"{claim}. {verified}", rule)
    twins = admitted_with_crd(answers["crd_number"]).exclude(pk=application.firm_id)
    if answers["successor_to"] != answers["crd_number"] and (twin := twins.first()):
        yield Check("already_a_member", "Not already approved", False, f"{twin} has the same CRD number.", "")
    if answers["successor_to"] and not admitted_with_crd(answers["successor_to"]).filter(state="member").exists():
        detail = f"No member has CRD number {answers['successor_to']}."
        yield Check("predecessor", "The firm that it succeeds is a member", False, detail, rules.permit.transfer.rule)
    if gone := application.requested.keys() - rules.capacities.keys():
        detail = f"The rulebook no longer has {', '.join(sorted(gone))}."
        yield Check("capacity", "The rulebook has these capacities", False, detail, rules.permit.issue.rule)
    if membership.us_organized:
        detail, rule = f"Organized in {answers['jurisdiction']}.", membership.us_organized.rule
        yield Check("jurisdiction", "Organized in the United States", answers["us_organized"], detail, rule, MAY)
    if (other := membership.other_membership) and not application.waive_in:
        finra, exchanges = answers["finra_member"], _exchanges(answers)
        met = bool(exchanges) or (finra and other.finra_suffices)
        if other.finra_for_public_business and answers["public_business"]:
            met = finra
        detail = f"Needs: {other.describe()}. Has: {_memberships(answers) or 'none'}."
        yield Check("other_membership", "Member elsewhere", met, detail, other.rule)


@while_pending(waive_in_too=False)
def finances(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    answers = application.filed_answers
    worth, troubled = Decimal(answers["net_worth"]), Decimal(answers["difficulties"])
    if floor := rules.application.net_worth:
        least = floor.minimum(answers["legal_form"])
        detail = f"{money(worth)}, against a minimum of {money(least)}."
        yield Check("net_worth", "Net worth", worth >= least, detail, floor.rule, MAY)
    if test := rules.application.difficulties:
        share = (
            f", which is {troubled / worth:.2%} of {money(worth)}"
            if worth > 0
            else f", with net worth of {money(worth)}"
        )
        label = f"Financial difficulties within {test.percent}% of net worth"
        yield Check(
            "difficulties", label, not test.exceeded(troubled, worth), f"{money(troubled)}{share}.", test.rule, MAY
        )


@while_pending(waive_in_too=False)
def disclosures(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    questions: list[tuple[str, str, Cited | None]] = [
        ("disqualified", "No statutory disqualification", rules.application.statutory_grounds),
        ("disciplined", "No finding by a court or regulator", rules.application.statutory_grounds),
        ("under_investigation", "No other regulator's investigation", rules.application.hold),
        ("unpaid_debts", "No pattern of unpaid debts", rules.application.unpaid_debts),
        ("exchange_affiliate", "No affiliation with the exchange", rules.membership.exchange_affiliation),
    ]
    for name, label, provision in questions:
        if provision:
            disclosed = application.filed_answers[name]
            detail = "The firm discloses one: see its disclosures." if disclosed else "The firm discloses none."
            yield Check(name, label, not disclosed, detail, provision.rule, MAY)


@while_pending(waive_in_too=True)
def cap(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    issued = sum(application.requested.values())
    yield from cap_check(rules, application.firm, application.filed_answers, issued=issued)


@while_pending(waive_in_too=False)
def investigation(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    rule, received = rules.application.investigation, timezone.localdate(application.filed_at)
    crd_number = application.filed_answers["crd_number"]
    earliest = add_months(received, -rule.reuse_months) if rule.reuse_months else received
    same_firm = Q(application__firm=application.firm) | Q(application__filed__answers__crd_number=crd_number)
    latest = application.findings.filter(kind=Kind.INVESTIGATION).last()
    usable = Finding.objects.filter(same_firm, kind=Kind.INVESTIGATION, day__gte=earliest).order_by("day").last()
    left_since = Permit.objects.filter(
        Q(firm=application.firm) | Q(firm__profile__answers__crd_number=crd_number),
        starts_at__isnull=False,
        ends_at__gte=datetime.combine(earliest, time.min, rules.hours.zone),
    )
    if latest and latest.day is None:
        met, detail = False, "An investigation is under way."
    elif usable and usable.day:
        met, detail = True, f"Completed {day(usable.day)}" + (", and reused." if usable.day < received else ".")
    elif rule.reuse_months and left_since.exists():
        met, detail = True, f"Not required: the firm was a member on or after {day(earliest)}."
    else:
        met = not rule.required
        detail = "None is required, and none is recorded." if met else f"None completed on or after {day(earliest)}."
    yield Check("investigation", "Investigation", met, detail, rule.rule, Weight.REQUIRED if rule.required else MAY)

    if reuse := rules.application.fingerprints:
        oldest = add_months(timezone.localdate(at), -reuse.months)
        person = application.filed_answers["representative_name"]
        check = Finding.objects.filter(same_firm, kind=Kind.FINGERPRINTS, subject=person).order_by("day").last()
        met, detail = False, f"None is recorded for {person}. The exchange may make one, or reuse another regulator's."
        if check and check.day:
            met = check.day >= oldest
            detail = f"Made {day(check.day)}." + ("" if met else f" One made before {day(oldest)} cannot be reused.")
        yield Check("fingerprints", "Fingerprint check", met, detail, reuse.rule, INFORMATIVE)


@while_pending(waive_in_too=True)
def procedure(application: Application, rules: Rules, at: datetime) -> Iterator[Check]:
    if posting := application.posting:
        detail = f"Posted {day(posting.posted_at)}."
        yield Check("name_posted", "Name posted", True, detail, rules.application.name_posted.rule, INFORMATIVE)
        yield from posting_check(posting, INFORMATIVE)
    if fee := application.fee:
        yield Check("application_fee", "Application fee paid", fee.is_paid, fee.summary(), fee.rule)
