"""What staff can do to any case that they review."""

from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole, staff
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action, actions_of
from portal.casework.entering import acting
from portal.casework.fields import Choice, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.models import ReviewedCase, Task
from portal.casework.refusals import NotAllowed, Refusal
from portal.records import Case

WORKING_ROLES = [role for role in StaffRole if role != StaffRole.AUDITOR]
NOBODY = "nobody"


class AssignForm(ActionForm):
    assignee = Choice("Assign to")

    def prepare(self) -> None:
        staff_members = User.objects.filter(firm=None, state=User.State.ACTIVE).order_by("name")
        own = [each for each in actions_of(type(self.case)) if each.model is not ReviewedCase]
        people = [person for person in staff_members if any(each.by.allows(person, self.case) for each in own)]
        choices = [(str(person.public_id), f"{person} ({', '.join(person.role_names)})") for person in people]
        self.offer("assignee", [*choices, (NOBODY, "Nobody")])
        self.initial["assignee"] = str(self.user.public_id)


class NoteForm(ActionForm):
    note = Paragraphs("Note")


class DoneForm(ActionForm):
    task = Choice("Task")
    outcome = Paragraphs("What was done or decided", help_text="Only staff see this.")

    def prepare(self) -> None:
        tasks = Task.objects.filter(case_id=self.case.public_id, closed_at=None, by_hand=True).order_by("pk")
        self.offer("task", ((str(task.public_id), task.title) for task in tasks))
        if len(tasks) == 1:
            self.initial["task"] = str(tasks[0].public_id)


def complete_task(case: Case, act: Act, *, task: str, outcome: str) -> None:
    """For a task that calls for judgment, or for something outside the portal."""
    done = Task.objects.get(public_id=task)
    act.close_tasks(done.key)
    act.record("task.completed", f"Done: {done.title}", rule=done.rule, audience=(), outcome=outcome)


_completion = {"label": "Mark as done", "by": staff(*WORKING_ROLES), "form": DoneForm, "button": False}
complete_on_case = action(ReviewedCase, **_completion)(complete_task)  # type: ignore[arg-type]
complete_on_firm = action(Firm, **_completion)(complete_task)  # type: ignore[arg-type]


@action(ReviewedCase, label="Assign", by=staff(*WORKING_ROLES), form=AssignForm)
def assign(case: ReviewedCase, act: Act, *, assignee: str) -> None:
    """Give the case and its open tasks to a colleague. The firm is not told."""
    case.assignee = None if assignee == NOBODY else User.objects.get(public_id=assignee)
    case.save()
    Task.objects.filter(case_id=case.public_id, closed_at=None).exclude(role="").update(assignee=case.assignee)
    event = act.record("case.assigned", f"{case} assigned to {case.assignee or 'nobody'}", audience=())
    if case.assignee and case.assignee != act.user:
        notices.tell([case.assignee], event)


def assign_task(task: Task, user: User, to: User | None, *, taking: bool) -> None:
    """From the inbox. Of two people who take a task at once, the second is told who has it."""
    case = task.load_case()
    with acting(case, user) as act:
        task.refresh_from_db()
        if not user.has_role(*WORKING_ROLES):
            raise NotAllowed("not_allowed", "Your roles do not allow this.")
        if task.closed_at:
            raise Refusal("wrong_state", "This task has been done.")
        if taking and task.assignee_id not in (None, user.pk):
            raise Refusal("taken", f"{task.assignee} has taken it already. To take it over, assign it to yourself.")
        if to and not to.has_role(task.role):
            raise Refusal("wrong_role", f"It is for {task.get_role_display().lower()} staff, which {to} is not.")
        Task.objects.filter(pk=task.pk).update(assignee=to)
        if isinstance(case, ReviewedCase) and case.assignee_id in (None, task.assignee_id):
            case.assignee = to
            case.save()
        event = act.record("case.assigned", f"“{task}” assigned to {to or 'nobody'}", audience=())
        if to and to != user:
            notices.tell([to], event)


@action(ReviewedCase, label="Add a staff note", by=staff(*WORKING_ROLES), form=NoteForm)
def add_note(case: ReviewedCase, act: Act, *, note: str) -> None:
    """Only staff can read it."""
    act.record("case.note_added", "Staff note added", audience=(), note=note)
