import re
from zipfile import ZipFile

import pytest
from django.core.management import call_command
from django.test import Client

from appeals.hearings.models import Hearing
from membership.standing.actions import measures
from portal.api import idempotency
from portal.api.models import Reply
from portal.casework.models import Mail
from portal.demo.stage import sample_pdf
from portal.imports import actions as imports
from portal.team.actions import make_token
from registration.disqualification import actions as disqualifications
from registration.filings.actions import u4, u5
from registration.filings.demo import answers_for, link_to, qualify, signed_and_filed
from registration.filings.forms import U5Questions
from registration.people import actions as people
from tests.doors import Api, individual
from tests.hearing import appealed, bench_of, decided
from tests.helpers import events, fresh, member, open_tasks, registered, uploaded

PLANTED = "PLANTED"


def planted(what):
    return f"{PLANTED} {what}"


def in_a_backup(tmp_path):
    call_command("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as archive:
        found = {name: re.findall(f"{PLANTED} \\w+".encode(), archive.read(name)) for name in archive.namelist()}
    return {name: set(words) for name, words in found.items() if words}


@pytest.mark.parametrize("book", ["topaz", "c2"])
def test_nothing_of_a_u4_a_u5_or_a_disqualification_is_readable_in_a_backup(
    stage, api, hire, rulebook, travel, tmp_path, book
):
    rulebook(book)
    person, firm, keys = hire(email="ann@example.com"), api("firm"), iter(range(99))

    def post(path, body):
        return firm.post(path, body, 201 if path.count("/") == 1 else 200, {"Idempotency-Key": str(next(keys))})

    filing = stage.do("firm", u4.start_u4, person)
    own = {"residences": [{"start": "2005-01-01", "address": planted("home")}], "birth_place": planted("birthplace")}
    answers = answers_for(person, "TD") | own | {"started_on": "2026-01-05"}
    assert planted("home") in str(post(f"u4-filings/{filing.public_id}/save/", answers))
    signed_and_filed(stage, "firm", filing)
    stage.do("registration", u4.list_deficiencies, filing, deficiencies=planted("deficiency"))
    amendment = stage.do("firm", u4.save, stage.do("firm", u4.amend, filing), birth_place=planted("elsewhere"))
    qualify(stage, "firm", signed_and_filed(stage, "firm", amendment))
    uploaded(stage, "firm", "people", f"Last,First,SSN,DOB\nRay,Bob,{planted('ssn')},{planted('birthday')}")

    def reported(subject):
        body = {"subject": subject, "nature": planted("nature"), "event_on": "2026-03-01"}
        case = stage.firm("firm").disqualifications.get(public_id=post("disqualifications/", body)["id"])
        papers = {name: sample_pdf(name, name) for name in ("record", "plan")}
        return stage.do(
            "firm", disqualifications.apply, case, statement=planted("statement"), name="P", position="C", **papers
        )

    bench_of(stage)
    case = reported(str(person.public_id))
    if book == "c2":
        decided(stage, travel, Hearing.of(case).get(), "permit", reasons=planted("vote"))
    else:
        stage.do("regulation", disqualifications.defer, case, regulator="FINRA", proceeding=planted("proceeding"))
        stage.do(
            "regulation", disqualifications.permit, case, grounds=planted("grounds"), conditions=planted("conditions")
        )
        appealed(stage, case, grounds=planted("appeal"))
    owed = stage.do("firm", u5.record_departure, person, ended_on="2026-03-02")
    left = {"reason": "discharged", "explanation": planted("discharge"), "copy_to": "ann@example.com"}
    post(
        f"u5-filings/{owed.public_id}/submit/",
        left | {"questions": dict.fromkeys(U5Questions.base_fields, False), "name": "P", "position": "C"},
    )
    if book == "topaz":
        stage.do("regulation", disqualifications.discontinue, whole := reported("firm"), grounds=planted("termination"))
        stage.do("executive", measures.approve, fresh(whole).termination)
        assert planted("termination") in str(firm.all("events/", case=whole.public_id))
        assert planted("proceeding") in str(firm.all("notices/"))
    assert (fresh(case).nature, fresh(filing).deficiencies) == (planted("nature"), planted("deficiency"))
    assert in_a_backup(tmp_path) == {}
    call_command("verify")


def test_a_stored_reply_lasts_seven_days_and_is_not_given_to_a_weaker_token(stage, api, travel):
    member(stage, "firm")
    key, body = {"Idempotency-Key": "1"}, {"first_name": "Ann", "last_name": "Lee"}
    first = api("firm").post("people/", body, 201, key)
    limited(stage, "trading").post("people/", body, 403, key)
    travel("2026-03-09T09:59:00-04:00")
    idempotency.forget_old_replies()
    assert api("firm").post("people/", body, 201, key) == first
    travel("2026-03-09T11:30:00-04:00")
    idempotency.forget_old_replies()
    assert not Reply.objects.exists()


def limited(stage, *roles):
    return Api(token=make_token.run(None, stage.cast["firm"], {"name": "Desk", "roles": list(roles)}).secrets["token"])


def test_a_limited_token_reads_no_notice_of_a_case_that_it_cannot_open(stage, api, hire):
    person = registered(stage, hire(), "TD")
    stage.do("firm", disqualifications.report, subject=str(person.public_id), nature="Barred", event_on="2026-03-01")
    everything, own = (
        {each["case_type"] for each in one.all("notices/")} for one in (api("firm"), limited(stage, "trading"))
    )
    assert everything - own == {"u4-filings", "disqualifications"}


@pytest.fixture
def sent(stage, hire):
    filing = stage.do("firm", u4.start_u4, hire(email="ann@exmaple.com"))
    stage.do("firm", u4.save, filing, **answers_for(filing.person, "TD") | {"email": "ann@exmaple.com"})
    return stage.do("firm", u4.send, filing)


def test_the_link_shows_nothing_until_its_holder_says_who_they_are(sent):
    link, stranger = f"/sign/{link_to(sent)}/", Client()
    pages = [stranger.get(link), stranger.get(f"{link}identity/"), stranger.post(f"{link}reveal/")]
    pages.append(stranger.post(link, {"consent": "on", "name": "Ann Lee"}))
    assert {"Confirm that it is you" in each.text for each in pages} == {True}
    assert not [
        word for each in pages for word in ("Ann", "Storybook", "1984", sent.answers["ssn"]) if word in each.text
    ]
    assert (fresh(sent).state, sent.link_tries) == ("sent", 0)
    assert sent.answers["ssn"] in individual(link, sent.answers).post(f"{link}reveal/").text


def test_five_wrong_answers_close_the_link_and_the_firm_is_told(stage, sent):
    link, last_four = f"/sign/{link_to(sent)}/", sent.answers["ssn"][-4:]
    assert "Give four digits" in Client().post(link, {"birth_date": "1984-07-23", "last_four": "12"}).text
    guesses = [("1984-07-23", "0000"), ("1984-07-24", last_four)] * 2 + [("1990-01-01", "0001")]
    pages = [Client().post(link, {"birth_date": day, "last_four": digits}).text for day, digits in guesses]
    assert "4 more attempts" in pages[0] and "now closed" in pages[4]
    assert Client().post(link, {"birth_date": "1984-07-23", "last_four": last_four}).status_code == 404
    assert (len(events("filing.link_closed")), list(open_tasks(sent))) == (1, ["firm"])
    individual(f"/sign/{link_to(stage.do('firm', u4.send, sent))}/", sent.answers)


@pytest.mark.parametrize("how", ["edit", "import"])
def test_a_corrected_address_is_shown_and_used_and_the_old_link_dies(stage, web, sent, how):
    old = f"/sign/{link_to(sent)}/"
    if how == "edit":
        stage.do("firm", people.edit, sent.person, first_name="Ann", last_name="Lee", email="ann@example.com")
    else:
        stage.do("firm", imports.apply, uploaded(stage, "firm", "people", "Last,First,Email\nLee,Ann,ann@example.com"))
    assert (Client().get(old).status_code, fresh(sent).state) == (404, "draft")
    for page in ("form/review", "send"):
        assert "The link goes to ann@example.com" in web("firm").get(f"/u4-filings/{sent.public_id}/{page}/").text
    stage.do("firm", u4.send, sent)
    assert Mail.objects.filter(secret=True).latest("pk").to == "ann@example.com"


def test_an_amendment_goes_to_an_address_that_was_corrected_after_the_last_filing(stage, hire):
    person = registered(stage, hire(), "TD")
    stage.do("firm", people.edit, person, email="new@example.com")
    assert stage.do("firm", u4.amend_u4, person).answers["email"] == "new@example.com"
