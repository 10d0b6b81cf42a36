import os
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

from portal.rulebook.loader import RulebookError, load
from tests.helpers import instant


def write(tmp_path, text, name="own.toml"):
    (tmp_path / name).write_text(text)
    return str(tmp_path / name)


@pytest.mark.parametrize(
    ("toml", "complaint"),
    [
        ('[application]\nlapse = { monts = 6, rule = "1" }', "application.lapse.monts: no such key"),
        (
            "[capacities.cmm]\nleter = 1",
            "capacities.cmm.leter: no such key. These are: rule, default, unconfirmed, title",
        ),
        ("[application]\nlapse = { months = 0, default = true }", "application.lapse.months: Input should be greater"),
        (
            '[application]\nlapse = { months = "6", default = true }',
            "application.lapse.months: Input should be a valid",
        ),
        ("[application]\nposting = { days = 3 }", "application.posting: give either rule"),
        ('[application]\nlapse = { days = 3, rule = "1", default = true }', "application.lapse: give either rule"),
        ('[application]\nlapse = { days = 3, months = 1, rule = "1" }', "application.lapse: give exactly one of"),
        ("[permit]\nissue = false", "permit.issue: this key is required"),
        ("[permit.cap]\npercent = 130", "permit.cap.percent: Input should be less than or equal to 100"),
        ('[hours]\nzone = "Mars/Olympus"', "hours.zone: invalid timezone"),
        ("[hours]\nopen = 17:00:00", "hours: open must be before close"),
        ("[capacities.eam]\nposted = true", "capacities.eam.posted needs the clock application.posting"),
        ('[agreements.pledge]\ntext = "$frim agrees"', "agreements.pledge.text: the only blanks"),
        ('[[amendments]]\neffective = "soon"', "amendments[1].effective: give a date"),
        (
            "[[amendments]]\neffective = 2099-01-01\npermit.cap.percent = -1",
            "as amended on 2099-01-01: permit.cap.percent",
        ),
        ('[[amendments]]\neffective = 2030-01-01\nhours.zone = "UTC"', "cannot change the zone"),
        ("[application", "Expected ']'"),
    ],
)
def test_a_wrong_file_is_refused_with_the_key_and_the_reason(tmp_path, toml, complaint):
    with pytest.raises(RulebookError) as caught:
        load(write(tmp_path, f'extends = "topaz"\n{toml}'))
    assert complaint in str(caught.value)


def test_a_file_that_extends_itself_is_refused(tmp_path):
    write(tmp_path, 'extends = "own.toml"', "base.toml")
    with pytest.raises(RulebookError, match="extends itself"):
        load(write(tmp_path, 'extends = "base.toml"'))


def test_a_file_changes_replaces_and_removes_what_it_extends(tmp_path):
    toml = """
        extends = "topaz"
        name = "own"
        capacities.pmm = false
        permit.cap.percent = 12.1
        application.lapse = { days = 90, rule = "7.1" }
    """
    rules = load(write(tmp_path, toml)).on(date(2026, 1, 1))
    assert list(rules.capacities) == ["eam", "cmm"]
    assert (rules.permit.cap.percent, rules.permit.cap.rule) == (Decimal("12.1"), "304(b)")
    assert (rules.application.lapse.months, rules.application.lapse.days) == (None, 90)


def test_amendments_build_on_each_other_from_midnight_at_the_exchange(tmp_path):
    toml = """
        extends = "c2"
        [[amendments]]
        effective = 2027-06-01
        u5.filing.days = 20
        [[amendments]]
        effective = 2027-01-01
        u4.amendment.days = 15
    """
    book = load(write(tmp_path, toml))
    moments = ["2026-12-31T23:59:59-06:00", "2027-01-01T00:00:00-06:00", "2027-06-01T00:00:00-05:00"]
    lengths = [(book.at(instant(at)).u4.amendment.days, book.at(instant(at)).u5.filing.days) for at in moments]
    assert lengths == [(30, 30), (15, 30), (15, 20)]


def command(*arguments):
    nowhere = {"DATABASE_URL": "postgresql:///none?host=/nonexistent", "REDIS_URL": "unix:///nonexistent"}
    run = [sys.executable, "-m", "portal", *arguments]
    return subprocess.run(run, capture_output=True, text=True, env={**os.environ, **nowhere}, check=False)


def test_the_commands_need_no_database():
    starts = ["2026-05-12T12:30:00Z", "2026-05-12T12:30:01Z"]
    due = command("rules", "due", "guarantee.revocation", *starts, "--rulebook", "arca")
    assert due.stdout == "2026-05-12T08:30:00-04:00\n2026-05-12T16:00:00-04:00\n"
    closed = command("rules", "due", "claim.notice", starts[0], "--closed", "2026-05-13")
    assert closed.stdout == "2026-05-14T09:30:00-04:00\n"
    assert "c2 is valid" in command("rules", "check", "--rulebook", "c2").stdout
    assert "6 months [Rule 302(b)(vi)]" in command("rules", "show").stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["rules", "due", "application.lapse", "2026-01-01T00:00Z", "--rulebook", "c2"], "c2 has no clock"),
        (["rules", "due", "application.lapse", "2026-01-01T10:00"], "has no offset"),
        (["rules", "check", "--rulebook", "nasdaq"], "neither a file nor a shipped rulebook"),
        (["run", "--rulebook", "common"], "hours: this key is required"),
    ],
)
def test_the_commands_name_what_is_wrong(arguments, complaint):
    result = command(*arguments)
    assert result.returncode != 0
    assert complaint in result.stderr
    assert "Traceback" not in result.stderr


def test_the_rules_page_shows_what_is_in_force_and_what_is_coming(db, client, rulebook, travel):
    rulebook("topaz", '[[amendments]]\neffective = 2026-04-01\nnote = "A shorter lapse"\napplication.lapse.months = 4')
    page = client.get("/rules/").text
    assert all(words in page for words in ("6 months", "Rule 302(b)(vi)", "A shorter lapse", "Takes effect on Apr 1"))
    travel("2026-04-01T00:00:00-04:00")
    assert "<dd>6 months" not in client.get("/rules/").text
