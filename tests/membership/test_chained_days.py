"""Each closed day's executions and exercises are in the chain of records."""

from dataclasses import replace
from datetime import date
from hashlib import sha256
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from membership.trades import actions, loading
from membership.trades.models import Execution, Exercise
from portal.audit import days, verifying
from portal.audit.models import DayDigest
from tests.billing import send
from tests.helpers import listed, member, trade, trading_firm
from tests.portal.test_records import as_the_superuser, complaints

MONDAY, TUESDAY = "Mar 2, 2026", "Mar 3, 2026"


@pytest.fixture
def chained(stage, travel, tmp_path):
    """Two trades on Monday, one late in its evening, and one on Tuesday. It is now Wednesday."""
    trading_firm(stage)
    member(stage, "other", permits={"eam": 1})
    listed(stage)
    travel("2026-03-04T11:00:00-05:00")
    send(trade("T1"), trade("T2", "2026-03-02T23:59:59-05:00"), trade("T3", "2026-03-03T00:00:00-05:00"))
    call_command("head", tmp_path / "head.json")
    return f"--head={tmp_path / 'head.json'}"


def held():
    own = DayDigest.objects.filter(table="executions").order_by("pk")
    return [[(each["day"], each["rows"]) for each in digest.days] for digest in own]


def said(*options):
    call_command("verify", *options, stdout=(output := StringIO()))
    return output.getvalue()


def copy_of_a_row(**own):
    own = {"public_id": "gen_random_uuid()", "source_id": "'X'", **own}
    columns = [each.column for each in Execution._meta.concrete_fields]
    values = ", ".join(own.get(each, each) for each in columns)
    return f"INSERT INTO trades_execution ({', '.join(columns)}) SELECT {values} FROM trades_execution LIMIT 1"


def test_a_day_is_chained_once_it_has_closed_and_late_trades_are_later_entries(chained, travel, monkeypatch):
    send(trade("T4"), trade("T5", "2026-03-04T10:00:00-05:00"), trade("T6", "2026-03-03T10:00:00-05:00"))
    days.chain_closed_days()
    assert held() == [[("2026-03-02", 4), ("2026-03-03", 2)], [("2026-03-02", 2)]]
    assert said(chained, "--from=2026-03-03").splitlines() == [
        "Verified 2 executions, against the head.",
        "Not yet chained, and so not checked: 4 executions.",
    ]
    travel("2026-03-05T00:00:00-05:00")
    monkeypatch.setattr(days, "STEP", 3)
    days.chain_closed_days(0)
    assert held()[2:] == [[("2026-03-03", 1), ("2026-03-04", 2)]]
    days.chain_closed_days()
    assert said(chained).splitlines()[1:] == ["Verified 12 executions, against the head."]


def test_the_cursor_waits_for_a_load_that_has_not_committed(chained, monkeypatch):
    loading_from = Execution.objects.latest("pk").pk
    send(trade("T4"))
    with monkeypatch.context() as patch:
        patch.setitem(days._tables, "executions", replace(days.tables()[0], settled_key=lambda model: loading_from))
        days.chain_closed_days()
    assert len(held()) == 1


def test_verify_names_the_day_that_was_altered_or_lost_or_gained_a_row(chained):
    connection.cursor().execute("SELECT nextval('trades_execution_id_seq')")  # as a refused load leaves a gap
    send(trade("T4"))
    days.chain_closed_days()
    gap = Execution.objects.filter(source_id="T4").earliest("pk").pk - 1
    change = "UPDATE trades_execution SET {} WHERE source_id = 'T2' AND side = 'buy'".format
    for statement, words in {
        change("price = price + 0.0001"): [f"{MONDAY} have been altered"],
        change("bid = 0"): [f"{MONDAY} have been altered"],
        change("executed_at = executed_at + '1 microsecond'"): [f"{MONDAY} have been altered"],
        change("executed_at = executed_at + '1 s'"): [f"{MONDAY} have lost 1 row", f"{TUESDAY} have gained 1 row"],
        change("executed_at = 'infinity'"): [f"{MONDAY} have lost 1 row", "a date that is altered"],
        "DELETE FROM trades_execution WHERE source_id = 'T3'": [f"{TUESDAY} have lost 2 rows"],
        copy_of_a_row(id=str(gap)): [f"{MONDAY} have gained 1 row"],
        copy_of_a_row(id="-1"): [f"{MONDAY} have gained 1 row"],
        copy_of_a_row(id=str(gap), executed_at="'2026-03-03 15:00Z'"): [f"{TUESDAY} have gained 1 row"],
        "UPDATE audit_daydigest SET days = '[7]' WHERE after > 0": ["has been altered", "stopped at a digest"],
        "DELETE FROM audit_daydigest WHERE after > 0": ["is missing"],
    }.items():
        with transaction.atomic():
            as_the_superuser(statement)
            found = verifying.faults(None, date(2026, 3, 1))
            assert len(found) == len(words) and all(map(str.__contains__, found, words)), (statement, found)
            transaction.set_rollback(True)
    as_the_superuser(change("size = 1"))
    assert MONDAY in complaints() and MONDAY in complaints("--to=2026-03-02")
    assert said("--from=2026-03-03", "--to=2026-03-03") == "Verified 2 executions.\n"


def test_only_the_head_shows_digests_that_were_made_again(chained):
    as_the_superuser(
        "UPDATE trades_execution SET size = 1",
        "DELETE FROM audit_daydigest",
        "DELETE FROM casework_witness",
        "UPDATE casework_document SET witnessed = false; UPDATE billing_entry SET witnessed = false",
    )
    days.chain_closed_days()
    assert verifying.faults() == []
    assert "differs from the head" in complaints(chained, "--from=2026-03-02")


def test_settings_another_zone_and_a_new_column_change_nothing(chained, settings):
    settings.TIME_ZONE = "Asia/Tokyo"
    as_the_superuser(
        "SET LOCAL DateStyle = 'ISO, DMY'; SET LOCAL bytea_output = escape; SET LOCAL extra_float_digits = -5",
        "ALTER TABLE trades_execution ADD venue text DEFAULT 'X'",
    )
    assert verifying.faults() == []
    connection.cursor().execute("SET LOCAL TIME ZONE 'Asia/Kolkata'")
    (digest,), table = DayDigest.objects.all(), days.tables()[0]
    spans = [days.Span(each["day"], each["starts"], each["ends"]) for each in digest.days]
    found = days.hash_days(table, digest.after, digest.through, digest.columns, spans)
    assert found == [(each["rows"], each["hash"]) for each in digest.days]


def test_the_hash_is_as_documented_and_every_column_can_be_hashed(chained):
    table, first = days.tables()[0], Execution.objects.earliest("pk")
    columns = ["source_id", "executed_at", "price", "size", "bid", "opening", "account"]
    row = sha256(b"'T1',1772463900000000,1.25,10,,t,''").digest()
    assert days.hash_days(table, 0, first.pk, columns, [table.span(date(2026, 3, 2))]) == [(1, sha256(row).hexdigest())]
    assert {kind for each in days.tables() for kind in each.kinds.values()} <= days.AS_TEXT.keys()


def test_exercises_and_corrections_are_chained_too(chained, stage):
    sent = Execution.objects.earliest("pk")
    values = {"id": "E1", "date": date(2026, 3, 3), "symbol": sent.series.symbol, "size": 5, "role": "exercised"}
    loading.Exercises([(1, values | {"mpid": sent.mpid, "clearing_member": sent.clearing_member})]).load()
    stage.do("market_control", actions.correct_trade, source_id="T1", outcome="nullified", reason="By agreement.")
    days.chain_closed_days()
    assert Exercise.objects.count() == 1 and verifying.faults() == []
    as_the_superuser("UPDATE trades_exercise SET size = 6", "DELETE FROM trades_correction")
    found = complaints()
    assert f"exercises of {TUESDAY} have been altered" in found and f"corrections of {MONDAY} have lost 1 row" in found


def test_a_wrong_period_is_refused():
    for options, words in {("--from=March",): "a day like", ("--from=2026-03-03", "--to=2026-03-02"): "after"}.items():
        with pytest.raises(CommandError, match=words):
            call_command("verify", *options)
