"""Every page and API list at size, beside the same one in the demo."""

import re
from contextlib import ExitStack, contextmanager, nullcontext
from statistics import median
from unittest.mock import patch

import pytest
import time_machine

from portal import clock
from portal.api.paging import Paging
from portal.api.resources import RESOURCES
from portal.rulebook.clocks import add_months
from portal.web import paging, workspaces
from portal.web.listing import LISTINGS
from tests import surface
from tests.benchmarks import databases, exchange, market
from tests.benchmarks.tables import milliseconds, row
from tests.doors import Api, signed_in
from tests.running import timed

pytestmark = pytest.mark.benchmark
MONTH_SO_FAR = ["/month-so-far/", "/api/v1/firms/{firm}/month-so-far/"]
SCORECARD = ["/market-makers/{maker}/scorecard/", "/api/v1/market-makers/{maker}/scorecard/"]
# These show the current month, so they are asked for on the last evening of the one that is full.
OF_THE_MONTH = re.compile(r"month-so-far|scorecard|whole=1|overview|dashboard|^/(admin/)?$")
NOT_WALKED = re.compile(r"^(accounts|api/(schema|docs))|logout|sign-out|export|\.ics|/new/|/bulk/|demo|^metrics")


def addresses():
    """Each that names no record, and each of the firm's or its market maker's own but for actions."""
    for route, view in surface.routes():
        own = re.sub(
            "firms/<uuid:.*?>", "firms/{firm}", re.sub("market-makers/<uuid:.*?>", "market-makers/{maker}", route)
        )
        if "<slug:workspace>" in own:
            spaces = workspaces.STAFFS if own.startswith("admin/") else workspaces.MEMBERS
            yield from ("/" + own.replace("<slug:workspace>", each.key) for each in spaces)
        elif "<" not in own and not NOT_WALKED.search(own) and not view.__module__.startswith("allauth."):
            yield f"/{own}"
    yield from (f"{start}{page}?whole=1" for start in ("/", "/admin/") for page in ("", "firms/{firm}/"))


def best(client, address, times=5):
    """None if it is not a page for this reader."""
    if client.get(address).status_code == 200:
        return min(timed(lambda: client.get(address)) for _ in range(times))
    return None


@contextmanager
def rows_a_page(count):
    with patch.object(paging, "PER_PAGE", count), patch.object(Paging, "page_size", count):
        yield


class Walk:
    """As one firm's administrator, and as staff who look at that firm."""

    def __init__(self, role):
        cast = exchange.stage().cast
        self.users, firm = {"member": cast[role], "staff": cast["staff"]}, cast[role].firm
        self.ids = {"firm": firm.public_id, "maker": firm.makers.filter(capacity="cmm").earliest("pk").public_id}
        self.clients = {who: (signed_in(user), Api(user).client) for who, user in self.users.items()}

    def time(self, who, address, times=5):
        with ExitStack() as stack:
            if OF_THE_MONTH.search(address):
                stack.enter_context(time_machine.travel(clock.midnight(add_months(market.MONTH, 1)).timestamp() - 3600))
            return best(self.clients[who]["/api/" in address], address.format(**self.ids), times)

    def listing(self, who, address):
        lists = RESOURCES if "/api/" in address else LISTINGS.values()
        return next((each for each in lists if address.endswith(f"/{each.model.route}/")), None)

    def rows(self, who, address):
        """On the first page of a list."""
        listing = self.listing(who, address)
        return listing and listing.listed(self.users[who])[: 100 if "/api/" in address else 50].count()


def in_turns(asked, the_demo, rounds, times):
    """For each reader and address that both have, the best time in the demo and at size."""
    small, large = {}, {}
    for _ in range(rounds):
        for database, role, found in (
            (databases.using(the_demo), "market_maker", small),
            (nullcontext(), exchange.BIGGEST, large),
        ):
            with database:
                walk = Walk(role)
                for each in asked:
                    if taken := walk.time(*each, times):
                        found[each] = min(taken, found.get(each, taken))
            asked = list(found)
    return {each: (small[each], large[each]) for each in large}


def test_month_so_far_and_the_scorecard(read_at_size, the_demo, size, say):
    found = in_turns([("member", each) for each in (*MONTH_SO_FAR, *SCORECARD)], the_demo, 3, 7)
    names = ["Month so far", "Month so far, API", "Scorecard", "Scorecard, API"]
    for name, (demo, ours) in zip(names, found.values(), strict=True):
        say(row(name, size, milliseconds(ours), milliseconds(demo), ours / demo))


def test_every_page_and_api_list(read_at_size, the_demo, size, say):
    """The demo's lists are short, so a slow one is also timed with a page of as many rows as the demo has."""
    asked = [
        (who, each)
        for each in dict.fromkeys(addresses())
        for who in ("member", "staff")
        if who == "staff" or not each.startswith("/admin/")
    ]
    times = in_turns(asked, the_demo, 1, 2)
    # Those were taken a minute apart, so whatever seems slow is timed again.
    times |= in_turns([each for each, (demo, ours) in times.items() if ours > 2 * demo], the_demo, 2, 3)
    with databases.using(the_demo):
        walk = Walk("market_maker")
        short = {each: walk.rows(*each) for each in times}
    walk, found = Walk(exchange.BIGGEST), {"Pages": [], "API": []}
    for (who, address), (demo, ours) in times.items():
        alike, rows = ours, short[who, address]
        if ours > 2 * demo and rows is not None and walk.rows(who, address) > rows:
            with rows_a_page(rows or 1):
                alike = min(ours, walk.time(who, address))
        found["API" if "/api/" in address else "Pages"].append((ours, ours / demo, alike / demo))
        if ours > 2 * demo:
            say(row(f"{who}: `{address}`", size, milliseconds(ours), milliseconds(demo), ours / demo, alike / demo))
    for name, own in found.items():
        taken, *ratios = zip(*own, strict=True)
        spread = (f"{median(each):.1f} ({max(each):.1f}), {sum(one > 2 for one in each)} over" for each in ratios)
        say(row(name, size, len(own), f"{milliseconds(median(taken))} ({milliseconds(max(taken))})", *spread))
