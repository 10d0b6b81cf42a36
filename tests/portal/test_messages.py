"""What notices say by mail."""

from django.core import mail as sent
from django.db import transaction

from membership.applications.actions import review
from membership.applications.demo import submitted
from portal.casework import deadlines, mail
from portal.casework.actions import acting
from portal.casework.models import Mail, Notice
from registration.disqualification import actions as disqualifications
from tests.helpers import filed, member

PAT = "firm@demo.example"


def latest():
    return Mail.objects.filter(to=PAT).latest("pk")


def test_one_act_sends_a_person_one_message_that_says_what_to_do(stage):
    application = submitted(stage, "firm", "Pat Quill", "Quillon LLC")
    message, notices = Mail.objects.get(to=PAT), Notice.objects.filter(user__email=PAT)
    assert len(notices) > 1 and all(each.subject in message.body for each in notices)
    assert message.subject.startswith(f"[Topaz Exchange] {application} submitted, and {len(notices) - 1} more notice")
    happened, to_do = message.body.split("What to do")
    assert happened.startswith("What happened") and "Pay $2,500.00" in to_do and "Rule 302(b)(i)" in to_do
    assert "Review and decide" not in to_do and f"/charges/{application.fee.public_id}/" in to_do


def test_it_says_by_when_as_text_and_as_html_in_which_a_users_words_stay_text(stage, travel):
    application = filed(stage, "firm")
    question = '<a href="https://elsewhere.example/">Who</a> audits you?\n\nhttps://elsewhere.example/pay'
    stage.do("membership", review.request_information, application, question=question, answer_by="2026-03-09T17:00")
    assert "Answer the exchange's question (Rule 302(b)(iv))\nBy Mar 9, 2026, 17:00:00 EDT" in latest().body
    mail.deliver()
    message = [each for each in sent.outbox if each.to == [PAT]][-1]
    ((html, kind),) = message.alternatives
    assert (message.body, kind) == (latest().body, "text/html")
    assert ">What to do</h2>" in html and "By Mar 9, 2026" in html and "&lt;a href=" in html
    assert (
        html.count("<a href=")
        == html.count(f'<a href="http://127.0.0.1:8000/applications/{application.public_id}/"')
        == 2
    )
    travel("2026-03-10T09:00:00-04:00")
    deadlines.sweep()
    assert "It was due at Mar 9, 2026, 17:00:00 EDT" in latest().body


def test_a_restricted_case_gives_only_its_number_and_its_last_day(stage):
    member(stage, "firm")
    case = stage.do("firm", disqualifications.report, subject="firm", nature="A planted felony.", event_on="2026-03-02")
    body = latest().body
    assert f"News of {case}" in body and "By Apr 1, 2026, 23:59:59 EDT" in body
    assert "planted" not in body and "disqualification of" not in body.lower()


def test_what_an_act_takes_back_is_not_mailed(stage):
    firm = member(stage, "firm")
    with acting(firm, None) as act:
        act.record("firm.kept", "This stands", notify=firm.parties)
        with transaction.atomic():
            act.record("firm.undone", "This was undone", notify=firm.parties)
            transaction.set_rollback(True)
    assert "This stands" in latest().body and "undone" not in latest().body
