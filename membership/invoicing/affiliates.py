"""Which firms reach their tiers together."""

from dataclasses import dataclass
from datetime import date

from membership.billing.models import Invoice
from membership.invoicing.models import Affiliation, Run
from membership.members.queries import declared_affiliates
from membership.members.rules import mutual_groups
from portal import clock

Groups = list[list[int]]


@dataclass(frozen=True)
class Affiliates:
    declared: dict[int, set[int]]
    groups: Groups
    unconfirmed: list[tuple[int, int]]  # firms that list each other, and wait for staff


def now() -> Affiliates:
    declared = declared_affiliates()
    if not clock.rules_in_force().invoice.confirmed_affiliates:
        return Affiliates(declared, mutual_groups(declared), [])
    confirmed = set(Affiliation.objects.filter(state=Affiliation.State.CONFIRMED).values_list("firm", "affiliate"))
    counted = {pk: {each for each in own if {(pk, each), (each, pk)} & confirmed} for pk, own in declared.items()}
    mutual = {(pk, each) for pk, own in declared.items() for each in own if pk < each and pk in declared[each]}
    return Affiliates(declared, mutual_groups(counted), sorted(mutual - confirmed))


def of_month(month: date) -> Groups:
    """A month keeps the affiliations under which it was first billed."""
    runs = Run.objects.filter(kind=Invoice.Kind.TRADING, state__in=[Run.State.ISSUING, Run.State.ISSUED])
    first = runs.filter(month__gte=month).order_by("month").values_list("basis__affiliates", flat=True).first()
    return now().groups if first is None else first


def group_of(firm_id: int, groups: Groups) -> list[int]:
    return next((each for each in groups if firm_id in each), [firm_id])
