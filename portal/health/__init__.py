"""What an operator watches, and what keeps the portal right behind a proxy and through an outage."""
