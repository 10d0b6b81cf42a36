"""What the applicant does, from starting a draft to withdrawing."""

from typing import Any

from membership.applications import filing, progress
from membership.applications.forms import applicant as forms
from membership.applications.models import Application, Submission
from membership.billing import charging
from membership.billing.models import Fee
from membership.billing.queries import fee_on
from membership.members.actions import OFFICER
from membership.members.queries import ADMITTED
from membership.permits import postings
from portal.casework import documents, notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.casework.models import Counter, Document
from portal.casework.refusals import Refusal
from portal.casework.sections import gaps_in
from portal.rulebook.clocks import to_second

State, OPEN, PENDING = Application.State, Application.OPEN, Application.PENDING
WAIVE_IN_ONLY = ("good_standing", "held_capacities")


def editable(application: Application) -> bool:
    return application.is_editable


@action(
    Application,
    label="Start an application",
    by=OFFICER,
    only_if=lambda new: new.firm.state not in ADMITTED,
    form=forms.StartForm,
    new=True,
)
def start(application: Application, act: Act, *, waive_in: bool | None = None) -> None:
    """You can save at any point and come back. Nothing is filed or charged until you submit."""
    if other := application.firm.applications.filter(closed_at=None).first():
        raise Refusal("application_open", f"{other} is still open. Finish or withdraw it first.")
    application.reference, application.waive_in = Counter.reference("APP"), bool(waive_in)
    application.answers = {"legal_name": application.firm.name}
    application.save()
    act.record("application.started", f"{application} started")
    act.open_task("complete", "Complete and submit your application", rule=act.rules.application.filing.rule)


@action(
    Application, label="Save answers", by=OFFICER, when=OPEN, only_if=editable, form=forms.AnswersForm, button=False
)
def save(application: Application, act: Act, **answers: Any) -> None:
    """Save any of the answers. Others stay as they are, and a draft may be incomplete."""
    application.answers |= storable(answers)
    application.save()


@action(Application, label="Upload a document", by=OFFICER, when=OPEN, form=forms.UploadForm, button=False)
def upload(application: Application, act: Act, *, kind: str, file: documents.File) -> None:
    """Once the application is filed, a required document changes only through an amendment."""
    title = "Other document" if kind == forms.OTHER else act.rules.documents[kind].title
    document = documents.keep(act, file, kind=kind, title=title)
    if application.is_editable:
        application.documents.add(document)
    act.record("application.document_added", f"{file.name} uploaded", document=title, sha256=document.sha256)


@action(
    Application,
    label="Remove a document",
    by=OFFICER,
    when=OPEN,
    only_if=editable,
    form=forms.RemoveDocumentForm,
    button=False,
)
def remove_document(application: Application, act: Act, *, document: str) -> None:
    """It is left out of the next submission. The exchange keeps it on record."""
    removed = application.documents.get(public_id=document)
    filing.set_documents(application, act, list(application.documents.exclude(pk=removed.pk)))
    act.record("application.document_removed", f"{removed.filename} removed")


@action(Application, label="Sign", by=OFFICER, when=OPEN, only_if=editable, form=forms.SignForm, button=False)
def sign(application: Application, act: Act, *, agreements: list[str], name: str, position: str) -> None:
    """Each signature is kept with your name, the time and a hash of the text that you signed."""
    for paper in filing.papers(application, act.rules):
        if paper.key in agreements:
            application.signatures.create(
                text=paper.text, sha256=paper.sha256, name=name, position=position, user=act.actor, signed_at=act.at
            )
            act.record("application.signed", f"{paper.title} signed by {name}", rule=paper.rule, sha256=paper.sha256)


@action(Application, label="Submit", by=OFFICER, when=OPEN, only_if=editable, form=forms.SubmitForm, button=False)
def submit(application: Application, act: Act, *, confirm: bool) -> None:
    """File the application, or an amendment to it. What you submit is kept unchanged."""
    rules = act.rules.application
    if gaps := gaps_in(filing.steps(application, act.rules)):
        raise Refusal("incomplete", "The application is not complete.", rule=rules.filing.rule, errors=gaps)
    earlier = application.filed
    if earlier and filing.contents(application, act.rules) == filing.contents_of(earlier):
        raise Refusal("nothing_changed", "The amendment changes nothing. Change an answer, or discard it.")
    application.filed, application.amending = filing.keep_submission(application, act), False
    application.answers, application.filed_at = application.filed.answers, application.filed_at or act.received
    application.firm.name = application.answers["legal_name"]
    application.firm.save()
    act.close_tasks("complete")
    if earlier:
        _amended(application, act, earlier, application.filed)
    else:
        _filed(application, act)
    progress.restate(application, act)
    progress.set_lapse_clock(application, act)


def _filed(application: Application, act: Act) -> None:
    rules = act.rules.application
    rule = rules.waive_in.rule if application.waive_in and rules.waive_in else rules.filing.rule
    act.record("application.submitted", f"{application} submitted", rule=rule, notify=application.parties)
    if not application.waive_in:
        fee = fee_on(act.day, Fee.Kind.APPLICATION)
        application.fee = charging.charge(act, application.firm, fee, f"Fee for {application}", rule=rules.fee.rule)
    _post(application, act)


def _amended(application: Application, act: Act, before: Submission, after: Submission) -> None:
    dropped = {each["id"] for each in before.documents} - {each["id"] for each in after.documents}
    Document.objects.filter(public_id__in=dropped).update(superseded_at=act.at)
    event = act.record(
        "application.amended",
        f"{application} amended: version {after.version}",
        rule=act.rules.application.amendment.rule,
        notify=application.parties,
        changed=filing.changes(application, before, after, act.rules),
    )
    notices.tell(filter(None, [application.assignee]), event)
    posted = application.posting
    if not posted or posted.name != application.firm.name or application.requested.keys() - set(posted.capacities):
        _post(application, act)


def _post(application: Application, act: Act) -> None:
    capacities = list(application.requested)
    if not application.waive_in or postings.needs_period(act.rules, capacities):
        postings.take_down(act, application.posting)
        representative = application.answers["representative_name"]
        application.posting = postings.post_applicant(act, application.firm, capacities, representative)


@action(
    Application,
    label="Answer the exchange",
    by=OFFICER,
    when=PENDING,
    only_if=lambda each: each.asked,
    form=forms.AnswerForm,
)
def answer(application: Application, act: Act, *, answer: str, file: documents.File | None) -> None:
    """A late answer is accepted, and marked late."""
    questions = application.questions.filter(answered_at=None)
    late = questions.filter(answer_by__lt=to_second(act.received)).exists()
    questions.update(answer=answer, answered_at=act.received, late=late)
    if file:
        documents.keep(act, file, kind=forms.OTHER, title="File with an answer")
    progress.answer_due.meet(act)
    act.close_tasks("answer", "overdue")
    summary = f"Question on {application} answered{' late' if late else ''}"
    event = act.record("application.answered", summary, rule=act.rules.application.information.rule, answer=answer)
    notices.tell(filter(None, [application.assignee]), event)
    progress.restate(application, act)


@action(
    Application, label="Use the full form instead", by=OFFICER, when={State.DRAFT}, only_if=lambda each: each.waive_in
)
def use_full_form(application: Application, act: Act) -> None:
    """Your answers are kept. The full application asks more, and carries a fee."""
    application.waive_in = False
    application.answers = {name: each for name, each in application.answers.items() if name not in WAIVE_IN_ONLY}
    application.save()
    act.record("application.form_changed", f"{application} changed to the full form")


@action(Application, label="Amend", by=OFFICER, when=PENDING, only_if=lambda each: not each.amending)
def amend(application: Application, act: Act) -> None:
    """Open the answers for editing. Staff go on with the filed version until you submit the new one."""
    application.amending = True
    application.save()
    act.record("application.amendment_started", f"Amendment to {application} started")
    act.open_task("complete", "Submit or discard your amendment", rule=act.rules.application.amendment.rule)


@action(Application, label="Discard the amendment", by=OFFICER, when=PENDING, only_if=editable, final=True)
def discard_amendment(application: Application, act: Act) -> None:
    """The answers and documents go back to what was last submitted."""
    filing.discard_amendment(application, act)


@action(Application, label="Withdraw", by=OFFICER, when=OPEN, form=forms.WithdrawForm, final=True)
def withdraw(application: Application, act: Act, *, reason: str) -> None:
    """A fee that has been paid is not refunded. The firm may apply again."""
    progress.close(application, act, State.WITHDRAWN)
    event = act.record("application.withdrawn", f"{application} withdrawn", notify=application.parties, reason=reason)
    notices.tell(filter(None, [application.assignee]), event)
    if application.fee and not application.fee.paid:
        charging.cancel_balance(application.fee, act, f"{application} was withdrawn.")
