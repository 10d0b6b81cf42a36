from decimal import Decimal
from typing import Any

from django.db import models

from portal.wording import Rate


def price_field(*, null: bool = True, help_text: str = "") -> Any:
    return models.DecimalField(max_digits=12, decimal_places=4, null=null, help_text=help_text)


def price_words(price: Decimal | None) -> str:
    """With its cents, and with fractions of a cent if it has them."""
    return "" if price is None else f"{Rate(price):f}"


def quote_words(bid: Decimal | None, ask: Decimal | None) -> str:
    return " to ".join(price_words(each) or "none" for each in (bid, ask))
