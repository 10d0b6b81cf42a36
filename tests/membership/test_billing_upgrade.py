from datetime import date

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from membership.billing.models import Charge, Payment
from portal import clock
from portal.accounts.models import User
from tests.billing import assert_the_books_balance


def test_charges_and_payments_from_before_the_journal_are_booked(db):
    """In a schema of its own, which goes with the test's transaction."""
    with connection.cursor() as cursor:
        cursor.execute("CREATE SCHEMA earlier; SET LOCAL search_path TO earlier")
    before = MigrationExecutor(connection).migrate([("billing", "0001_initial"), ("casework", "0001_initial")]).apps
    firm = before.get_model("accounts", "Firm").objects.create(name="Firm LLC")
    fee = before.get_model("billing", "Fee").objects.create(kind="registration", amount=100, effective_on=date.min)
    for state, paid in (("open", 30), ("paid", 100), ("cancelled", 60)):
        charge = before.get_model("billing", "Charge").objects.create(
            firm=firm, fee=fee, reference=state, amount=100, paid=paid, state=state, charged_at=clock.now()
        )
        charge.payments.create(amount=paid, received_on=clock.today(), reference="One wire")
    for name in ("0002_ledger", "0003_book_earlier_charges"):
        connection.check_constraints()
        MigrationExecutor(connection).migrate([("billing", name)])

    User.objects.create(email="staff@example.com", roles=["finance"])
    assert_the_books_balance()
    assert [(each.balance, each.account) for each in Charge.objects.order_by("pk")] == [
        (each, "regulatory") for each in (70, 0, 0)
    ]
    assert len({each.public_id for each in Payment.objects.filter(firm=firm.pk)}) == 3
