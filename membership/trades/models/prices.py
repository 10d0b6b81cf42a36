from typing import Any

from django.db import models


def price_field(*, null: bool = True, help_text: str = "") -> Any:
    return models.DecimalField(max_digits=12, decimal_places=4, null=null, help_text=help_text)
