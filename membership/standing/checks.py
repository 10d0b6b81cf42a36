"""What a measure means for trading and for other cases, and what a leaving member still owes."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from membership.applications.models import Application
from membership.billing.models import Charge
from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement, Unless
from membership.guarantees.models import Guarantee
from membership.permits.models import PermitRequest, Transfer
from membership.reports.models import Report
from membership.sponsorships.models import Sponsorship
from membership.standing.models import Measure, Resignation
from portal import wording
from portal.accounts.models import Firm
from portal.casework.requirements import Check, Weight, requirement
from portal.prepared import prepared
from portal.rulebook.schema import Rules

Kind = Measure.Kind
CODES = {
    Kind.SUSPENSION: "suspended",
    Kind.RESTRICTION: "restricted",
    Kind.CONDITION: "conditioned",
    Kind.TERMINATION: "terminated",
}


@always_asked
@prepared
def _in_force(firm_ids: Collection[int], at: datetime) -> QuerySet[Measure]:
    return Measure.objects.filter(Measure.covering(at), firm__any=firm_ids).order_by("pk")


@contributes
def measures(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    touched = set()
    for each in _in_force(firms, at):
        touched.add(each.firm_id)
        unless = Unless.CLOSING_ONLY if each.closing_only else Unless.NO_TRADING
        firms[each.firm_id].require(
            CODES[Kind(each.kind)],
            str(each),
            False,
            each.effect,
            each.rule,
            unless=Unless.NOTHING if each.kind == Kind.CONDITION else unless,
            capacities=tuple(each.capacities),
            remedy="Its letter gives the grounds and the right of appeal.",
            mend=each,
        )
    for pk in firms.keys() - touched:
        firms[pk].require(
            "suspended",
            "Good standing",
            True,
            "No suspension, restriction or condition.",
            rules.standing.suspension.rule,
        )


def _in_good_standing(firm: Firm, who: str, weight: Weight = Weight.REQUIRED) -> Iterator[Check]:
    """Only ever shown unmet, and only to staff."""
    bars = Q(kind=Kind.SUSPENSION, state=Measure.State.IN_FORCE) | Q(kind=Kind.TERMINATION, state=Measure.State.SERVED)
    if measure := firm.measures.filter(bars).first():
        detail = f"{firm} is under {measure}."
        yield Check("not_in_good_standing", f"{who} is in good standing", False, detail, measure.rule, weight)


@requirement(Guarantee, staff_only=True)
def guarantor_stands(letter: Guarantee, rules: Rules, at: datetime) -> Iterator[Check]:
    if letter.state in Guarantee.PENDING and letter.guarantor_id != letter.firm_id:
        yield from _in_good_standing(letter.guarantor, "The clearing member")


@requirement(Sponsorship, staff_only=True)
def sponsor_stands(case: Sponsorship, rules: Rules, at: datetime) -> Iterator[Check]:
    if case.state in Sponsorship.PENDING:
        yield from _in_good_standing(case.firm, "The sponsor")
        yield from _in_good_standing(case.clearing_firm, "The clearing firm") if case.clearing_firm else ()


@requirement(Transfer, staff_only=True)
def both_stand(transfer: Transfer, rules: Rules, at: datetime) -> Iterator[Check]:
    """A measure stays with the firm, so a transfer would otherwise be a way out of it."""
    if transfer.state in Transfer.PENDING:
        yield from _in_good_standing(transfer.successor, "The successor")
        for measure in transfer.firm.measures.filter(state__in=[Measure.State.SERVED, Measure.State.IN_FORCE]):
            detail = f"{measure} stands, and would not pass to the successor."
            yield Check("measure_stands", "No measure stands against the member", False, detail, measure.rule)


@requirement(PermitRequest, staff_only=True)
@requirement(Application, staff_only=True)
def applicant_stands(case: Any, rules: Rules, at: datetime) -> Iterator[Check]:
    if case.state in (*Application.PENDING, PermitRequest.State.SUBMITTED):
        yield from _in_good_standing(case.firm, "The firm", Weight.DISCRETIONARY)


@requirement(Resignation)
def still_owed(resignation: Resignation, rules: Rules, at: datetime) -> Iterator[Check]:
    if resignation.state != Resignation.State.OPEN:
        return
    firm, rule = resignation.firm, rules.standing.resignation.rule

    def none_of(code: str, label: str, rows: QuerySet[Any]) -> Check:
        left = ", ".join(rows.order_by("pk").values_list("reference", flat=True))
        return Check(code, label, not left, f"Still open: {left}." if left else "Nothing is open.", rule)

    unpaid = firm.charges.filter(state=Charge.State.OPEN, amount__gt=0).order_by("pk")
    detail = " ".join(charge.summary() for charge in unpaid) or "Nothing is owed."
    yield Check("charges_unpaid", "Fees and charges are paid", not unpaid, detail, rule)
    yield none_of("reports_owed", "Reports are filed", firm.reports.filter(state__in=Report.OWED))
    given = firm.letters_given.filter(state__in=Guarantee.IN_FORCE).exclude(firm=firm)
    yield none_of("letters_in_effect", "Its letters for other firms are revoked", given)
    sponsored = Sponsorship.objects.filter(Sponsorship.belonging_to(firm.pk), state__in=Sponsorship.IN_FORCE)
    yield none_of("sponsorships_in_effect", "Sponsored access has ended", sponsored)
    if firm.state != Firm.State.FORMER:
        yield none_of(
            "measure_pending", "No measure is about to take effect", firm.measures.filter(state=Measure.State.SERVED)
        )
    attested = resignation.others_paid_by
    detail = f"Attested by {attested}." if attested else "The firm has not attested to this yet."
    yield Check("others_unpaid", "The SEC and SIPC are paid", bool(attested), detail, rule)
    come = timezone.localdate(at) >= resignation.last_day
    yield Check("last_day", "The last day has come", come, f"{wording.day(resignation.last_day)}.", "")
