"""What each app's demo stories are played on."""

from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from reportlab.pdfgen.canvas import Canvas

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework.actions import Action

DOMAIN = "demo.example"
STAFF: dict[str, tuple[str, list[Any]]] = {
    "staff": ("Sam Sample", StaffRole.values),
    "membership": ("Mia Mockford", [StaffRole.MEMBERSHIP]),
    "registration": ("Reg Placeholder", [StaffRole.REGISTRATION]),
    "market_control": ("Marco Template", [StaffRole.MARKET_CONTROL]),
    "finance": ("Fay Fictitious", [StaffRole.FINANCE]),
    "regulation": ("Rhea Rehearsal", [StaffRole.REGULATION]),
    "executive": ("Eze Exemplar", [StaffRole.EXECUTIVE]),
    "auditor": ("Audrey Notional", [StaffRole.AUDITOR]),
}

# A story yields how many days ago its next scene is set. All stories are played together, in order of time.
Story = Iterator[float]
stories: list[Callable[["Stage"], Story]] = []


def story(function: Callable[["Stage"], Story]) -> Callable[["Stage"], Story]:
    stories.append(function)
    return function


class Stage:
    """`cast` holds the demo's accounts by role. A role is also the first part of its email address."""

    def __init__(self, cast: dict[str, User] | None = None) -> None:
        self.cast = cast or {}
        for role, (name, roles) in STAFF.items() if cast is None else ():
            self.person(role, name, None, *roles)

    def person(self, role: str, name: str, firm: Firm | None, *roles: str) -> User:
        self.cast[role] = User.objects.create_verified(
            f"{role}@{DOMAIN}", None, name=name, firm=firm, roles=list(roles)
        )
        return self.cast[role]

    def sign_up(self, role: str, name: str, firm_name: str) -> Firm:
        firm = Firm.objects.create(name=firm_name)
        self.person(role, name, firm, FirmRole.ADMINISTRATOR)
        return firm

    def firm(self, role: str) -> Firm:
        return Firm.objects.get(users=self.cast[role])

    def do(self, role: str, action: Action, case: Any = None, /, **data: Any) -> Any:
        files = {name: data.pop(name) for name in list(data) if isinstance(data[name], SimpleUploadedFile)}
        return action.run(case, self.cast[role], data, files).case


def sample_pdf(name: str, title: str) -> SimpleUploadedFile:
    output = BytesIO()
    canvas = Canvas(output, invariant=True)
    canvas.drawString(72, 760, f"{title}: a fictional sample")
    canvas.save()
    return SimpleUploadedFile(f"{name}.pdf", output.getvalue())
