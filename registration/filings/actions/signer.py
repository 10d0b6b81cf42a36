"""What the individual does, through the emailed link. They have no account, and reach nothing but this form."""

from typing import Any

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import Who
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.casework.sections import completed
from registration.filings import forms
from registration.filings.actions import u4
from registration.filings.models import U4
from registration.filings.sections import SECTIONS
from registration.people import actions as people

SENT = {U4.State.SENT}
SIGNER = Who(
    lambda guest, filing: (
        getattr(guest, "link_digest", None) == filing.link_digest and clock.now() < filing.link_expires_at
    ),
    "the individual, while their link works",
)


def holder_of(secret: str) -> tuple[U4, User] | None:
    """The filing that a link opens, and the guest who holds it."""
    filing = U4.opened_by(secret)
    if filing is None:
        return None
    guest = User(name=f"{filing.person}, by emailed link", firm_id=filing.firm_id)
    guest.link_digest = filing.link_digest  # type: ignore[attr-defined]
    return filing, guest


@action(U4, label="Save corrections", by=SIGNER, when=SENT, form=forms.AnswersForm, guest=True)
def correct(filing: U4, act: Act, **answers: Any) -> None:
    """The firm sees which sections you corrected."""
    before = filing.answers
    after = filing.answers = before | storable(answers)
    filing.save()
    for section in SECTIONS:
        if any(before.get(name) != after.get(name) for name in section.form.base_fields):
            act.record("u4.corrected", f"The individual corrected section {section.title}")


@action(U4, label="Show my Social Security number and birth date", by=SIGNER, when=SENT, guest=True)
def reveal(filing: U4, act: Act) -> None:
    """Check them. That you looked is recorded."""
    people.reveal.function(filing, act, reason="To check them before signing")


@action(U4, label="Sign", by=SIGNER, when=SENT, form=forms.IndividualSignatureForm, guest=True)
def sign(filing: U4, act: Act, *, consent: bool, name: str) -> None:
    """The firm then countersigns and files it. After you sign, these answers cannot be changed."""
    u4.validate.function(filing, act)
    filing.answers = completed(SECTIONS, filing.answers, act.rules, filing)
    filing.signed_by, filing.signed_at = name, act.received
    u4.move(filing, act, U4.State.SIGNED, f"{filing} signed by {name}", notify=True)
