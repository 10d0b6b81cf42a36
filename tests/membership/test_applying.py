"""The applicant's side: drafts, signatures, amendments, answers and withdrawal."""

import pytest

from membership.applications import filing
from membership.applications.actions import applicant, decisions, review
from membership.applications.demo import draft, submitted
from membership.permits.models import Posting
from portal.casework import deadlines
from portal.casework.models import Document, Notice
from portal.casework.review import add_note, assign
from portal.clock import rules_in_force
from portal.demo.stage import sample_pdf
from tests.helpers import applied_and_paid, check, events, filed, fresh, member, open_tasks, ready, refused


def gaps(application):
    return {path: fault for step in filing.steps(fresh(application), rules_in_force()) for path, _, fault in step.gaps}


def test_a_section_saves_with_required_answers_missing(stage, web):
    application = draft(stage, "firm", "Pat", "Firm LLC", parts=0)
    page, client = f"/applications/{application.public_id}/form/people/", web("firm")
    reply = client.post(page, {"section": "people", "owners-0-name": "Half Done", "owners-1-name": ""}, follow=True)
    assert "is saved, but not finished" in reply.text
    assert [row["name"] for row in fresh(application).answers["owners"]] == ["Half Done"]
    assert "owners[0].position" in gaps(application)


def test_a_wrong_answer_comes_back_beside_its_field_with_nothing_lost(stage, web):
    application = draft(stage, "firm", "Pat", "Firm LLC", parts=0)
    typed = {"section": "people", "owners-0-name": "Kept", "owners-0-percent": "140", "affiliates-0-name": "Also kept"}
    reply = web("firm").post(f"/applications/{application.public_id}/form/people/", typed)
    assert reply.status_code == 400
    assert all(each in reply.text for each in ('value="Kept"', 'value="Also kept"', 'href="#id_owners-0-percent"'))
    assert 'id="id_owners-0-percent_error"' in reply.text


def test_rows_are_added_and_removed_without_javascript(stage, web):
    application = draft(stage, "firm", "Pat", "Firm LLC", parts=0)
    page, typed = (
        f"/applications/{application.public_id}/form/people/",
        {"section": "people", "owners-0-name": "One", "owners-1-name": "Two"},
    )
    assert 'name="owners-2-name"' in web("firm").post(page, {**typed, "_add": "owners"}).text
    shorter = web("firm").post(page, {**typed, "_remove": "owners-0"}).text
    assert ('value="One"' in shorter, 'value="Two"' in shorter) == (False, True)


@pytest.mark.parametrize(
    ("legal_form", "needed"),
    [
        ("corporation", {"articles_of_incorporation", "bylaws"}),
        ("partnership", {"partnership_agreement"}),
        ("llc", {"articles_of_organization", "operating_agreement"}),
    ],
)
def test_the_legal_form_decides_the_documents(stage, legal_form, needed):
    missing = gaps(draft(stage, "firm", "Pat", "Firm", legal_form=legal_form))
    assert {path.removeprefix("documents.") for path in missing if path.startswith("documents.")} == needed
    assert "307(a)" in missing[f"documents.{min(needed)}"]


def test_an_individual_may_apply_only_where_the_rulebook_says(stage, rulebook):
    with refused("invalid"):
        draft(stage, "first", "Pat", "Pat", legal_form="individual")
    rulebook("c2")
    assert filed(stage, "second", legal_form="individual").state == "submitted"


def test_a_firm_with_no_us_office_signs_the_undertaking(stage):
    assert "301(b)" in gaps(draft(stage, "firm", "Pat", "Firm LLC", us_office=False))["agreements.foreign_office"]


def test_a_signature_covers_only_the_words_that_were_signed(stage):
    application = draft(stage, "firm", "Pat", "Firm LLC")
    stage.do("firm", applicant.sign, application, agreements=["pledge"], name="Pat", position="CEO")
    assert "agreements.pledge" not in gaps(application)
    stage.do("firm", applicant.save, application, legal_name="Another Firm LLC")
    assert "agreements.pledge" in gaps(application)


def test_one_application_at_a_time_and_none_from_a_member(stage):
    draft(stage, "firm", "Pat", "Firm LLC")
    with refused("application_open"):
        stage.do("firm", applicant.start)
    member(stage, "member")
    with refused("not_applicable"):
        stage.do("member", applicant.start)


def test_an_amendment_is_a_new_version_and_the_old_one_stays(stage, web):
    application = ready(stage, "firm")
    with refused("not_applicable"):
        stage.do("firm", applicant.save, application, net_worth="1")
    stage.do("firm", applicant.amend, application)
    with refused("nothing_changed"):
        stage.do("firm", applicant.submit, application, confirm=True)
    stage.do("firm", applicant.save, application, net_worth="777", sec_number="8-1")
    assert "$777" not in web("staff").get(f"/admin/applications/{application.public_id}/").text
    stage.do("firm", applicant.submit, application, confirm=True)

    assert [each.answers["net_worth"] for each in application.submissions.all()] == ["4200000.00", "777.00"]
    assert events("application.amended")[0].data["changed"] == ["Registration and other memberships", "Finances"]
    assert not check(application, "broker_dealer").met
    assert application.firm.charges.count() == 1
    with refused("invalid"):
        stage.do("membership", decisions.deny, application, grounds="Read before the amendment", version=1)


def test_discarding_an_amendment_restores_answers_and_documents(stage):
    application = filed(stage, "firm")
    before = list(application.documents.order_by("pk"))
    stage.do("firm", applicant.amend, application)
    stage.do("firm", applicant.save, application, net_worth="1")
    stage.do("firm", applicant.remove_document, application, document=str(before[0].public_id))
    stage.do("firm", applicant.upload, application, kind=before[0].kind, file=sample_pdf("new", "New"))
    stage.do("firm", applicant.discard_amendment, application)
    assert application.answers == application.filed.answers
    assert list(application.documents.order_by("pk")) == before
    assert [each.filename for each in Document.objects.exclude(superseded_at=None)] == ["new.pdf"]


@pytest.mark.parametrize(
    ("answered", "late"), [("2026-03-09T17:00:00.5-04:00", False), ("2026-03-09T17:00:01-04:00", True)]
)
def test_a_late_answer_is_accepted_and_marked(stage, travel, answered, late):
    application = filed(stage, "firm")
    stage.do("membership", review.request_information, application, question="Accounts?", answer_by="2026-03-09T17:00")
    assert (application.state, set(open_tasks(application))) == ("information_requested", {"answer", "review"})
    travel(answered, tick=False)
    deadlines.sweep()
    assert ("overdue" in open_tasks(application)) is late
    stage.do("firm", applicant.answer, application, answer="Attached", file=sample_pdf("accounts", "Accounts"))
    assert application.questions.get().late is late
    assert (application.state, set(open_tasks(application))) == ("submitted", {"review"})


def test_withdrawing_cancels_an_unpaid_fee_and_refunds_no_paid_one(stage):
    unpaid, paid = submitted(stage, "unpaid", "U", "Unpaid LLC"), filed(stage, "paid")
    stage.do("unpaid", applicant.withdraw, unpaid)
    stage.do("paid", applicant.withdraw, paid)
    assert (fresh(unpaid.fee).state, fresh(paid.fee).state) == ("cancelled", "paid")
    assert {posting.state for posting in Posting.objects.all()} == {"withdrawn"}
    assert stage.do("paid", applicant.start).state == "draft"


def test_members_are_told_of_applicants_and_of_new_members(stage):
    member(stage, "old")
    applied_and_paid(stage, "new")
    told = Notice.objects.filter(user=stage.cast["old"], subject__startswith="New Trading").order_by("pk")
    assert [(each.subject, each.rule) for each in told] == [
        ("New Trading LLC has applied", "302(b)(ii)"),
        ("New Trading LLC is a new Member", "302(b)(vii)"),
    ]


def test_what_staff_keep_to_themselves_never_reaches_the_firm(stage, api, web):
    application = ready(stage, "firm", net_worth="-1")
    stage.do("membership", add_note, application, note="SECRET note")
    stage.do("regulation", assign, application, assignee=str(stage.cast["membership"].public_id))
    stage.do(
        "membership", review.record_interview, application, held_on="2026-03-02", attendees="Pat", summary="SECRET"
    )
    stage.do("membership", decisions.approve, application, reasons="SECRET reasons")
    pages = ["/", f"/applications/{application.public_id}/", "/events/", "/events/?q=SECRET&export=csv", "/notices/"]
    calls = ["events/", "notices/", "tasks/", f"applications/{application.public_id}/"]
    seen = "".join(
        [
            *(web("firm").get(page).getvalue().decode() for page in pages),
            *(str(api("firm").get(call)) for call in calls),
        ]
    )
    assert not any(each in seen for each in ("SECRET", "Mia Mockford", str(stage.cast["membership"].public_id)))
    assert web("auditor").get(f"/admin/applications/{application.public_id}/").text.count("SECRET") == 3


def test_a_waive_in_is_short_and_free_and_needs_its_standing_verified(stage):
    application = submitted(stage, "firm", "Pat", "Firm LLC", waive_in=True)
    assert "net_worth" not in application.filed.answers
    assert (application.fee, application.posting) == (None, None)
    stage.do("membership", review.verify, application, verified=["broker_dealer"])
    with refused("affiliate_standing", "302(a)"):
        stage.do("membership", decisions.approve, application)
    stage.do("membership", review.verify, application, verified=["affiliate_standing"])
    assert stage.do("membership", decisions.approve, application).state == "approved"


@pytest.mark.parametrize(
    ("book", "answers", "complaint"),
    [
        ("topaz", {"permits": {"pmm": 1}, "held_capacities": ["eam"]}, "only the capacities held at ISE (Rule 302(a))"),
        ("topaz", {"good_standing": False}, "good standing"),
        ("c2", {"permits": {"participant": 1, "market_maker": 1}}, "1 permit at most (Rule 3.1(c)(1))"),
    ],
)
def test_the_limits_of_a_waive_in(stage, rulebook, book, answers, complaint):
    rulebook(book)
    assert complaint in " ".join(gaps(draft(stage, "firm", "Pat", "Firm LLC", waive_in=True, **answers)).values())


@pytest.mark.parametrize("book", ["bats", "arca"])
def test_some_rulebooks_have_no_waive_in(stage, rulebook, book):
    rulebook(book)
    with refused("invalid"):
        draft(stage, "firm", "Pat", "Firm LLC", waive_in=True)


def test_a_waive_in_becomes_a_full_application_with_its_answers_kept(stage):
    application = draft(stage, "firm", "Pat", "Firm LLC", waive_in=True, good_standing=False)
    stage.do("firm", applicant.use_full_form, application)
    assert "net_worth" in gaps(application)
    assert not {"crd_number", "good_standing"} & gaps(application).keys()
