from typing import Any

from membership.members import forms
from membership.members.models import Profile
from membership.members.queries import ADMITTED
from membership.members.sections import PROFILE_SECTIONS
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm, staff
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import storable
from portal.records import Facts

OFFICER = firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE)
REVIEWER = staff(StaffRole.MEMBERSHIP, StaffRole.REGULATION)
KEEPER = OFFICER | REVIEWER


def admit(act: Act, applicant: Firm, answers: dict[str, Any], *, occ_verified: bool) -> None:
    """Make an approved application the firm's profile."""
    kept = {name: answers[name] for _, form in PROFILE_SECTIONS for name in form.base_fields if name in answers}
    verified_at = act.at if occ_verified else None
    Profile.objects.update_or_create(firm=applicant, defaults={"answers": kept, "occ_verified_at": verified_at})
    applicant.name, applicant.notice_email = answers["legal_name"], answers["notice_email"]
    applicant.state = Firm.State.APPROVED
    applicant.save()


def read_profile(answers: dict[str, Any]) -> Facts:
    return [fact for _, form in PROFILE_SECTIONS for fact in form().read_back(answers)]


def _update(member: Firm, act: Act, answers: dict[str, Any], what: str, *, rule: str, review: bool) -> None:
    profile = member.profile
    before, after = profile.answers, {**profile.answers, **storable(answers)}
    if after.get("contacts") and after.get("owners"):
        act.close_tasks("complete_profile")
    changes = [
        f"{label}: {old or 'blank'} → {new or 'blank'}"
        for (label, old), (_, new) in zip(read_profile(before), read_profile(after), strict=True)
        if old != new
    ]
    if not changes:
        return
    profile.answers = after
    profile.save()
    member.name, member.notice_email = after["legal_name"], after["notice_email"]
    member.save()
    act.record("firm.updated", f"{what} updated", rule=rule, notify=member.parties, changes="\n".join(changes))
    if review and not act.actor.is_staff:
        act.open_task(
            "review_profile", "Review changes to the profile", role=StaffRole.MEMBERSHIP, rule=rule, by_hand=True
        )


@action(Firm, label="Change name or legal form", by=KEEPER, when=ADMITTED, form=forms.IdentityUpdate, button=False)
def update_identity(member: Firm, act: Act, **answers: Any) -> None:
    """If another company is taking over the membership, give notice of a transfer instead."""
    _update(member, act, answers, "Name and legal form", rule=act.rules.membership.legal_forms.rule, review=True)


@action(Firm, label="Update registration", by=KEEPER, when=ADMITTED, form=forms.RegistrationUpdate, button=False)
def update_registration(member: Firm, act: Act, **answers: Any) -> None:
    """Only the exchange's staff can correct a CRD or SEC number."""
    _update(member, act, answers, "Registration", rule=act.rules.membership.broker_dealer.rule, review=True)


@action(Firm, label="Update clearing", by=KEEPER, when=ADMITTED, form=forms.ClearingUpdate, button=False)
def update_clearing(member: Firm, act: Act, **answers: Any) -> None:
    """A new OCC number counts once staff have verified it."""
    if any(answers[name] != member.profile.answers[name] for name in ("self_clearing", "occ_number")):
        member.profile.occ_verified_at = None
        act.close_tasks("verify_occ")
        if answers["self_clearing"]:
            act.open_task("verify_occ", f"Verify OCC number {answers['occ_number']}", role=StaffRole.MEMBERSHIP)
    _update(member, act, answers, "Clearing", rule="", review=False)


@action(Firm, label="Update addresses and contacts", by=KEEPER, when=ADMITTED, form=forms.ContactsUpdate, button=False)
def update_contacts(member: Firm, act: Act, **answers: Any) -> None:
    """Notices go to the new addresses from now on."""
    _update(member, act, answers, "Addresses and contacts", rule=act.rules.membership.addresses.rule, review=False)


@action(Firm, label="Name a representative", by=KEEPER, when=ADMITTED, form=forms.RepresentativeUpdate, button=False)
def name_representative(member: Firm, act: Act, **answers: Any) -> None:
    """The responsible person or nominee, who answers for the firm to the exchange."""
    representative = act.rules.membership.representative
    _update(member, act, answers, representative.title, rule=representative.rule, review=True)


@action(Firm, label="Update owners and affiliates", by=KEEPER, when=ADMITTED, form=forms.PeopleUpdate, button=False)
def update_people(member: Firm, act: Act, **answers: Any) -> None:
    """Staff review each change."""
    locks.register()  # affiliations decide who counts together under a cap
    _update(member, act, answers, "Owners, officers and affiliates", rule=act.rules.membership.owners.rule, review=True)


def _occ_unverified(member: Firm) -> bool:
    return bool(member.profile.answers["self_clearing"]) and not member.profile.occ_verified_at


@action(Firm, label="Verify OCC number", by=REVIEWER, when=ADMITTED, only_if=_occ_unverified)
def verify_occ(member: Firm, act: Act) -> None:
    """Confirm that OCC lists the firm as a clearing member under the number in its profile."""
    member.profile.occ_verified_at = act.at
    member.profile.save()
    act.close_tasks("verify_occ")
    act.record(
        "firm.occ_verified", f"OCC number {member.profile.answers['occ_number']} verified", notify=member.parties
    )
