import pytest

from membership.permits.actions import permits
from membership.reports import actions
from membership.reports.models import Report
from portal.casework import deadlines, upkeep
from portal.demo.stage import sample_pdf
from portal.desk import actions as closures
from tests.helpers import answer, events, fresh, instant, member, open_tasks, refused

SIGNED = {"statement": "All is in order.", "name": "Pat", "position": "CCO"}


def test_a_notice_of_dissolution_goes_to_staff_who_may_suspend(stage):
    firm = member(stage, "firm")
    report = stage.do("firm", actions.give_notice, kind="dissolution", occurred_on="2026-03-01", **SIGNED)
    task = open_tasks(report)["review"]
    assert (task.role, task.rule, task.urgent) == ("regulation", "308", True)
    assert answer(firm)["may_trade"]


def test_a_firm_is_offered_only_the_notices_that_apply_to_it(stage):
    member(stage, "broker"), member(stage, "quoter", permits={"cmm": 1})
    assert (
        stage.do("quoter", actions.give_notice, kind="financing", occurred_on="2026-03-01", **SIGNED).rule == "809(c)"
    )
    for kind in ("financing", "information", "fidelity_bond"):
        with refused("invalid"):
            stage.do("broker", actions.give_notice, kind=kind, occurred_on="2026-03-01", **SIGNED)


def test_a_recurring_report_makes_its_own_deadlines_however_late_the_sweep(stage, rulebook, travel):
    rulebook("arca")
    firm = member(stage, "firm", permits={"order_service": 1})
    travel("2026-06-02T10:00:00-04:00")
    deadlines.catch_up()
    found = [(each.period_end.isoformat(), each.state, each.due_at) for each in firm.reports.order_by("period_end")]
    assert found == [
        ("2026-03-31", "overdue", instant("2026-04-15T23:59:59-04:00")),  # Good Friday is no business day
        ("2026-04-30", "overdue", instant("2026-05-14T23:59:59-04:00")),
        ("2026-05-31", "due", instant("2026-06-12T23:59:59-04:00")),
        ("2026-06-30", "upcoming", None),
    ]
    assert len(events("report.overdue")) == 2

    may = firm.reports.get(state="due")
    stage.do("market_control", closures.add, day="2026-06-04", reason="Storm")
    assert fresh(may).due_at == instant("2026-06-15T23:59:59-04:00")
    stage.do("firm", permits.surrender, firm.permits.get(), reason="Leaving")
    assert (firm.reports.get(period_end="2026-06-30").state, fresh(may).state) == ("excused", "due")


@pytest.mark.parametrize(
    ("filed", "late"), [("2027-03-01T23:59:59.9-05:00", False), ("2027-03-02T00:00:00-05:00", True)]
)
def test_a_yearly_report_is_marked_late_after_its_last_second(stage, rulebook, travel, filed, late):
    rulebook("bats")
    bond = member(stage, "firm").reports.get(kind="fidelity_bond")
    with refused("wrong_state"):
        stage.do("firm", actions.file, bond, **SIGNED)
    travel(filed, tick=False)
    with refused("invalid"):
        stage.do("firm", actions.file, bond, **SIGNED)
    stage.do("firm", actions.file, bond, file=sample_pdf("bond", "Bond"), **SIGNED)
    assert (bond.state, bond.late, set(open_tasks(bond))) == ("filed", late, {"review"})


def test_an_amendment_that_adds_a_report_reaches_existing_members(stage, rulebook, travel):
    entry = 'title = "Capital", asks = "Net capital.", when = "quarter", due = { days = 17, rule = "9" }, rule = "9"'
    rulebook("topaz", f"[[amendments]]\neffective = 2026-05-01\nreports.capital = {{ {entry} }}")
    firm = member(stage, "firm")
    travel("2026-05-01T00:00:01-04:00")
    upkeep.follow_the_rules()
    assert [each.title for each in firm.reports.all()] == ["Capital, to Jun 30, 2026"]


def test_staff_ask_many_firms_at_once_and_each_sees_only_its_own(stage, rulebook, api):
    rulebook("bats")
    member(stage, "one"), member(stage, "two")
    api("regulation").post(
        "report-requests/", {"kind": "uncovered_shorts", "note": "As of Friday", "everyone": True}, 201
    )
    [own] = api("one").all("reports/", kind="uncovered_shorts")
    assert (own["due_at"], own["rule"], own["request_note"]) == ("2026-03-04T23:59:59-05:00", "24.2", "As of Friday")
    assert Report.objects.filter(kind="uncovered_shorts").count() == 2
    assert api("one").all("report-requests/") == []


def test_a_report_is_sent_back_filed_again_and_accepted(stage):
    member(stage, "firm")
    report = stage.do("firm", actions.give_notice, kind="change_of_control", occurred_on="2026-04-01", **SIGNED)
    stage.do("membership", actions.send_back, report, reason="Who is the buyer?", due_at="2026-03-09T17:00")
    stage.do("firm", actions.file, report, **{**SIGNED, "statement": "Big Holdings."})
    stage.do("membership", actions.accept, report)
    assert [each.data["statement"] for each in events("report.filed")] == ["All is in order.", "Big Holdings."]
    assert (report.state, open_tasks(report)) == ("accepted", {})
