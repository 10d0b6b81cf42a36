"""A hearing takes weeks, so these run against a server in this process, whose clock the test can move."""

from datetime import timedelta
from zipfile import ZipFile

import pytest

from appeals.hearings.demo import in_days
from appeals.hearings.models import Hearing
from membership.applications.actions import decisions
from portal import clock
from portal.demo.stage import sample_pdf
from registration.disqualification import actions as disqualifications
from registration.people import actions as people
from tests.hearing import bench_of
from tests.helpers import member, ready, registered, states

pytestmark = pytest.mark.browser
CLAIMS = """
claim.notice = { next_trading_day = 09:30:00, default = true }
claim.day_cap = { amount = 900, default = true }
"""
JUDGES = [f"hearing_panelist_{number}" for number in "123"]


def set_and_hold(at_desk, later, file=None):
    held_at = in_days(15)
    clerk = at_desk("regulation")
    clerk.follow("Set a date for the hearing")
    clerk.follow("Set the date")
    clerk.fill({"Date and time": f"{clock.today() + timedelta(days=2)}T10:00", "Place": "The boardroom"})
    clerk.press("Set the date")
    clerk.sees("It cannot be held before")
    clerk.inspect("hearing-too-soon")
    clerk.fill({"Date and time": f"{held_at:%Y-%m-%dT%H:%M}"})
    clerk.press("Set the date")
    clerk.inspect("hearing-staff")
    for role in JUDGES:
        judge = at_desk(role, width=390)
        judge.follow("seat")
        judge.do("Declare no conflict", {"I am not related": True})
        judge.sees("You vote once the hearing has been held")
    judge.inspect("hearing-seat-phone")
    later(held_at + timedelta(hours=2))
    clerk = at_desk("regulation")
    clerk.follow("Record the hearing once")
    clerk.do("Record the hearing", {"Did the party attend?": "Yes", "Minutes": "Both sides appeared.", **(file or {})})


def vote_and_write(at_desk, roles, vote, conditions=None):
    for role in roles:
        judge = at_desk(role)
        judge.follow("seat")
        if role.startswith("director"):
            judge.do("Declare no conflict", {"I am not related": True})
        judge.follow("Vote")
        judge.fill({vote: True, "Reasons": "The record supports it."})
        judge.press("Vote")
    judge.follow("Write the decision")
    judge.fill({"Findings": "We find for these reasons.", **({"Conditions": conditions} if conditions else {})})
    judge.inspect("hearing-write")
    judge.press("Write the decision")
    judge.sees("The panel has decided")


def test_a_denied_application_is_appealed_and_reversed(own_stage, at_desk, later):
    stage = own_stage
    bench_of(stage)
    stage.person("counsel", "Lex Loremson", None, "guest")
    application = stage.do("membership", decisions.deny, ready(stage, "firm"), grounds="Too little experience.")
    firm = at_desk("firm", f"/applications/{application.public_id}/")
    firm.sees("You may appeal under Chapter 17 (Rule 303(g))")
    firm.inspect("denial-right-of-appeal")
    firm.do("Appeal", {"Why the decision is wrong": "Our traders have ten years of experience."})
    firm.do("Name counsel", {"Name": "Lex Loremson", "Email address": "counsel@demo.example"})
    counsel = at_desk("counsel")
    counsel.inspect("guest-home")
    counsel.follow("HRG-")
    counsel.do("File an exhibit", {"Title": "The traders' histories", "Or a written statement": "Ten years each."})
    counsel.inspect("hearing-counsel")

    set_and_hold(at_desk, later)
    vote_and_write(at_desk, JUDGES, "is reversed")
    later(clock.now() + timedelta(days=8))
    firm = at_desk("firm", f"/applications/{application.public_id}/")
    firm.sees("Approved")
    firm.inspect("denial-reversed")
    firm.follow("Open Hearing")
    with firm.page.expect_download() as download:
        firm.follow("Download the whole record")
    assert "index.pdf" in ZipFile(download.value.path()).namelist()
    firm.inspect("hearing-final")
    assert application.firm.permits.count() == 1


def test_a_c2_disqualification_goes_through_hearing_and_review_to_finality(
    own_stage, rulebook, at_desk, later, tmp_path
):
    rulebook("c2")
    stage, paper = own_stage, tmp_path / "transcript.pdf"
    paper.write_bytes(sample_pdf("transcript", "Transcript").read())
    member(stage, "firm")
    bench_of(stage)
    person = registered(stage, stage.do("firm", people.add, first_name="Ann", last_name="Ames"), "TD")
    case = stage.do(
        "firm", disqualifications.report, subject=str(person.public_id), nature="A felony.", event_on=clock.today()
    )
    later(clock.now() + timedelta(days=11))
    firm = at_desk("firm", f"/disqualifications/{case.public_id}/")
    firm.sees("A panel decides after a hearing")
    firm.inspect("disqualification-before-a-panel")

    set_and_hold(at_desk, later, {"Verbatim record": paper})
    vote_and_write(at_desk, JUDGES, "permitted on conditions", "Daily supervision.")
    director = at_desk("director_1")
    director.follow("HRG-")
    director.do("Order review", {"Reason": "The conditions seem too light."})
    director.inspect("hearing-director")
    vote_and_write(at_desk, [f"director_{number}" for number in "123"], "not permitted")
    at_desk("firm", f"/disqualifications/{case.public_id}/").sees("Discontinued")
    assert (Hearing.objects.get().state, states(person)) == ("final", {"TD": "ended"})


def test_a_fine_an_exemption_and_a_claim(own_stage, rulebook, at_desk, later):
    rulebook("bats", CLAIMS)
    member(own_stage, "firm")
    staff = at_desk("regulation", "/admin/fines/")
    staff.follow("Enter a violation")
    staff.fill(
        {
            "Firm": "Firm Trading LLC",
            "in a member's account": True,
            "Day": "2026-03-02",
            "What happened": "Over in AAA.",
        }
    )
    staff.fill({"Position limit, in contracts": "25000", "Contracts over the limit": "2000"})
    staff.inspect("violation-form")
    staff.press("Enter a violation")
    staff.do("Serve")
    staff.inspect("fine-staff")

    firm = at_desk("firm", "/fines/", width=390)
    firm.follow("FIN-")
    firm.sees("2,000 contracts over a limit of 25,000, at $1.00, is $2,000.00")
    firm.inspect("fine-phone")
    firm.do("Accept")
    firm.page.goto("/exemptions/new/")
    firm.fill({"fidelity bond": True, "Grounds": "Our capital requirement fell.", "The associated person": "Pat Lee"})
    firm.fill({"The firm's name": True, "good cause": "It is not announced."})
    firm.press("Apply for an exemption")
    firm.page.goto("/claims/new/")
    firm.fill({"When it happened": f"{clock.today()}T00:00", "The orders": "O-1", "What failed": "The gateway."})
    firm.page.get_by_label("Loss", exact=True).fill("1,000")
    firm.press("File a claim")

    staff.page.goto("/admin/")
    staff.follow("Grant or refuse an exemption")
    staff.do("Grant", {"Findings": "There is good cause."})
    staff.page.goto("/admin/claims/")
    staff.follow("CLM-")
    staff.do("Verify", {"a valid order": True, "came directly": True, "Findings": "The log shows it."})
    day = clock.today()
    later(clock.now() + timedelta(days=6))
    finance = at_desk("finance")
    finance.follow("Settle the claims of")
    finance.do("Settle claims", {"Day of the incident": str(day)})
    finance.inspect("settlement")
    second = at_desk("staff", finance.page.url)
    second.do("Approve and credit")
    at_desk("firm", "/claims/").sees("$900.00")
    second.page.goto(f"/admin/firms/{own_stage.firm('firm').public_id}/")
    second.tab("Compliance")
    second.sees("fine of $2,000.00")
    second.inspect("firm-history")
    stranger = at_desk(None, "/exemption-register/")
    stranger.sees("Held confidential")
    stranger.inspect("exemption-register")
