import csv
from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

import icalendar
import pytest

from appeals.hearings.actions import bench, clerk, parties
from appeals.hearings.models import Decision, Hearing
from appeals.panels import actions as panels
from appeals.panels.models import Panelist
from membership.applications.actions import applicant, decisions
from membership.standing.actions import measures
from portal.casework import deadlines, review
from portal.casework.models import Mail, Notice
from portal.demo.stage import sample_pdf
from tests.doors import Api, signed_in
from tests.erring import panelist
from tests.hearing import appealed, bench_of, decided, decision_on, declared, ended, held, seats, voted, written
from tests.helpers import (
    answer,
    codes,
    events,
    fresh,
    instant,
    letter,
    open_tasks,
    pdf_text,
    ready,
    refused,
    trading_firm,
)
from tests.scenes import scene


@pytest.fixture
@scene
def denied(stage):
    return stage.do("membership", decisions.deny, ready(stage, "firm"), grounds="Too little experience.")


def test_a_denial_is_appealed_heard_reversed_and_goes_on_to_a_permit(stage, denied, travel, api):
    bench_of(stage)
    (decision,) = api("firm").all("decisions/", matter=denied.public_id)
    assert (decision["appeal_by"], decision["rule"], decision["time_rule"]) == (
        "2026-04-01T23:59:59-04:00",
        "303(g)",
        None,
    )
    hearing = api("firm").act(decision, "appeal", grounds="We have ten years of it.")
    assert [bool(each["member"]) for each in hearing["panel"]] == [True] * 3
    api("regulation").act(hearing, "schedule", held_at="2026-03-12T10:00:00-04:00", place="Room 1")
    judges = [api(f"hearing_panelist_{number}") for number in "123"]
    own = [each.act(each.all("seats/")[0], "declare", no_conflict=True) for each in judges]
    assert "vote" not in [each["name"] for each in own[0]["actions"]]
    travel("2026-03-12T12:00:00-04:00")
    api("regulation").act(hearing, "record-hearing", attended=True, minutes="Both sides appeared.")
    for judge, seat, vote in zip(judges, own, ("reverse", "affirm", "reverse"), strict=True):
        judge.act(seat, "vote", decision=vote, reasons="On the record.")
    assert judges[1].get(own[1]["url"])["actions"] == []
    judges[2].act(own[2], "write-decision", findings="The firm has the experience.")
    assert "unless the board orders review by Mar 19, 2026, 23:59:59" in letter(Hearing.objects.get())

    travel("2026-03-19T23:59:59.5-04:00", tick=False)
    deadlines.sweep()
    assert fresh(denied).state == "denied"
    travel("2026-03-23T09:00:00-04:00")
    deadlines.sweep()
    assert (fresh(denied).state, api("firm").get(decision["url"])["state"]) == ("approved", "overturned")
    assert denied.firm.permits.get().issued_at == instant("2026-03-20T00:00:00-04:00")
    assert "gives effect to the exchange's final decision in Hearing HRG-00001" in letter(denied)
    assert Decision.objects.count() == 1


@pytest.mark.parametrize(
    ("at", "in_time"), [("2026-04-01T23:59:59.9-04:00", True), ("2026-04-02T00:00:00-04:00", False)]
)
def test_the_last_second_is_on_time_and_a_late_appeal_is_barred(stage, denied, travel, at, in_time):
    travel(at, tick=False)
    if in_time:
        assert stage.do("firm", parties.appeal, decision_on(denied), grounds="No.").state == "requested"
    else:
        with refused("too_late"):
            stage.do("firm", parties.appeal, decision_on(denied), grounds="No.")
        assert decision_on(denied).state == "final"


def test_the_least_notice_holds_unless_waived_and_putting_off_needs_none(stage, denied, travel):
    hearing = appealed(stage, denied)

    def set_for(at):
        return stage.do("regulation", clerk.schedule, hearing, held_at=at, place="Room 1")

    with refused("too_soon"):
        set_for("2026-03-11T23:00")
    set_for("2026-03-12T09:00")
    travel("2026-03-11T10:00:00-04:00")
    set_for("2026-03-13T09:00")
    with refused("too_soon"):
        set_for("2026-03-12T09:00")
    stage.do("firm", parties.waive_notice, hearing)
    set_for("2026-03-11T15:00")
    with refused("not_yet_held"):
        stage.do("regulation", clerk.record_hearing, hearing, attended=True, minutes="Held.")
    travel("2026-03-11T16:00:00-04:00")
    with refused("panel_incomplete"):
        stage.do("regulation", clerk.record_hearing, hearing, attended=True, minutes="Held.")
    assert "hold" in open_tasks(hearing)


def test_the_calendar_file_keeps_text_as_text_and_follows_the_hearing(stage, denied, web):
    hearing, place = appealed(stage, denied), "Room 1; Ł, END:VEVENT " + "long " * 30 + "hall"
    stage.do("regulation", clerk.schedule, hearing, held_at="2026-03-16T10:00", minutes=90, place=place)

    def entry():
        (event,) = icalendar.Calendar.from_ical(
            web("firm").get(f"/hearings/{hearing.public_id}/calendar/").getvalue()
        ).events
        return event

    first = entry()
    assert (first.start, first.end) == (instant("2026-03-16T10:00:00-04:00"), instant("2026-03-16T11:30:00-04:00"))
    assert first["location"] == place
    stage.do("firm", parties.withdraw, hearing, reason="We will apply again.")
    assert (entry()["uid"], entry()["status"], entry()["sequence"]) == (first["uid"], "CANCELLED", 2)


def test_the_bundle_holds_the_whole_record_under_an_index_and_no_staff_note(stage, denied, travel, api):
    stage.do("membership", review.add_note, denied, note="Secret misgivings")
    hearing = appealed(stage, denied, file=sample_pdf("proof", "Proof"))
    stage.do("regulation", review.add_note, hearing, note="Secret misgivings")
    stage.do("firm", parties.file_exhibit, hearing, title="=1+1", statement="We have <b>ten</b> years.")
    stage.do("regulation", parties.file_exhibit, hearing, title="Reply", file=sample_pdf("proof", "Other"))
    decided(stage, travel, hearing, "affirm")
    archive = ZipFile(BytesIO(api("firm").client.get(f"/api/v1/hearings/{hearing.public_id}/record/").getvalue()))
    index = list(csv.DictReader(archive.read("index.csv").decode("utf-8-sig").splitlines()))
    assert {"index.csv", "index.pdf", *(row["File"] for row in index)} == set(archive.namelist())
    assert [sha256(archive.read(row["File"])).hexdigest() for row in index] == [row["SHA-256"] for row in index]
    titles = [row["Title"] for row in index]
    assert {"Decision on APP-00001", "Request for a hearing", "'=1+1", "Notice of hearing", "Transcript"} < set(titles)
    assert titles[-1] == "Decision of the Hearing Panel in HRG-00001"
    text = " ".join(pdf_text(archive.read(name)) for name in archive.namelist() if name.endswith(".pdf"))
    assert "<b>ten</b>" in text and "Secret" not in text


def test_the_record_closes_with_the_hearing_until_the_panel_calls_for_more(stage, denied, travel):
    hearing = appealed(stage, denied)
    held(stage, travel, hearing)
    with refused("record_closed"):
        stage.do("firm", parties.file_exhibit, hearing, title="More", statement="More.")
    role, seat = seats(hearing)[0]
    stage.do(role, bench.request_information, seat, question="Who are the traders?")
    assert f"answer {denied.firm_id}" in open_tasks(hearing)
    stage.do("firm", parties.file_exhibit, hearing, title="Traders", statement="These.")
    assert (fresh(hearing).asked, open_tasks(hearing)) == ("", {})


def test_nobody_tied_to_the_party_sits_and_a_party_can_object(stage, denied):
    tied = panelist(stage, "tied", "hearing_member")
    tied.ties.add(denied.firm)
    hearing = appealed(stage, denied)
    assert "tied" not in dict(seats(hearing))
    stage.do("firm", parties.object_, hearing, seat="2", reason="They once sued us.")
    assert any(key.startswith("objection") for key in open_tasks(hearing))
    panelist(stage, "spare", "hearing_member")
    stage.do("regulation", panels.replace, seats(hearing)[1][1], reason="The objection is upheld.")
    assert "spare" in dict(seats(hearing))
    assert len(events("hearing.panel_named", hearing)) == 2


def reads(stage, role, hearing):
    """Whether every door opens, which must be all of them or none."""
    browser, api, exhibit = signed_in(stage.cast[role]), Api(stage.cast[role]).client, hearing.exhibits.first()
    paths = [f"hearings/{hearing.public_id}/{end}" for end in ("", "record/", "calendar/")]
    paths.append(f"exhibits/{exhibit.public_id}/download/")
    found = {
        client.get(prefix + path, follow=True).status_code
        for client, prefix in ((browser, "/"), (api, "/api/v1/"))
        for path in paths
    }
    assert found in ({200}, {404})
    return found == {200}


@pytest.mark.pages
def test_panelists_counsel_and_directors_see_only_their_case_and_only_while_it_is_theirs(stage, denied, travel):
    hearing = appealed(stage, denied)
    other = appealed(stage, stage.do("membership", decisions.deny, ready(stage, "other"), grounds="No."), "other")
    for role in ("counsel", "dismissed"):
        stage.person(role, role, None, "guest")
        stage.do("firm", parties.name_counsel, hearing, name=role, email=f"{role.upper()}@demo.example")
    stage.person("desk", "Desk", denied.firm, "trading")
    assert [reads(stage, role, hearing) for role in ("counsel", "dismissed", "firm", "auditor")] == [True] * 4
    assert not any(
        reads(stage, role, hearing) for role in ("other", "desk", "finance", "hearing_panelist_1", "director_1")
    )
    stage.do("firm", parties.release_counsel, hearing, email="dismissed@demo.example")
    stage.do("counsel", parties.file_exhibit, hearing, title="Brief", statement="For the firm.")
    with refused("not_allowed"):
        stage.do("counsel", parties.withdraw, hearing, reason="No.")
    declared(stage, hearing)
    assert reads(stage, "hearing_panelist_1", hearing) and not reads(stage, "dismissed", hearing)
    assert not reads(stage, "hearing_panelist_1", other) and not reads(stage, "counsel", other)
    panelist(stage, "spare", "hearing_member")
    stage.do("hearing_panelist_1", panels.recuse, dict(seats(hearing))["hearing_panelist_1"], reason="A conflict.")
    assert not reads(stage, "hearing_panelist_1", hearing)

    decided(stage, travel, hearing, "affirm")
    assert (reads(stage, "spare", hearing), reads(stage, "director_1", hearing)) == (False, True)
    assert (
        "Firm Trading"
        not in signed_in(stage.cast["spare"]).get(f"/seats/{dict(seats(hearing))['spare'].public_id}/").text
    )
    stage.do("executive", bench.decline_review, hearing)
    travel("2026-03-23T23:59:59-04:00", tick=False)
    assert (reads(stage, "counsel", hearing), reads(stage, "director_1", hearing)) == (True, False)
    travel("2026-03-24T00:00:00-04:00")
    assert not reads(stage, "counsel", hearing)
    assert Notice.objects.filter(user=stage.cast["counsel"], subject__contains="is final").count() == 1


def test_counsel_with_no_account_is_invited_and_nobody_of_the_exchange_can_be_counsel(stage, denied):
    hearing = appealed(stage, denied)
    for email in ("finance@demo.example", "director_1@demo.example"):
        with refused("invalid"):
            stage.do("firm", parties.name_counsel, hearing, name="Lex", email=email)
    stage.do("firm", parties.name_counsel, hearing, name="Lex", email="lex@example.com")
    assert "/join/" in Mail.objects.get(to="lex@example.com").body


def test_the_board_reviews_on_the_record_and_its_word_is_final(stage, denied, travel):
    hearing = decided(stage, travel, appealed(stage, denied), "affirm")
    stage.do("director_2", bench.order_review, hearing, reason="It seems harsh.")
    with refused("record_closed"):
        stage.do("firm", parties.file_exhibit, hearing, title="More", statement="More.")
    travel("2026-03-30T10:00:00-04:00")
    deadlines.sweep()
    assert sorted(dict(seats(hearing))) == ["director_1", "director_2", "director_3"]
    voted(stage, hearing, "condition")
    with refused("invalid"):
        written(stage, hearing)
    assert written(stage, hearing, conditions="A second principal.").state == "final"
    assert (fresh(denied).status, denied.firm.permits.get().conditions) == (
        "Approved with conditions",
        "A second principal.",
    )
    assert [each.state for each in Decision.objects.all()] == ["modified"]


def test_with_no_majority_the_decision_stands_and_a_signed_decision_can_be_entered(stage, denied, travel):
    hearing = appealed(stage, denied)
    held(stage, travel, hearing)
    voted(stage, hearing, "affirm", "reverse", "condition")
    stage.do("regulation", clerk.enter_decision, hearing, findings="We differ.", signed=sample_pdf("s", "Signed"))
    assert (fresh(hearing).outcome, "No result had 2 votes" in letter(hearing)) == ("affirm", True)


def test_a_reversal_that_cannot_be_carried_out_is_final_and_goes_to_staff(stage, denied, travel):
    hearing = appealed(stage, denied)
    again = stage.do("firm", applicant.start)
    decided(stage, travel, hearing, "reverse")
    stage.do("executive", bench.decline_review, hearing)
    assert (fresh(hearing).state, fresh(denied).state, open_tasks(hearing)["effect"].urgent) == (
        "final",
        "denied",
        True,
    )
    stage.do("firm", applicant.withdraw, again, reason="The appeal succeeded.")
    stage.do("regulation", clerk.give_effect, hearing)
    assert (fresh(denied).state, fresh(hearing).effect_failed) == ("approved", False)


@pytest.fixture
def termination(stage, rulebook):
    """Served on 2 March, so the time for review runs through 1 April."""
    rulebook("c2")
    firm = trading_firm(stage, "participant")
    return stage.do(
        "executive", measures.approve, stage.do("regulation", measures.propose_termination, firm, grounds="Bad.")
    )


def test_a_stayed_decision_never_shows_early_and_takes_effect_exactly_when_its_stay_ends(stage, termination, travel):
    travel("2026-03-31T10:00:00-05:00")
    hearing = appealed(stage, termination)
    assert hearing.stayed
    decided(stage, travel, hearing, "affirm")
    assert answer(termination.firm)["may_trade"]
    travel("2026-04-21T23:59:59.9-05:00", tick=False)
    assert answer(termination.firm)["may_trade"]
    travel("2026-04-25T10:00:00-05:00")
    assert "terminated" in codes(termination.firm, instant("2026-04-22T00:00:00-05:00"))
    assert answer(termination.firm, instant("2026-04-21T23:59:59.999-05:00"))["may_trade"]
    assert fresh(termination).starts_at == instant("2026-04-22T00:00:00-05:00")


@pytest.mark.parametrize(
    ("withdrawn", "starts"),
    [
        ("2026-03-10T10:00:00-05:00", "2026-04-02T00:00:00-05:00"),
        ("2026-04-06T10:00:00-05:00", "2026-04-06T10:00:00-05:00"),
    ],
)
def test_a_withdrawn_appeal_gives_no_fresh_time(stage, termination, travel, withdrawn, starts):
    hearing = appealed(stage, termination)
    travel(withdrawn, tick=False)
    stage.do("firm", parties.withdraw, hearing, reason="We give up.")
    travel("2026-04-10T10:00:00-05:00")
    deadlines.sweep()
    assert (fresh(termination).starts_at, decision_on(termination).state) == (instant(starts), "final")
    assert {seat.state for seat in hearing.panel.seats.all()} == {"released"}


def test_a_stayed_decision_that_is_reversed_or_rescinded_never_takes_effect(stage, termination, travel):
    ended(stage, travel, termination, "condition", conditions="Report weekly.")
    condition = termination.firm.measures.get(kind="condition")
    assert (termination.state, termination.starts_at, condition.state) == ("rescinded", None, "in_force")
    restriction = stage.do("regulation", measures.restrict, termination.firm, grounds="Bad.", closing_only=True)
    hearing = appealed(stage, restriction)
    stage.do("regulation", measures.rescind, restriction, reason="A mistake.")
    assert (fresh(hearing).state, decision_on(restriction).state) == ("moot", "rescinded")
    travel("2026-06-01T10:00:00-05:00")
    assert answer(termination.firm)["may_trade"]


def test_where_no_rule_gives_a_stay_an_appeal_stops_nothing(stage):
    firm = trading_firm(stage)
    hearing = appealed(stage, stage.do("regulation", measures.suspend, firm, grounds="Capital.", summary=True))
    assert (hearing.stayed, codes(firm)) == (False, ["suspended"])


def test_counsel_who_later_joins_the_roster_is_never_drawn(stage, denied):
    hearing = stage.do("firm", parties.appeal, decision_on(denied), grounds="Wrong.")
    stage.do("firm", parties.name_counsel, hearing, name="Lee", email="lee@demo.example")
    stage.do("firm", parties.release_counsel, hearing, email="lee@demo.example")
    panelist(stage, "lee", "hearing_member")
    assert not fresh(hearing).panel.seats.exclude(panelist=None).exists()


def test_a_director_who_leaves_the_board_loses_the_case(stage, denied, travel):
    hearing = decided(stage, travel, appealed(stage, denied), "affirm")
    director = Panelist.objects.get(user=hearing.directors[0])
    stage.do("regulation", panels.retire, director, reason="Term ended.")
    assert not Hearing.visible_to(director.user).exists()
