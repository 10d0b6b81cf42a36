"""The permits and MPIDs of firms that are moving in."""

import re
from typing import Any

from membership.members.sheets import CAPACITY, SINCE, Addition, Examine, Firms, began, brought_in, chosen, differs
from membership.permits.models import Mpid, Permit
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.models import Counter
from portal.clock import rules_in_force
from portal.imports.kinds import free_text
from portal.spreadsheets.cells import Column, text, whole_number


def _number(cell: Any) -> int:
    if not 0 < (number := whole_number(cell)) < 10**9:
        raise ValueError("A number has up to nine digits.")
    return number


def _code(cell: Any) -> str:
    if isinstance(cell, bool):  # TRUE is four letters, and a spreadsheet does not keep it so
        return text(cell)
    if not re.fullmatch("[A-Z]{4}", code := text(cell).upper()):
        raise ValueError("An MPID is four letters.")
    return code


def _save_permits(act: Act, firm: Firm, permits: list[Permit]) -> None:
    Permit.objects.bulk_create(permits)
    counter = Counter.objects.get_or_create(series="permit")[0]
    counter.last = max(counter.last, *(each.number for each in permits))
    counter.save()
    summaries = [(each, f"{each} moved in") for each in permits]
    act.record_each("permit.moved_in", summaries, data=lambda each: {"effective_at": each.starts_at})


NUMBER = Column(
    "number", "Number", _number, True, ("Permit", "Permit number", "Permit no", "Membership number", "Seat")
)


@brought_in(
    "permits", "Permits", (NUMBER, CAPACITY, SINCE, Column("conditions", "Conditions", free_text)), _save_permits
)
def permits(_: Firms) -> Examine:
    known, capacities = {each.number: each for each in Permit.objects.order_by("pk")}, rules_in_force().capacities

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        capacity, since = chosen(cells["capacity"], capacities), began(cells["since"])
        if held := known.get(cells["number"]):
            if (held.firm_id, held.capacity, held.starts_at) != (firm.pk, capacity, since):
                raise differs(held)
            return None
        dates = {"issued_at": since, "starts_at": since, "conditions": cells.get("conditions") or ""}
        permit = Permit(firm=firm, number=cells["number"], capacity=capacity, state=Permit.State.EFFECTIVE, **dates)
        words = f"{permit} as {permit.capacity_title}, from {wording.day(since)}"
        shown = {"Number": str(permit.number), "Capacity": permit.capacity_title, "Effective": cells["since"]}
        return Addition(permit.number, words, permit, {**shown, "Conditions": permit.conditions})

    return examine


def held_capacities() -> set[tuple[int, str]]:
    return set(Permit.objects.filter(state=Permit.State.EFFECTIVE).values_list("firm", "capacity"))


def no_permit(capacity: str) -> ValueError:
    return ValueError(
        f"The firm holds no permit as {rules_in_force().capacity_title(capacity)}. Import the permits first."
    )


def _save_mpids(act: Act, firm: Firm, mpids: list[Mpid]) -> None:
    Mpid.objects.bulk_create(mpids)
    said = [f"{each} as {each.capacity_title}, from {wording.day(each.starts_at or act.at)}" for each in mpids]
    act.record("mpid.moved_in", "MPIDs moved in", mpids="; ".join(said))


@brought_in("mpids", "MPIDs", (Column("code", "MPID", _code, True, ("Code", "Acronym")), CAPACITY, SINCE), _save_mpids)
def mpids(_: Firms) -> Examine:
    known, held, capacities = (
        {each.code: each for each in Mpid.objects.order_by("pk")},
        held_capacities(),
        rules_in_force().capacities,
    )

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        mpid = Mpid(
            firm=firm,
            code=cells["code"],
            capacity=chosen(cells["capacity"], capacities),
            starts_at=began(cells["since"]),
        )
        if old := known.get(mpid.code):
            if (old.firm_id, old.capacity, old.starts_at) != (firm.pk, mpid.capacity, mpid.starts_at):
                raise differs(old)
            return None
        if (firm.pk, mpid.capacity) not in held:
            raise no_permit(mpid.capacity)
        shown = {"MPID": mpid.code, "Capacity": mpid.capacity_title, "Effective": cells["since"]}
        return Addition(mpid.code, f"{mpid} as {mpid.capacity_title}", mpid, shown)

    return examine
