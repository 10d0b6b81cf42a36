"""Fictional firms at every stage of applying."""

from datetime import timedelta
from typing import Any

from membership.applications import filing
from membership.applications.actions import applicant, decisions, review
from membership.applications.checks import claims
from membership.applications.models import Application
from membership.applications.sections import sections_of
from membership.billing.actions import record_payment
from membership.billing.models import Charge
from portal import clock
from portal.accounts.roles import FirmRole
from portal.casework.review import add_note, assign
from portal.demo.stage import DOMAIN, Stage, Story, sample_pdf, story

WATCHED_DEADLINE = timedelta(seconds=8)


def capacity(*, market_maker: bool) -> str:
    fitting = [key for key, each in clock.rules_in_force().capacities.items() if each.market_maker == market_maker]
    offered = fitting or list(clock.rules_in_force().capacities)
    return offered[min(1, len(offered) - 1)] if market_maker else offered[0]


def answers_for(stage: Stage, role: str) -> dict[str, Any]:
    person, firm, allowed = stage.cast[role], stage.firm(role), clock.rules_in_force().membership.legal_forms.allowed
    legal_form = {"Inc.": "corporation", "LP": "partnership"}.get(firm.name.split()[-1], "llc")
    address = f"{100 + firm.pk} Imaginary Street\nChicago, IL 60600"
    return {
        "legal_name": firm.name,
        "legal_form": legal_form if legal_form in allowed else allowed[0].value,
        "jurisdiction": "Delaware",
        "us_organized": True,
        "us_office": True,
        "crd_number": str(99_900_000 + firm.pk),
        "sec_number": f"8-{990_000 + firm.pk}",
        "finra_member": True,
        "other_exchanges": "Notional Options Exchange",
        "public_business": False,
        "good_standing": True,
        "held_capacities": [capacity(market_maker=False)],
        "permits": {capacity(market_maker=False): 1},
        "self_clearing": False,
        "clearing_firm": "Keystone Sample Clearing Inc.",
        "business_address": address,
        "notice_address": address,
        "notice_email": person.email,
        "contacts": [{"role": "compliance", "name": person.name, "email": person.email, "phone": "312-555-0100"}],
        "representative_name": person.name,
        "representative_title": "Chief Operating Officer",
        "representative_email": f"{role}@{DOMAIN}",
        "representative_in_us": True,
        "owners": [{"name": person.name, "position": "executive_officer", "percent": "60"}],
        "net_worth": "4200000.00",
        "net_worth_as_of": clock.today() - timedelta(days=20),
        "difficulties": "0",
        **dict.fromkeys(("disqualified", "disciplined", "under_investigation", "unpaid_debts"), False),
        "exchange_affiliate": False,
    }


def draft(
    stage: Stage, role: str, person: str, firm: str, *, parts: int = 99, waive_in: bool = False, **own: Any
) -> Application:
    stage.sign_up(role, person, firm)
    application: Application = stage.do(role, applicant.start, waive_in=waive_in)
    asked = {name for section in sections_of(application)[:parts] for name in section.form().fields}
    answers = {name: value for name, value in (answers_for(stage, role) | own).items() if name in asked}
    stage.do(role, applicant.save, application, **answers)
    return application


def submitted(stage: Stage, role: str, person: str, firm: str, **own: Any) -> Application:
    application, rules = draft(stage, role, person, firm, **own), clock.rules_in_force()
    for kind, document in filing.documents_needed(application, rules).items():
        stage.do(role, applicant.upload, application, kind=kind, file=sample_pdf(kind, document.title))
    agreements = [paper.key for paper in filing.papers(application, rules)]
    stage.do(role, applicant.sign, application, agreements=agreements, name=person, position="Chief Operating Officer")
    stage.do(role, applicant.submit, application, confirm=True)
    return application


def pay_all(stage: Stage, role: str) -> None:
    for charge in stage.firm(role).charges.filter(state=Charge.State.OPEN, upfront=True, amount__gt=0):
        reference = f"WIRE-{charge.reference}"
        stage.do(
            "finance", record_payment, charge, amount=charge.balance, received_on=clock.today(), reference=reference
        )


def vet(stage: Stage, application: Application) -> None:
    stage.do("membership", review.verify, application, verified=list(claims(application, clock.rules_in_force())))
    if not application.waive_in:
        found = {"summary": "Nothing adverse found.", "completed_on": clock.today(), "fingerprints_on": clock.today()}
        stage.do("membership", review.record_investigation, application, **found)


def becomes_member(stage: Stage, role: str, person: str, firm: str, days_ago: int, **own: Any) -> Story:
    yield days_ago
    application = submitted(stage, role, person, firm, **own)
    yield days_ago - 2
    pay_all(stage, role)
    yield days_ago - 9
    vet(stage, application)
    stage.do("membership", decisions.approve, application)
    yield days_ago - 11
    pay_all(stage, role)


@story
def clearing_member(stage: Stage) -> Story:
    clears = {"self_clearing": True, "occ_number": "9901", "clearing_firm": "", "public_business": True}
    permits = {capacity(market_maker=False): 3}
    return becomes_member(
        stage, "clearing_member", "Cleo Specimen", "Keystone Sample Clearing Inc.", 240, permits=permits, **clears
    )


@story
def market_maker(stage: Stage) -> Story:
    permits = {capacity(market_maker=True): 3}
    return becomes_member(stage, "market_maker", "Mateo Muñoz-Mock", "Paper Kite Markets LLC", 200, permits=permits)


@story
def member(stage: Stage) -> Story:
    own = {"public_business": True, "permits": {capacity(market_maker=False): 3}}
    yield from becomes_member(stage, "member", "Mei Madeup", "Lorem Brokerage LP", 150, **own)
    colleagues = {
        "compliance": "Cora Cardboard",
        "trading": "Theo Trial",
        "billing": "Bill Blank",
        "read_only": "Reed Onlooker",
    }
    for role, name in colleagues.items():
        stage.person(role, name, stage.firm("member"), FirmRole(role))


@story
def lapses(stage: Stage) -> Story:
    """Under a rulebook with no lapse, it just waits."""
    yield 215
    application = submitted(stage, "silent_applicant", "Otto Absent", "Ghostlight Securities LLC")
    pay_all(stage, "silent_applicant")
    yield 205
    stage.do("membership", review.request_information, application, question="Please send your audited accounts.")
    yield from (55, 37, 33, 30)


@story
def nearly_lapses(stage: Stage) -> Story:
    yield 172
    application = submitted(stage, "slow_applicant", "Łucja Prototype", "Tortoise Example Trading Inc.")
    pay_all(stage, "slow_applicant")
    yield 20
    vet(stage, application)
    stage.do("membership", assign, application, assignee=str(stage.cast["membership"].public_id))
    stage.do("membership", add_note, application, note="Everything is in order. Ready for a decision.")
    if clock.rules_in_force().application.decision_notice:
        stage.do("membership", review.end_review, application)


@story
def denied(stage: Stage) -> Story:
    yield 60
    weak = {"net_worth": "-35000", "difficulties": "120000"}
    application = submitted(stage, "denied_applicant", "Dee Figment", "House of Cards Capital LLC", **weak)
    pay_all(stage, "denied_applicant")
    yield 12
    checks = ["net_worth"] if clock.rules_in_force().application.net_worth else []
    grounds = "The firm's net worth is negative, and it has $120,000 of unsatisfied judgments."
    stage.do("regulation", decisions.deny, application, grounds=grounds, checks=checks)


@story
def held(stage: Stage) -> Story:
    yield 45
    inquiry = {"under_investigation": True, "disclosure_details": "A regulator is looking into our order records."}
    application = submitted(stage, "held_applicant", "Hal Hypothetical", "Waiting Room Options LP", **inquiry)
    pay_all(stage, "held_applicant")
    yield 28
    stage.do("regulation", review.hold, application, reason="Another regulator's inquiry into the firm is still open.")


@story
def withdrawn(stage: Stage) -> Story:
    yield 40
    application = submitted(stage, "withdrawn_applicant", "Wren Rough-Draft", "Second Thoughts Trading LLC")
    yield 35
    stage.do("withdrawn_applicant", applicant.withdraw, application, reason="Our plans have changed.")


@story
def awaits_first_fee(stage: Stage) -> Story:
    yield 25
    permits = {capacity(market_maker=True): 1}
    application = submitted(stage, "approved_applicant", "Ada Almost", "Mockingbird Derivatives LLC", permits=permits)
    pay_all(stage, "approved_applicant")
    yield 3
    vet(stage, application)
    conditions = "File a monthly net capital report for the first year."
    stage.do("membership", decisions.approve_with_conditions, application, conditions=conditions)


@story
def just_filed(stage: Stage) -> Story:
    yield 2
    submitted(
        stage, "new_applicant", "Nia Novel", "Ipsum Volatility Partners LP", permits={capacity(market_maker=True): 1}
    )
    if clock.rules_in_force().application.waive_in:
        submitted(stage, "waive_in_applicant", "Wally Standin", "Next Door Securities Inc.", waive_in=True)


@story
def drafting(stage: Stage) -> Story:
    yield 1
    draft(stage, "applicant", "Avery Example", "Blank Slate Trading LLC", parts=6)


@story
def misses_a_deadline(stage: Stage) -> Story:
    """Its answer falls due moments after the demo starts, so that a visitor sees a deadline enforced."""
    yield 8
    application = submitted(stage, "late_applicant", "Lee Lastminute", "Eleventh Hour Options LLC")
    pay_all(stage, "late_applicant")
    yield 0
    question = "Please send the signature page of your operating agreement."
    stage.do(
        "membership",
        review.request_information,
        application,
        question=question,
        answer_by=clock.now() + WATCHED_DEADLINE,
    )
