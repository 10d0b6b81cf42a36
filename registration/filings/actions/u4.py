"""What the firm and staff do with a Form U4."""

from collections.abc import Sequence
from datetime import date
from typing import Any, cast

from django.conf import settings
from django.urls import reverse

from membership.members.actions import OFFICER
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import mail
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.sections import completed, gaps_in
from registration.filings import forms, record, submission
from registration.filings.models import LINK_LIFE, U4, Filing
from registration.filings.sections import SECTIONS
from registration.people import actions as people
from registration.people.actions import ACTIVE, REGISTRAR
from registration.people.forms import RevealForm
from registration.people.models import Person
from registration.qualifications import course
from registration.qualifications.models import Registration

State = U4.State
FROM_ROSTER = ("first_name", "middle_name", "last_name", "crd_number", "email", "position", "started_on")


@action(Person, label="Start Form U4", by=OFFICER, when=ACTIVE, only_if=lambda person: not person.u4_filed_at)
def start_u4(person: Person, act: Act) -> U4:
    """It starts from what the roster holds. You can save at any point and come back."""
    return _begin(person, act, _from_the_roster(person), None)


def _from_the_roster(person: Person) -> dict[str, Any]:
    return {**storable({name: value for name in FROM_ROSTER if (value := getattr(person, name))}), **person.answers}


@action(
    Person,
    label="Amend Form U4",
    by=OFFICER,
    when=ACTIVE,
    only_if=lambda person: bool(person.u4_filed_at),
    form=forms.AmendmentForm,
)
def amend_u4(person: Person, act: Act, *, learned_on: date | None) -> U4:
    """It starts from the last filing, and shows what you change."""
    last = person.u4s.exclude(filed_at=None).order_by("pk").last()
    live = _live_categories(person)
    # Someone who moved in has filed only elsewhere, so their first amendment here is the whole form.
    answers = last.answers if last else {**_from_the_roster(person), "categories": sorted(live)}
    categories = [code for code in answers["categories"] if code in live]
    filing = _begin(person, act, {**answers, "crd_number": person.crd_number, "categories": categories}, last)
    if learned_on:
        submission.start_amendment_clock(person, act, act.rules.u4.amendment, learned_on)
    return filing


@action(U4, label="Amend", by=OFFICER, when={State.FILED, State.DEFICIENT, State.ACCEPTED}, form=forms.AmendmentForm)
def amend(filing: U4, act: Act, *, learned_on: date | None) -> U4:
    """It starts from the last filing, and shows what you change."""
    if refusal := amend_u4.objection(filing.person, act.actor):
        raise refusal
    return cast(U4, amend_u4.function(filing.person, act, learned_on=learned_on))


def _begin(person: Person, act: Act, answers: dict[str, Any], previous: Any) -> U4:
    if person.firm.state == Firm.State.FORMER and not person.firm.applications.filter(closed_at=None).exists():
        raise Refusal("not_a_member", "The firm has left the exchange. It can register people once it applies again.")
    if other := person.u4s.filter(state__in=U4.UNFILED).first():
        raise Refusal("u4_open", f"{other} is still open. Finish or withdraw it first.")
    filing = U4(firm=person.firm, person=person, previous=previous, reference=Counter.reference("U4"))
    corrected_at, filed_at = person.email_corrected_at, previous and previous.filed_at
    is_newer = person.email and corrected_at and filed_at and corrected_at > filed_at
    filing.answers = {**answers, "email": person.email} if is_newer else answers
    move(filing, act.on(filing), State.DRAFT, f"{filing} started for {person}")
    return filing


def move(filing: U4, act: Act, state: U4.State, summary: str, *, notify: bool = False, **data: Any) -> None:
    filing.state = state
    if state != State.SENT:
        filing.link_digest = ""
    filing.save()
    act.close_tasks()
    rule = act.rules.u4.filing.rule
    act.record(f"u4.{state}", summary, rule=rule, notify=filing.parties if notify else (), **data)
    to_do = {State.DRAFT: "Complete", State.SIGNED: "Countersign", State.DEFICIENT: "Mend the deficiencies in"}
    if state in to_do:
        act.open_task("firm", f"{to_do[state]} the Form U4 of {filing.person}", rule=rule)


@action(U4, label="Save answers", by=OFFICER, when={State.DRAFT}, form=forms.AnswersForm, button=False)
def save(filing: U4, act: Act, **answers: Any) -> None:
    """Save any of the answers. Others stay as they are, and a draft may be incomplete."""
    filing.answers |= storable(answers)
    filing.save()


@action(U4, label="Check that it is complete", by=OFFICER, when=U4.UNFILED, button=False)
def validate(filing: U4, act: Act) -> None:
    """Changes nothing. If anything is missing, the refusal lists it."""
    if gaps := gaps_in(record.steps(filing, act.rules)):
        raise Refusal("incomplete", "The form is not complete.", rule=act.rules.u4.filing.rule, errors=gaps)
    unchanged = filing.previous and not record.changes(filing, act.rules)
    if unchanged and not set(filing.answers["categories"]) - _live_categories(filing.person):
        raise Refusal("nothing_changed", "The amendment changes nothing. Change an answer, or withdraw it.")


def _live_categories(person: Person) -> set[str]:
    return set(person.registrations.filter(state__in=Registration.LIVE).values_list("category", flat=True))


@action(U4, label="Send for signature", by=OFFICER, when={State.DRAFT, State.SENT}, form=forms.SendingForm)
def send(filing: U4, act: Act) -> None:
    """The individual gets a link by email to review, correct and sign it. Any earlier link stops working."""
    validate.function(filing, act)
    secret, address = filing.new_link(act.at + LINK_LIFE), filing.answers["email"]
    filing.answers = completed(SECTIONS, filing.answers, act.rules, filing)
    body = (
        f"{filing.firm} has prepared your Form U4 for {act.rules.exchange}. Please review and sign it:\n\n"
        f"{settings.SITE_URL}{reverse('u4-sign', args=[secret])}\n\n"
        f"The link is for you alone, and works until {wording.instant(act.at + LINK_LIFE)}."
    )
    mail.compose(address, "Review and sign your Form U4", body, secret=True, firm_id=filing.firm_id).save()
    move(filing, act, State.SENT, f"{filing} sent to {address} for signature")


@on("person.edited", "person.roster_imported")
def follow_corrected_addresses(case: Person | Firm, act: Act) -> None:
    """A link that went to the old address stops working."""
    unsigned = U4.objects.filter(firm=case.firm_id, state__in=[State.DRAFT, State.SENT]).select_related("person")
    for filing in unsigned.filter(person__email_corrected_at=act.at).exclude(person__email=""):
        if filing.person.email.lower() == filing.answers.get("email", "").lower():
            continue
        filing.answers |= {"email": filing.person.email}
        if filing.state == State.SENT:
            move(filing, act.on(filing), State.DRAFT, f"{filing} must be sent again, as the address has changed")
        else:
            filing.save()


@action(U4, label="Edit again", by=OFFICER, when={State.SENT, State.SIGNED})
def recall(filing: U4, act: Act) -> U4:
    """The individual's link stops working, and they must sign again. A version that they have signed is kept."""
    if not filing.signed_at:
        move(filing, act, State.DRAFT, f"{filing} recalled for editing")
        return filing
    set_aside(filing, act, State.SUPERSEDED)
    return _begin(filing.person, act, filing.answers, filing.previous)


@action(U4, label="Withdraw", by=OFFICER, when=U4.UNFILED, final=True)
def withdraw(filing: U4, act: Act) -> None:
    """Nothing is filed. A running time to amend does not stop."""
    set_aside(filing, act, State.WITHDRAWN)


def set_aside(filing: U4, act: Act, state: U4.State) -> None:
    if filing.state == State.SIGNED:
        record.keep_u4(filing, act)
    move(filing, act, state, f"{filing} {state}")


@action(U4, label="Countersign and file", by=OFFICER, when={State.SIGNED}, form=forms.CountersignatureForm, final=True)
def submit(filing: U4, act: Act, *, name: str, position: str) -> None:
    """This files it with the exchange. It does not file it with CRD."""
    validate.function(filing, act)
    person = filing.person
    for earlier in person.u4s.filter(state__in=[State.FILED, State.DEFICIENT, State.ACCEPTED]):
        move(earlier, act.on(earlier), State.SUPERSEDED, f"{earlier} amended by {filing}")
    filing.filed_by, filing.filed_at = f"{name}, {position}", act.received
    filing.late = submission.weigh_disclosures(filing, act) | submission.amendment_made(person, act)
    changed = list(dict.fromkeys(each["section"] for each in record.changes(filing, act.rules)))
    move(filing, act, State.FILED, f"{filing} filed{' late' if filing.late else ''}", notify=True, changed=changed)
    submission.update_person(filing, act)
    submission.request_registrations(filing, act)
    record.keep_u4(filing, act)
    act.open_task(
        "review", f"Review the Form U4 of {person}", role=StaffRole.REGISTRATION, rule=act.rules.u4.filing.rule
    )


@action(U4, label="Approve", by=REGISTRAR, when={State.FILED}, form=forms.ApprovalForm)
def approve(filing: U4, act: Act, *, categories: Sequence[str] = ()) -> None:
    """The filing is accepted once every category that it asks for is decided."""
    pending = filing.person.registrations.filter(state=Registration.State.PENDING, approved_at=None)
    for registration in pending.filter(category__in=categories):
        registration.approved_at = act.at
        registration.save()
        act.on(registration).record(
            "registration.approved", f"{registration} approved", rule=act.rules.registration.effective.rule
        )
    if pending.exists():
        act.record("u4.partly_approved", f"{', '.join(categories)} approved on {filing}", notify=filing.parties)
    else:
        move(filing, act, State.ACCEPTED, f"{filing} accepted", notify=True, approved=list(categories))
    course.advance(filing.person, act)


@on("registration.denied")
def last_category_denied(registration: Registration, act: Act) -> None:
    if not registration.person.registrations.filter(state=Registration.State.PENDING, approved_at=None).exists():
        for filing in registration.person.u4s.filter(state=State.FILED):
            move(filing, act.on(filing), State.ACCEPTED, f"Every category on {filing} is decided")


@action(U4, label="List deficiencies", by=REGISTRAR, when={State.FILED}, form=forms.DeficienciesForm)
def list_deficiencies(filing: U4, act: Act, *, deficiencies: str) -> None:
    """The firm mends them by amending the filing."""
    filing.deficiencies = deficiencies
    move(filing, act, State.DEFICIENT, f"{filing} has deficiencies", notify=True)


@action(U4, label="Show personal details", by=OFFICER | REGISTRAR, form=RevealForm)
def reveal(filing: U4, act: Act, *, reason: str) -> None:
    """The Social Security number and birth date are shown once. That you looked, and why, is recorded."""
    people.reveal.function(filing, act, reason=reason)


@action(
    Filing,
    label="Record the CRD reference",
    by=OFFICER,
    only_if=lambda filing: bool(filing.filed_at),
    form=forms.CrdReferenceForm,
)
def record_crd_reference(filing: Filing, act: Act, *, crd_reference: str) -> None:
    """Once the firm has made the same filing with CRD."""
    filing.crd_reference = crd_reference
    filing.save()
    act.record("filing.crd_reference_recorded", f"CRD reference recorded on {filing}", reference=crd_reference)
