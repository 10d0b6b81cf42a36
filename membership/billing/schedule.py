"""Which line of the fee schedule applies."""

from collections import defaultdict
from datetime import date

from membership.billing.models import Fee


class Schedule:
    """Every approved fee, read once."""

    def __init__(self, *kinds: str) -> None:
        self.fees: dict[str, list[Fee]] = defaultdict(list)
        for fee in Fee.objects.filter(state=Fee.State.APPROVED, kind__in=kinds or Fee.Kind.values):
            self.fees[fee.kind].append(fee)

    def find(self, day: date, kind: str, capacity: str = "", liquidity: str = "", class_group: str = "") -> Fee | None:
        """The exchange's own fee beats any example. Then one for the capacity wins, then one for maker or taker."""
        fitting = [
            fee
            for fee in self.fees[kind]
            if fee.effective_on <= day
            and fee.capacity in (capacity, "")
            and fee.liquidity in (liquidity, "")
            and fee.class_group == class_group
        ]
        return max(fitting, key=_precedence, default=None)

    def in_force(self, day: date, *kinds: str) -> list[Fee]:
        fees = [fee for kind in kinds for fee in self.fees[kind]]
        standing = [
            fee for fee in fees if self.find(day, fee.kind, fee.capacity, fee.liquidity, fee.class_group) is fee
        ]
        return sorted(standing, key=lambda fee: (kinds.index(fee.kind), fee.class_group, fee.capacity, fee.liquidity))


def _precedence(fee: Fee) -> tuple[bool, bool, bool, date, int]:
    return not fee.example, bool(fee.capacity), bool(fee.liquidity), fee.effective_on, fee.pk
