"""Home, a firm's page and the poll beside `GET me/`, for the demo's market maker, through gunicorn."""

from statistics import median

import pytest
from knox.models import AuthToken

from portal.demo import loading
from tests.doors import signed_in
from tests.hosts import call
from tests.running import timed

pytestmark = pytest.mark.benchmark


def test_home_and_a_firms_page(hosts, capsys):
    loading.load()
    member, clerk = (loading.cast().get(email__startswith=f"{role}@") for role in ("market_maker", "membership"))
    own, staffs = ({"Cookie": f"sessionid={signed_in(each).cookies['sessionid'].value}"} for each in (member, clerk))
    port, firm, later = hosts.web(), f"/firms/{member.firm.public_id}/", {"HX-Request": "true"}
    calls = {
        "me": ("/api/v1/me/", {"Authorization": f"Bearer {AuthToken.objects.create(member)[1]}"}),
        "home": ("/", own),
        "home, later part": ("/?whole=1", own | later),
        "firm": (firm, own),
        "firm, for staff": (f"/admin{firm}", staffs),
        "firm, later part": (f"/admin{firm}?whole=1", staffs | later),
        "poll, with news": ("/live/", own | later),
    }
    times = {name: [] for name in calls}
    for _ in range(100):
        for name, (path, headers) in calls.items():
            assert call(port, path, headers=headers)[0] == 200, name
            times[name].append(timed(lambda path=path, headers=headers: call(port, path, headers=headers)))
    with capsys.disabled():
        for name, each in times.items():
            print(f"\n{name}: {median(each) * 1000:.1f} ms, {median(each) / median(times['me']):.2f} times", end="")
