"""The first and last sheets of moving in: the firms, and the invitations to their people."""

import re
from datetime import date, datetime, timedelta
from typing import Any

from django.utils.timezone import localdate

from membership.members.models import Profile
from membership.members.queries import ADMITTED
from membership.members.sections import PROFILE_SECTIONS
from membership.members.sheets import (
    ENDED,
    GRACE,
    STATUS,
    Addition,
    Examine,
    Firms,
    began,
    brought_in,
    crd_number,
    still_moving,
)
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import ROLE_LABELS, FirmRole
from portal.casework.act import Act
from portal.casework.forms import storable
from portal.imports.kinds import MOVERS, Plan, Rows, free_text, importer
from portal.rulebook.clocks import add_months
from portal.rulebook.provisions import LegalForm
from portal.spreadsheets.cells import Column, day, email, heading, one_of, text, yes_or_no
from portal.team.actions import invite
from portal.team.models import Invitation

LEGAL_FORMS = one_of(
    {each.value: each.value for each in LegalForm},
    **{each.label: each.value for each in LegalForm},
    inc="corporation",
    lp="partnership",
)
COLUMNS = (
    Column("legal_name", "Legal name", free_text, True, ("Firm", "Firm name", "Name", "Member")),
    Column("crd_number", "CRD number", crd_number, True, ("CRD", "CRD no", "Firm CRD")),
    Column("sec_number", "SEC number", free_text, True, ("SEC", "SEC no", "SEC file number")),
    Column("legal_form", "Legal form", LEGAL_FORMS, True, ("Entity type", "Organization type")),
    Column("jurisdiction", "Organized in", free_text, True, ("State of organization", "Jurisdiction")),
    Column("us_organized", "US firm", yes_or_no, True),
    Column("finra_member", "FINRA member", yes_or_no, True, ("FINRA",)),
    Column("public_business", "Public customers", yes_or_no, True, ("Public business",)),
    Column("occ_number", "OCC number", crd_number, synonyms=("OCC", "OCC no", "Clearing number")),
    Column("clearing_firm", "Clears through", free_text, synonyms=("Clearing firm",)),
    Column("business_address", "Address", free_text, True, ("Business address",)),
    Column("notice_address", "Address for notices", free_text),
    Column("notice_email", "Email for notices", email, True, ("Email", "Notice email")),
    Column("representative_name", "Representative", free_text, True, ("Responsible person", "Nominee", "Contact")),
    Column("representative_title", "Representative's position", free_text, True, ("Position", "Title")),
    Column("representative_email", "Representative's email", email),
    Column("since", "Member since", day, True, ("Since", "Admitted", "Effective date")),
    Column("live_on", "Go-live date", day, True, ("Go live", "Cutover date"), years_ahead=2),
    ENDED,
    STATUS,
)
LABELS = {each.key: each.label for each in COLUMNS if each.kept}
UNIQUE = {"legal_name": "name", "sec_number": "SEC number", "occ_number": "OCC number"}


def _answers(cells: dict[str, Any]) -> dict[str, Any]:
    """Checked by the forms that an applicant fills in. The firm adds its contacts and owners itself."""
    given = {key: cells.get(key) for key in LABELS if key not in ("since", "live_on")}
    given |= {
        "self_clearing": bool(given["occ_number"]),
        "us_office": given["us_organized"],
        "representative_in_us": True,
        "notice_address": given["notice_address"] or given["business_address"],
        "representative_email": given["representative_email"] or given["notice_email"],
    }
    answers: dict[str, Any] = {}
    for _, section in PROFILE_SECTIONS:
        form = section({name: given[name] for name in section.base_fields if given.get(name) is not None})
        for name, _, label, messages in form.faults():
            if name not in ("contacts", "owners"):
                raise ValueError(f"{LABELS.get(name, label)}: {' '.join(messages)}")
        answers |= {"contacts": [], "owners": []} | storable(form.cleaned_data)
    return answers


def _admit(act: Act, firm: Firm, answers: dict[str, Any]) -> None:
    is_new, firm.name, firm.notice_email = not firm.pk, answers["legal_name"], answers["notice_email"]
    was_to_go_live = Firm.objects.filter(pk=firm.pk).values_list("live_on", flat=True).first()
    firm.save()
    verified_at = act.at if answers["self_clearing"] else None
    Profile.objects.update_or_create(firm=firm, defaults={"answers": answers, "occ_verified_at": verified_at})
    act, dates = (
        act.on(firm),
        {"member_since": wording.day(firm.created_at), "go_live": firm.live_on and wording.day(firm.live_on)},
    )
    act.record("firm.moved_in", f"{firm} {'moved in' if is_new else 'corrected while moving in'}", **dates)  # type: ignore[arg-type]
    if is_new:
        act.open_task("complete_profile", "Add your contacts, owners and officers to the firm's profile")
    elif firm.live_on and firm.live_on != was_to_go_live:
        act.record("firm.go_live_moved", f"Its clocks now count from {wording.day(firm.live_on)}")
    act.settle(firm.parties)


def _corrected(kept: dict[str, Any], answers: dict[str, Any], cells: dict[str, Any]) -> dict[str, Any]:
    """A blank cell keeps what is on file, but naming a clearing firm alone says that the firm does not clear."""
    given = [key for key in LABELS if cells.get(key) is not None]
    if {"occ_number", "clearing_firm"} & {*given}:
        given += ["occ_number", "clearing_firm", "self_clearing"]
    return kept | {key: answers[key] for key in given if key in answers}


def _marks(answers: dict[str, Any]) -> list[tuple[str, str]]:
    """What no two members share. The SEC numbers 8-00101 and 8-101 are one."""
    return [(key, heading(re.sub("^8-0+", "8-", answers[key]))) for key in UNIQUE if answers.get(key)]


def _shown(answers: dict[str, Any], since: datetime, live_on: date | None) -> dict[str, Any]:
    values = answers | {"since": localdate(since), "live_on": live_on}
    values["legal_form"] = LegalForm(answers["legal_form"]).label
    return {label: values.get(key) for key, label in LABELS.items()}


@importer("firms", "Firms", COLUMNS, by=MOVERS, moving_in=True)
def firms(rows: Rows, _: Firm | None) -> Plan:
    """Until a firm goes live, its row can be corrected by importing it again."""
    plan, today, seen, touched = Plan(), clock.today(), dict[str, int](), []
    known = {
        each.profile.crd_number: each
        for each in Firm.objects.exclude(profile=None).select_related("profile").order_by("pk")
    }
    holders = {
        mark: crd for crd, each in known.items() if each.state in ADMITTED for mark in _marks(each.profile.answers)
    }
    for number, cells in rows:
        try:
            answers, since, live_on = _answers(cells), began(cells["since"]), cells["live_on"]
            if (first := seen.setdefault(answers["crd_number"], number)) != number:
                raise ValueError(f"Row {first} has the same CRD number.")
            firm = known.get(answers["crd_number"]) or Firm(state=Firm.State.MEMBER)
            if firm.pk:
                kept = firm.profile.answers
                answers = _corrected(kept, answers, cells)
                if (answers, since, live_on) == (kept, firm.created_at, firm.live_on):
                    plan.unchanged += 1
                    continue
                still_moving(firm)
                if firm.live_on and firm.live_on <= today:
                    raise ValueError(f"{firm} is live, with other details. Correct its profile in the portal.")
            for mark in _marks(answers):
                if (holder := holders.setdefault(mark, answers["crd_number"])) != answers["crd_number"]:
                    raise ValueError(f"The firm with CRD number {holder} has the same {UNIQUE[mark[0]]}.")
            if not max(cells["since"], today - timedelta(days=GRACE.days)) <= live_on <= add_months(today, 12):
                raise ValueError(
                    f"The go-live date is after the firm joined, within {GRACE.days} days past or a year ahead."
                )
        except ValueError as error:
            plan.refuse(number, "", str(error))
            continue
        plan.created, plan.updated = plan.created + (not firm.pk), plan.updated + bool(firm.pk)
        fate = "corrected" if firm.pk else "new"
        plan.changes.append(f"Row {number}: {answers['legal_name']}, {fate}, live on {wording.day(live_on)}")
        old = _shown(firm.profile.answers, firm.created_at, firm.live_on) if firm.pk else None
        plan.show(number, answers["legal_name"], _shown(answers, since, live_on), old)
        firm.created_at, firm.live_on = since, live_on
        touched.append((firm, answers))

    def apply(act: Act) -> None:
        for firm, answers in touched:
            _admit(act, firm, answers)

    plan.apply = apply
    return plan


def _roles(cell: Any) -> list[str]:
    read = one_of({str(each.label): each.value for each in FirmRole}, admin=FirmRole.ADMINISTRATOR.value)
    return list(dict.fromkeys(read(each) for each in re.split(r"[,;/]", text(cell)) if each.strip()))


def _send(act: Act, firm: Firm, invited: list[tuple[str, list[str]]]) -> None:
    for address, roles in invited:
        invitation = Invitation(firm=firm)
        invite.function(invitation, act.on(invitation), email=address, roles=roles)


INVITEES = (
    Column("email", "Email", email, True, ("Email address",)),
    Column("roles", "Roles", _roles, synonyms=("Role",), literal=True),
    ENDED,
    STATUS,
)


@brought_in("invitations", "Invitations", INVITEES, _send)
def invitations(_: Firms) -> Examine:
    """With no role, the person is an administrator. An invitation that has expired is sent again."""
    accounts = {
        address.lower(): firm
        for address, firm in User.objects.filter(emailaddress__verified=True).values_list("email", "firm")
    }
    sent = set(
        Invitation.objects.filter(state=Invitation.State.SENT, expires_at__gt=clock.now()).values_list("email", "firm")
    )

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        address, roles = cells["email"].lower(), cells.get("roles") or [FirmRole.ADMINISTRATOR.value]
        if accounts.get(address) == firm.pk or (address, firm.pk) in sent:
            return None
        if address in accounts:
            raise ValueError("This address has an account elsewhere, and one address belongs to one firm.")
        said = ", ".join(ROLE_LABELS[each].lower() for each in roles)
        return Addition(address, f"{address} as {said}", (address, roles), {"Email": address, "Roles": said})

    return examine
