"""The registrations of people whose firms are moving in."""

from functools import cache
from typing import Any

from django.db.models import Q

from membership.members.sheets import SINCE, Addition, Examine, Firms, began, brought_in, chosen, differs
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.clock import rules_in_force
from portal.imports.kinds import MOVERS, free_text
from portal.rulebook.base import plural
from portal.spreadsheets.cells import Column, yes_or_no
from registration.people.imports import COLUMNS as OF_A_PERSON
from registration.people.matching import IDS, Roster, marks_of
from registration.people.models import Person
from registration.qualifications import course
from registration.qualifications.models import Registration, Representative

WHO = ("last_name", "first_name", "middle_name", "suffix", *IDS)
COLUMNS = (
    *(each for each in OF_A_PERSON if each.key in WHO),
    Column("category", "Category", free_text, True, ("Registration", "Registration category")),
    SINCE,
    Column("trades", "Approved to trade", yes_or_no, synonyms=("Trader", "Authorized trader")),
)


def _save(act: Act, firm: Firm, rows: list[tuple[Registration, bool]]) -> None:
    registrations = [each for each, _ in rows]
    for each, reference in zip(registrations, Counter.references("REG", len(rows)), strict=True):
        each.reference = reference
    Registration.objects.bulk_create(registrations)
    summaries = [(each, f"{each} moved in") for each in registrations]
    act.record_each("registration.moved_in", summaries, data=lambda each: {"effective_at": each.starts_at})
    # Their Form U4 and fingerprints are in CRD, so they owe amendments and a Form U5 like anyone else.
    for person, since in {
        each.person: each.starts_at for each in sorted(registrations, key=lambda each: each.requested_at, reverse=True)
    }.items():
        person.u4_filed_at = person.u4_filed_at or since
        person.fingerprints = person.fingerprints or "On file before the firm moved in."
        person.linked_crd = person.crd_number
        person.save(update_fields=["u4_filed_at", "fingerprints", "linked_crd"])
        course.follow_education(person, act.on(person))
    for each in (each for each, trades in rows if trades):
        if not each.person.representations.filter(state__in=Representative.LIVE).exists():
            case = each.person.representations.create(
                firm=firm, reference=Counter.reference("TRD"), state=Representative.State.APPROVED
            )
            case.approvals.create(name=str(each.person), starts_at=each.starts_at)
            act.on(case).record("representative.moved_in", f"{case} moved in", effective_at=each.starts_at)
    act.record("firm.coverage_changed", f"{plural(len(rows), 'registration')} moved in")


@on("firm.go_live_moved")
def _restart_the_clocks(firm: Firm, act: Act) -> None:
    for person in firm.people.exclude(registrations=None):
        course.follow_education(person, act.on(person))


@brought_in("registrations", "Registrations", COLUMNS, _save, by=(StaffRole.REGISTRATION, *MOVERS))
def registrations(_: Firms) -> Examine:
    categories, roster_of = rules_in_force().categories, cache(Roster)
    live = Registration.objects.filter(Q(state__in=Registration.LIVE) | Q(starts_at__isnull=False))
    known = {
        (person, category): since
        for person, category, since in live.order_by("-pk").values_list("person", "category", "starts_at")
    }

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        who = {key: cells[key] for key in WHO if cells.get(key)}
        match = roster_of(firm).find(who, marks_of(who))
        if not match or (person := match.entry.person).state != Person.State.ACTIVE:
            raise ValueError("The firm has no such person. Import the people first.")
        category, since = chosen(cells["category"], categories), began(cells["since"])
        if (person.pk, category) in known:
            if known[person.pk, category] != since:
                raise differs(f"{person} as {category}")
            return None
        if cells.get("trades") and not categories[category].trades:
            raise ValueError(f"Nobody trades as {categories[category].title}.")
        dates = dict.fromkeys(("requested_at", "approved_at", "starts_at"), since)
        new = Registration(firm=firm, person=person, category=category, state=Registration.State.EFFECTIVE, **dates)
        words, trades = f"{new}, from {wording.day(since)}", bool(cells.get("trades"))
        shown = {"Person": str(person), "CRD number": person.crd_number, "Category": categories[category].title}
        question = f"Is this the same person? {person}, who is on file, {match.doubt}."
        return Addition(
            (person.pk, category),
            words,
            (new, trades),
            {**shown, "Effective": cells["since"], "Approved to trade": trades},
            (question, str(person.public_id)) if match.doubt else None,
        )

    return examine
