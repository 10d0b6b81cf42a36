"""What staff can do to any case that they review."""

from portal.accounts.models import User
from portal.accounts.roles import StaffRole, staff
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Choice, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.models import ReviewedCase, Task

WORKING_ROLES = [role for role in StaffRole if role != StaffRole.AUDITOR]
NOBODY = "nobody"


class AssignForm(ActionForm):
    assignee = Choice("Assign to")

    def prepare(self) -> None:
        people = User.objects.filter(firm=None, state=User.State.ACTIVE, roles__overlap=WORKING_ROLES).order_by("name")
        choices = [(str(person.public_id), f"{person} ({', '.join(person.role_names)})") for person in people]
        self.offer("assignee", [*choices, (NOBODY, "Nobody")])
        self.initial["assignee"] = str(self.user.public_id)


class NoteForm(ActionForm):
    note = Paragraphs("Note")


@action(ReviewedCase, label="Assign", by=staff(*WORKING_ROLES), form=AssignForm)
def assign(case: ReviewedCase, act: Act, *, assignee: str) -> None:
    """Give the case and its open tasks to a colleague. The firm is not told."""
    case.assignee = None if assignee == NOBODY else User.objects.get(public_id=assignee)
    case.save()
    Task.objects.filter(case_id=case.public_id, closed_at=None).exclude(role="").update(assignee=case.assignee)
    event = act.record("case.assigned", f"{case} assigned to {case.assignee or 'nobody'}", audience=())
    if case.assignee and case.assignee != act.user:
        notices.tell([case.assignee], event)


@action(ReviewedCase, label="Add a staff note", by=staff(*WORKING_ROLES), form=NoteForm)
def add_note(case: ReviewedCase, act: Act, *, note: str) -> None:
    """Only staff can read it."""
    act.record("case.note_added", "Staff note added", audience=(), note=note)
