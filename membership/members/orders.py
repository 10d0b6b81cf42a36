"""What the trading system says of an order, and fees go by."""

from django.db import models


class OrderCapacity(models.TextChoices):
    CUSTOMER = "customer"
    PROFESSIONAL = "professional"
    FIRM = "firm"
    BROKER_DEALER = "broker_dealer", "Broker-dealer"
    MARKET_MAKER = "market_maker", "Market maker"
    AWAY_MARKET_MAKER = "away_market_maker", "Away market maker"


class OrderLiquidity(models.TextChoices):
    MAKER = "maker"
    TAKER = "taker"
    NONE = "none", "Neither"


class AuctionRole(models.TextChoices):
    AGENCY = "agency"
    CONTRA = "contra"
    RESPONSE = "response"


def liquidity_words(liquidity: str) -> str:
    return "neither maker nor taker" if liquidity == OrderLiquidity.NONE else liquidity
