"""Gives the charges and payments that were made before there was a journal their entries and allocations."""

from datetime import datetime, time
from typing import Any

from django.db import migrations
from django.utils import timezone


def book(apps: Any, _: Any) -> None:
    Charge, Entry, Allocation = (apps.get_model("billing", name) for name in ("Charge", "Entry", "Allocation"))

    def entry(route: str, case: Any, at: datetime, debit: str, credit: str, amount: Any, description: str) -> None:
        about = {"case_route": route, "case_id": case.public_id, "case_label": f"{route[:-1].title()} {case.reference}"}
        if amount:
            figures = {"debit": debit, "credit": credit, "amount": amount, "description": description[:300]}
            Entry.objects.create(**about, **figures, firm_id=case.firm_id, at=at)

    for charge in Charge.objects.order_by("pk"):
        entry("charges", charge, charge.charged_at, "receivable", charge.account, charge.amount, charge.description)
        for payment in charge.payments.order_by("pk"):
            payment.firm_id = charge.firm_id
            payment.save(update_fields=["firm"])
            at = max(
                charge.charged_at, datetime.combine(payment.received_on, time.min, timezone.get_default_timezone())
            )
            Allocation.objects.create(charge=charge, payment=payment, amount=payment.amount, at=at)
            entry("payments", payment, at, "cash", "receivable", payment.amount, f"Payment for {charge.reference}")
        if charge.state == "cancelled":
            charge.waived = charge.amount - charge.paid
            charge.save(update_fields=["waived"])
            events = apps.get_model("casework", "Event").objects.filter(
                case_id=charge.public_id, kind="charge.cancelled"
            )
            at = next((event.at for event in events), charge.charged_at)
            entry(
                "charges", charge, at, charge.account, "receivable", charge.waived, f"Cancelled: {charge.description}"
            )


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_ledger"), ("casework", "0001_initial")]

    operations = [migrations.RunPython(book)]
