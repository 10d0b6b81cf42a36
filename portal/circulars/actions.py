from typing import Any

from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm, staff
from portal.casework import deadlines, documents
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Instant, Line, Paragraphs, Tick
from portal.casework.forms import ActionForm
from portal.casework.models import Counter, Deadline
from portal.circulars.models import Circular, Receipt
from portal.rulebook.base import plural

PUBLISHER = staff(*(role for role in StaffRole if role != StaffRole.AUDITOR))
UNACKNOWLEDGED = (Receipt.State.DUE, Receipt.State.OVERDUE)


class CircularForm(ActionForm):
    title = Line("Title")
    body = Paragraphs("Text", rows=12, max_length=50_000)
    file = documents.Upload("Attachment", required=False)
    to_acknowledge = Tick("Each firm is to acknowledge it", required=False)
    acknowledge_by = Instant("By", future=True, required=False)
    replaces = Line("Number of a circular that it replaces", required=False)

    def check(self, data: dict[str, Any]) -> None:
        data["to_acknowledge"] |= bool(data["acknowledge_by"])
        number, data["replaces"] = data["replaces"], Circular.objects.filter(reference__iexact=data["replaces"]).first()
        if number and not data["replaces"]:
            self.add_error("replaces", "No circular has this number.")


@action(Circular, label="Publish a circular", by=PUBLISHER, form=CircularForm, new=True, final=True)
def publish(circular: Circular, act: Act, *, file: documents.File | None, **fields: Any) -> None:
    """Every member is sent it now."""
    for name, value in fields.items():
        setattr(circular, name, value)
    circular.reference, circular.published_at = Counter.reference("CIR"), act.at
    circular.save()
    members = list(Firm.objects.filter(state__in=[Firm.State.APPROVED, Firm.State.MEMBER]).values_list("pk", flat=True))
    if file:
        circular.attachment = documents.keep(act, file, kind="attachment", title=file.name, audience=members)
        circular.save()
    act.record(
        "circular.published",
        f"Circular {circular}",
        audience=members,
        notify=members,
        text=circular.body,
        due_at=circular.acknowledge_by,
    )
    for member in Firm.objects.filter(pk__in=members).order_by("pk") if circular.to_acknowledge else ():
        own = act.on(circular.receipts.create(firm=member))
        own.open_task("acknowledge", "Read and acknowledge a circular")
        if circular.acknowledge_by and member.counts_from(act.day) <= act.calendar.day_of(circular.acknowledge_by):
            acknowledgment_due.set(own, circular.acknowledge_by)


@deadlines.deadline("circular.acknowledgment", "Acknowledge the circular")
def acknowledgment_due(receipt: Receipt, act: Act, deadline: Deadline) -> None:
    receipt.state = Receipt.State.OVERDUE
    receipt.save(update_fields=["state"])
    act.record("circular.overdue", f"{receipt} was not acknowledged in time", notify=receipt.parties)
    act.open_task("acknowledge", "Read and acknowledge a circular", missed=deadline)


@action(Receipt, label="Acknowledge", by=firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE), when=UNACKNOWLEDGED)
def acknowledge(receipt: Receipt, act: Act) -> None:
    """You confirm, for the firm, that it has received and read this circular."""
    receipt.late = receipt.state == Receipt.State.OVERDUE
    receipt.state, receipt.by, receipt.at = Receipt.State.DONE, act.actor, act.received
    receipt.save()
    acknowledgment_due.meet(act)
    act.close_tasks()
    act.record("circular.acknowledged", f"{receipt} acknowledged")


@action(Circular, label="Remind those who have not", by=PUBLISHER, only_if=lambda circular: circular.to_acknowledge)
def remind(circular: Circular, act: Act) -> None:
    """Each firm that has not acknowledged it is told again."""
    waiting = list(circular.receipts.filter(state__in=UNACKNOWLEDGED))
    for receipt in waiting:
        act.on(receipt).record("circular.reminder", f"Please acknowledge circular {circular}", notify=receipt.parties)
    act.record("circular.reminded", f"{plural(len(waiting), 'firm')} reminded")
