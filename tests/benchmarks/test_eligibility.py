"""Eligibility beside `GET me/`, for the demo's market maker."""

from statistics import median

import pytest
from knox.models import AuthToken

from portal.accounts.models import User
from portal.demo import loading
from tests.hosts import call
from tests.running import timed

pytestmark = pytest.mark.benchmark


def test_eligibility(hosts, capsys):
    loading.load()
    user, port = loading.cast().get(email__startswith="market_maker@"), hosts.web()
    own, trading = (AuthToken.objects.create(each)[1] for each in (user, User.objects.trading_system()))
    asked = f"firms/{user.firm.public_id}/eligibility/"
    calls = {"me": ("me/", own), "own": (asked, own), "trading system": (asked, trading)}
    calls |= {"with a class": (f"{asked}?class=ZZAC", trading), "past": (f"{asked}?at=2026-01-05T10:00:00Z", trading)}
    times = {name: [] for name in calls}
    for _ in range(300):
        for name, (path, token) in calls.items():
            assert call(port, f"/api/v1/{path}", token)[0] == 200
            times[name].append(timed(lambda path=path, token=token: call(port, f"/api/v1/{path}", token)))
    with capsys.disabled():
        for name, own in times.items():
            print(f"\n{name}: {median(own) * 1000:.1f} ms, {median(own) / median(times['me']):.2f} times", end="")
