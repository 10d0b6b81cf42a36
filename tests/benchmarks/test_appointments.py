"""Prints figures, and asserts only that the work was done. Each is the best of three."""

import pytest
from django.db import connection, transaction

from appointments.assignments.demo import with_points
from appointments.assignments.models import Appointment
from membership.trades.models import OptionClass
from portal import clock
from portal.accounts.models import User
from tests.doors import Api, signed_in
from tests.making import ask, classes, maker, numbered
from tests.running import timed

pytestmark = pytest.mark.benchmark


@pytest.mark.parametrize(("firms", "each"), [(200, 500), (200, 5000)])
def test_replacing_appointments_and_the_snapshot(committing_stage, capsys, settings, firms, each):
    stage, listed = committing_stage, numbered(5100)
    classes(stage, *listed)
    with_points(stage, {**dict.fromkeys(listed[:300], 1), "ELSE": 9700})
    for number in range(firms):
        ask(stage, maker(stage, f"firm{number}"), add=(listed * 2)[number * 37 % 5100 :][:each])
    own, trading = maker(stage, "desk"), Api(User.objects.trading_system())
    connection.cursor().execute("VACUUM ANALYZE")
    desk, url = Api(stage.cast["desk"]), f"market-makers/{own.public_id}/change-appointments/"
    ids, change = list(OptionClass.objects.values_list("pk", "symbol")), ask(stage, own, add=listed[:1])

    def bare_insert():
        shared = {
            "firm_id": own.firm_id,
            "maker_id": own.pk,
            "made_by_id": change.pk,
            "state": "active",
            "starts_at": clock.now(),
        }
        with transaction.atomic():
            Appointment.objects.bulk_create(
                Appointment(option_class_id=pk, symbol=symbol, **shared) for pk, symbol in ids
            )
            connection.check_constraints()
            transaction.set_rollback(True)

    figures = {name: [] for name in ("drop", "bare", "fill", "search", "snapshot", "read")}
    for _ in range(3):
        figures["drop"].append(timed(lambda: desk.post(url, {"replace": []})))
        figures["bare"].append(timed(bare_insert))
        figures["fill"].append(timed(lambda: desk.post(url, {"replace": listed})))
    trading.get("entitlements/")
    rows, browser = (
        Appointment.objects.filter(state="active").values_list("firm", "symbol"),
        signed_in(stage.cast["desk"]),
    )
    for _ in range(3):
        figures["search"].append(timed(lambda: browser.post(f"/{url}", {"q": "C01", "remove": "C0001"})))
        figures["snapshot"].append(timed(lambda: trading.client.get("/api/v1/entitlements/")))
        figures["read"].append(timed(lambda: list(rows.all())))
    assert sum(len(each["appointments"][0]["classes"]) for each in trading.all("entitlements/")) == firms * each + 5100
    best = {name: min(times) for name, times in figures.items()}
    with capsys.disabled():
        print(
            f"\n{firms * each:,} appointments:", ", ".join(f"{name} {seconds:.3f} s" for name, seconds in best.items())
        )
        replace, snapshot = (best["drop"] + best["fill"]) / best["bare"], best["snapshot"] / best["read"]
        print(f"Ratios: replace {replace:.2f}, snapshot {snapshot:.2f}")
