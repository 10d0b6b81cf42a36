from decimal import Decimal
from typing import Any

from portal import wording
from portal.casework.documents import Upload
from portal.casework.fields import Day, Instant, Money, Paragraphs, Tick, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.clock import now

CENT = Decimal("0.01")


class ClaimForm(ActionForm):
    incident_at = Instant("When it happened")
    resolved_at = Instant("When the uncompared trade was resolved", required=False, help_text="Only if it led to one.")
    orders = Paragraphs("The orders", rows=3, help_text="Their ids, and how the exchange acknowledged them.")
    description = Paragraphs("What failed, and how that caused the loss", rows=6)
    amount = Money("Loss", min_value=CENT)
    file = Upload("Evidence", required=False)

    def prepare(self) -> None:
        if not self.rules.claim.uncompared:
            self.drop("resolved_at")

    def notes(self) -> list[str]:
        clock = self.rules.claim.notice
        return (
            [cited(f"The time to file, from the incident: {clock.describe().lower()}", clock.rule) + "."]
            if clock
            else []
        )

    def check(self, data: dict[str, Any]) -> None:
        resolved_at = data.get("resolved_at") or data["incident_at"]
        if resolved_at < data["incident_at"]:
            self.add_error("resolved_at", "This cannot be before the incident.")
        elif resolved_at > now():
            self.add_error("resolved_at" if data.get("resolved_at") else "incident_at", "This cannot be in the future.")


class EvidenceForm(ActionForm):
    file = Upload("Evidence")


class VerificationForm(ActionForm):
    valid_order = Tick("The exchange's records show a valid order, accepted and acknowledged")
    exchange_failed = Tick("The loss came directly from the exchange's failure")
    amount = Money("Loss verified", min_value=CENT, help_text="If it is less than was claimed, the firm may appeal.")
    findings = Paragraphs("Findings", help_text="The letter quotes these.")

    def prepare(self) -> None:
        self.initial["amount"] = self.case.claimed

    def check(self, data: dict[str, Any]) -> None:
        if data["amount"] > self.case.claimed:
            self.add_error("amount", f"The firm claimed {wording.money(self.case.claimed)}.")


class InsuranceForm(ActionForm):
    amount = Money("Recovered in all, for this claim", min_value=Decimal(0))


class SettlementForm(ActionForm):
    day = Day("Day of the incident", past=True)
    fund = Money("What the fund holds now", min_value=Decimal(0))
    held_the_least = YesNo("Did it hold the least amount at some time on that day?")

    def prepare(self) -> None:
        if self.rules.claim.month_cap:
            self.fields["day"].help_text = "Every claim of that month is settled together."
        if fund := self.rules.claim.fund:
            self.fields["fund"].label = f"What the {fund.title} holds now"
            self.fields["held_the_least"].label = f"Did it hold {wording.money(fund.least)} at some time on that day?"
        else:
            self.drop("fund", "held_the_least")
