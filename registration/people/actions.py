from datetime import date
from typing import Any

from membership.members.actions import OFFICER
from portal.accounts.roles import StaffRole, staff
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.casework.personal import PERSONAL
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from registration.people import forms
from registration.people.models import Person

REGISTRAR = staff(StaffRole.REGISTRATION, StaffRole.REGULATION)
ACTIVE = {Person.State.ACTIVE}


def _fill(person: Person, fields: dict[str, Any]) -> list[str]:
    """Returns the names of what changed, and never the values."""
    personal = storable({name: value for name in PERSONAL if (value := fields.pop(name, None))})
    before = person.answers
    changed = [name for name, value in fields.items() if getattr(person, name) != value]
    changed += [name for name, value in personal.items() if before.get(name) != value]
    for name, value in fields.items():
        setattr(person, name, value)
    person.answers = before | personal
    person.save()
    return [str(forms.PersonForm.base_fields[name].label) for name in changed]


@action(Person, label="Add a person", by=OFFICER, form=forms.PersonForm, new=True)
def add(person: Person, act: Act, **fields: Any) -> None:
    """Adding someone registers nothing. Start their Form U4 from their page."""
    _fill(person, fields)
    act.record("person.added", f"{person} added")


@action(Person, label="Edit", by=OFFICER, when=ACTIVE, form=forms.PersonForm)
def edit(person: Person, act: Act, **fields: Any) -> None:
    """Once a Form U4 is on file, the name and personal details change only by amending it."""
    if fields.get("email", person.email) != person.email:
        person.email_corrected_at = act.at
    if changed := _fill(person, fields):
        act.record("person.edited", f"Details of {person} changed", changed=changed)


@action(
    Person,
    label="Show personal details",
    by=OFFICER | REGISTRAR,
    only_if=lambda person: bool(person.sealed),
    form=forms.RevealForm,
)
def reveal(case: Any, act: Act, *, reason: str) -> None:
    """The Social Security number and birth date are shown once. That you looked, and why, is recorded."""
    act.secrets.update({name: case.answers.get(name) or "" for name in PERSONAL})
    act.record("person.revealed", f"Personal details shown: {case}", reason=reason)


@action(
    Person,
    label="Claim an exemption",
    by=OFFICER,
    when=ACTIVE,
    only_if=lambda person: bool(rules_in_force().exemptions) and not person.u4_filed_at,
    form=forms.ExemptionForm,
)
def claim_exemption(person: Person, act: Act, *, exemption: str) -> None:
    """Record why someone associated with the firm is not registered. It does not excuse an owner's Form U4."""
    person.exemption = exemption
    person.save()
    claimed = act.rules.exemptions.get(exemption)
    summary = f"{person} is exempt: {claimed.title}" if claimed else f"{person} claims no exemption"
    act.record("person.exemption_claimed", summary, rule=claimed.rule if claimed else "")


@action(Person, label="Confirm the CRD number", by=REGISTRAR, form=forms.LinkForm)
def link(person: Person, act: Act, *, crd_number: str) -> None:
    """This links the person's records across firms, for staff. Exams passed under the number then count."""
    person.crd_number = person.linked_crd = crd_number
    person.save()
    act.record("person.linked", f"CRD number {crd_number} confirmed for {person}")


@action(Person, label="Record a return", by=OFFICER, when={Person.State.LEFT}, form=forms.ReturnForm)
def record_return(person: Person, act: Act, *, started_on: date) -> None:
    """To register again, they file a new Form U4."""
    last = person.u5s.filter(filed_at__isnull=False, categories=[]).order_by("pk").last()
    if last and last.answers.get("reason") == "deceased":
        message = f"{last} reports that {person} has died. If that is wrong, amend it first."
        raise Refusal("reported_deceased", message, rule=act.rules.u5.amendment.rule)
    person.state, person.started_on, person.left_on, person.fingerprints = Person.State.ACTIVE, started_on, None, ""
    person.u4_filed_at = None
    person.save()
    act.record("person.returned", f"{person} has returned to the firm")
