"""Short ways to print a bad trade, file on it, and seat a panel."""

from datetime import timedelta

from appeals.errors.actions import parties
from appeals.panels.demo import on_roster
from membership.trades.models import Correction
from portal import clock
from portal.clock import rules_in_force
from tests import helpers
from tests.billing import send
from tests.helpers import trade
from tests.scenes import scene


def bad(id="T1", price="3.00", ago=0, buyer="market_maker", seller="market_maker", **own):
    """ "firm" buys from "other", in a market of $2.40 to $2.50."""
    time = (clock.now() - timedelta(seconds=ago)).replace(microsecond=0).isoformat()
    given = {"time": time, "bid": "2.40", "ask": "2.50", "buyer_capacity": buyer, "seller_capacity": seller}
    return trade(id, **{**given, "price": price, **own})


def filed_on(stage, *trades, by="firm", **answers):
    send(*(trades := trades or [bad()]))
    return stage.do(by, parties.file, trades=[each["id"] for each in trades], **answers)


@scene
def roster(stage, each=2):
    """Panelists of each kind, named maker1, other1 and so on, every one from a firm of their own."""
    for kind, name in (("market_maker", "maker"), ("other_member", "peer")):
        for number in range(1, each + 1):
            panelist(stage, f"{name}{number}", kind)
    if "regulator" in rules_in_force().panelists:
        on_roster(stage, "regulation", "regulator")


def panelist(stage, role, kind, employer=None):
    if not employer:
        helpers.employer(stage, employer := f"{role}_firm")
    stage.person(role, f"{role.title()} Panelist", None, "guest")
    return on_roster(stage, role, kind, employer)


def stands_as(source_id="T1"):
    return [each.price_title or "nullified" for each in Correction.objects.filter(source_id=source_id).order_by("pk")]


def only(review):
    (item,) = review.items.all()
    return item
