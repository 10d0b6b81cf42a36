"""Checks on a run and on a schedule's symbols, and what the trading system is told of ports and packets."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet, Sum

from membership.billing.models import Charge, FeeSchedule, Invoice
from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement
from membership.invoicing import drafting, tally
from membership.invoicing.models import Marks, Run, Subscription
from membership.trades.models import OptionClass
from portal import wording
from portal.casework.requirements import Check, Weight, requirement
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months
from portal.rulebook.schema import Rules
from portal.wording import some


@always_asked
@prepared
def _ordered(firm_ids: Collection[int], at: datetime) -> QuerySet[Subscription, Any]:
    orders = Subscription.objects.filter(Subscription.covering(at), firm__any=firm_ids)
    return orders.values_list("firm", "kind", "product").annotate(Sum("quantity")).order_by("kind", "product")


@contributes
def connectivity(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for each in firms.values():
        each.lists["subscriptions"] = []
    for firm, kind, product, quantity in _ordered(firms, at):
        named = {"product": product} if product else {}
        firms[firm].lists["subscriptions"].append({"kind": kind, **named, "quantity": quantity})


@requirement(FeeSchedule, staff_only=True)
def names_classes(draft: FeeSchedule, rules: Rules, at: datetime) -> Iterator[Check]:
    """It holds nothing up, since a class may be priced before it is listed."""
    named = {each for line in draft.lines for each in line.get("symbols", ())}
    if named and draft.state in FeeSchedule.OPEN:
        unknown = sorted(named - set(OptionClass.objects.filter(root__in=named).values_list("root", flat=True)))
        detail = f"No class has the symbol {some(unknown, 10)}. A root such as SPXW goes by its class's symbol."
        label, rule = "Every symbol is a class", rules.invoice.fees.rule
        detail = detail if unknown else "Each is in the directory."
        yield Check("unknown_symbol", label, not unknown, detail, rule, Weight.DISCRETIONARY)


@requirement(Run)
def to_issue(run: Run, rules: Rules, at: datetime) -> Iterator[Check]:
    if run.state not in (Run.State.HELD, Run.State.DRAFTED):
        return
    terms, unknown, missing = rules.invoice, run.basis["unknown"], run.basis["missing"]
    if run.kind == Invoice.Kind.TRADING:
        detail = f"Set the kind of {some(unknown)}." if unknown else "No index option can be billed as an equity."
        yield Check("unknown_kind", "Every traded class has a kind", not unknown, detail, terms.sales_value.rule)
    detail = f"The schedule lacks: {'; '.join(missing[:5])}." if missing else "Everything has a rate."
    yield Check("no_fee", "The schedule covers it", not missing, detail, terms.fees.rule)
    if totals := run.basis.get("missing_totals"):
        detail = f"Import: {'; '.join(totals)}."
        yield Check("missing_totals", "The industry totals are in", False, detail, terms.fees.rule)
    if months := [wording.month(date.fromisoformat(each)) for each in run.basis.get("final", ())]:
        detail, rule = f"What has changed in {some(months)} is not billed.", terms.final.rule if terms.final else ""
        yield Check("final", "No change falls in a month that is final", False, detail, rule, Weight.INFORMATIVE)
    current = drafting.is_current(run)
    detail = "Nothing has changed since the draft." if current else "Something has changed. Draft it again."
    yield Check("stale_draft", "Its fees, classes, holdings and credits are current", current, detail, terms.fees.rule)
    examples = run.basis["examples"]
    detail = f"Example fees are behind {plural(examples, 'line')}." if examples else "No line uses an example fee."
    yield Check("example_fees", "The fees are the exchange's own", not examples, detail, "", Weight.INFORMATIVE)
    if run.kind == Invoice.Kind.TRADING:
        later = arrived_since(run)
        detail = (
            "More has arrived. Draft again, or leave it for the next run." if later else "Nothing has arrived since."
        )
        yield Check("arrivals", "The draft has all trades and charges", not later, detail, "", Weight.INFORMATIVE)


def arrived_since(run: Run) -> bool:
    traded = (rows for rows, _ in tally.news(add_months(run.month, 1), run.marks, Marks.now()))
    posted = Charge.objects.filter(upfront=False, invoice=None, charged_at__gt=run.drafted_at)
    return any(rows.exists() for rows in (*traded, posted))
