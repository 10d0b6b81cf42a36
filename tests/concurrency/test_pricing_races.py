from datetime import timedelta

import pytest
from django.db.models import Sum

from membership.billing.actions import schedules
from membership.billing.models import Fee
from membership.invoicing import actions, totals
from membership.invoicing.models import Affiliation, DailyTotal
from membership.invoicing.progress import month_so_far
from portal import clock
from tests.billing import market, send, sold
from tests.helpers import fresh
from tests.pricing import THE_REST, draft_of, list_as_affiliate
from tests.races import race, racer

pytestmark = pytest.mark.races


def test_a_schedule_is_proposed_as_it_was_seen_and_decided_once(stage):
    draft, day = draft_of(stage, THE_REST), clock.today() + timedelta(days=2)
    proposal = racer(stage, "finance", schedules.propose, draft, version=draft.version, effective_on=day)
    change = racer(stage, "finance", schedules.set_line, draft, kind="surcharge", code="S", amount="1")
    assert race(proposal, change) in (["done", "wrong_state"], ["changed_meanwhile", "done"])
    if (draft := fresh(draft)).state == "draft":
        stage.do("finance", schedules.propose, draft, effective_on=day)
    approvals = [racer(stage, role, schedules.approve, draft) for role in ("executive", "staff")]
    back = racer(stage, "executive", schedules.send_back, draft, reason="Too dear")
    assert sorted(race(*approvals, back)) == ["done", "wrong_state", "wrong_state"]
    assert Fee.objects.filter(as_drafted__code="REST").count() == (fresh(draft).state == "approved")


def test_affiliates_are_confirmed_once(stage, rulebook):
    rulebook("topaz", 'invoice.confirmed_affiliates = { rule = "205(b)" }')
    firm, other = market(stage)
    list_as_affiliate(stage, "firm", other)
    list_as_affiliate(stage, "other", firm)
    both = [
        racer(stage, role, actions.confirm, firm=str(one.public_id), affiliate=str(two.public_id), grounds="Form BD")
        for role, one, two in (("finance", firm, other), ("membership", other, firm))
    ]
    assert (sorted(race(*both)), Affiliation.objects.count()) == (["done", "not_awaiting"], 1)


def test_totals_that_are_kept_by_two_workers_while_trades_arrive_count_each_once(stage):
    firm, _ = market(stage)
    seen = []

    def arrive():
        for number in range(10):
            send(sold(f"T{number}", clock.now().isoformat(), 10))

    def keep():
        for _ in range(10):
            totals.keep_open_months()

    race(arrive, keep, keep, lambda: seen.extend(month_so_far(firm).contracts for _ in range(10)))
    totals.keep_open_months()
    assert seen == sorted(seen) and seen[-1] <= 100
    assert DailyTotal.objects.filter(firm=firm).aggregate(all=Sum("contracts")) == {"all": 100}
