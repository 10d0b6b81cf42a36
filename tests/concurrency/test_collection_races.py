import pytest

from membership.billing import ledger
from membership.billing.models import Payment
from membership.collection.actions import payments, write_offs
from portal import clock
from portal.imports import actions as imports
from tests.billing import assert_the_books_balance, pay
from tests.collecting import invoiced
from tests.helpers import fresh, member, uploaded
from tests.races import race, racer

pytestmark = pytest.mark.races


def test_a_debt_is_written_off_once_and_a_wire_is_placed_once(committing_stage):
    stage = committing_stage
    first, second = (invoiced(member(stage, role), "500") for role in ("a", "b"))

    def both(action, case, roles=("finance", "staff"), **data):
        return sorted(race(*(racer(stage, role, action, case, **data) for role in roles)))

    assert both(write_offs.propose_write_off, first, amount="200", reason="Lost") == ["already_proposed", "done"]
    case = first.write_offs.get()
    other = "staff" if case.proposed_by == stage.cast["finance"] else "finance"
    assert both(write_offs.approve, case, ("executive", other)) == ["done", "wrong_state"]
    assert both(write_offs.reinstate, case, reason="Found") == ["done", "wrong_state"]

    wire = pay(stage, "1000", f"{first.reference} {second.reference}")
    whole = racer(stage, "staff", payments.match, wire, firm=str(first.firm.public_id))
    assert sorted(race(racer(stage, "finance", payments.split, wire), whole)) == ["done", "wrong_state"]
    stage.do("finance", payments.reverse, wire, reason="Returned")

    case = stage.do("finance", write_offs.propose_write_off, second, amount="500", reason="Lost")
    arrival = {"amount": "500", "received_on": clock.today(), "reference": "LATE", "quoting": second.reference}
    race(racer(stage, "executive", write_offs.approve, case), racer(stage, "finance", payments.enter, None, **arrival))
    outcome = fresh(case).state, fresh(second).state, ledger.owed_by(second.firm)
    assert outcome in [("proposed", "paid", 0), ("approved", "written_off", -500)]
    assert_the_books_balance()


def test_a_receipt_is_imported_once_and_matched_once(committing_stage):
    stage = committing_stage
    first, second = (invoiced(member(stage, role), "500").firm for role in ("a", "b"))
    sheet, before = f"Date,Amount,Memo\n{clock.today()},40,{first}\n", Payment.objects.count()
    race(
        *(racer(stage, role, imports.apply, uploaded(stage, role, "payments", sheet)) for role in ("finance", "staff"))
    )
    assert Payment.objects.count() == before + 1

    wire = Payment.objects.latest("pk")
    by_hand = racer(stage, "staff", payments.match, wire, firm=str(second.public_id))
    assert sorted(race(racer(stage, "finance", payments.match_by_name, wire), by_hand)) == ["done", "wrong_state"]
    assert ledger.owed_by(first) + ledger.owed_by(second) == 960
    assert_the_books_balance()
