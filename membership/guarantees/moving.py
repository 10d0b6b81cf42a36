"""The letters that are in effect for firms that are moving in."""

from collections import defaultdict
from typing import Any

from membership.guarantees.actions import draw_up
from membership.guarantees.models import Guarantee, Spell
from membership.members.queries import clearing_members
from membership.members.sheets import SINCE, Addition, Examine, Firms, began, brought_in, chosen, differs
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.clock import rules_in_force
from portal.imports.kinds import free_text
from portal.spreadsheets.cells import Column, yes_or_no

COLUMNS = (
    Column("guarantor", "Clearing member", free_text, True, ("Guarantor", "Clearing firm")),
    Column("kind", "Letter", free_text, synonyms=("Kind", "Type", "Letter type")),
    SINCE,
    Column("given_up", "Give-up", yes_or_no, literal=True),
)


def _save(act: Act, firm: Firm, letters: list[Guarantee]) -> None:
    for letter in letters:
        draw_up(letter, act, kind=letter.kind, guarantor=letter.guarantor, replaces=None)
        if letter.given_up:
            letter.spells.create(kind=Spell.Kind.GIVE_UP, starts_at=letter.starts_at)
        act.on(letter).record(
            "guarantee.moved_in", f"{letter} moved in", rule=letter.rule, effective_at=letter.starts_at
        )


@brought_in("guarantees", "Letters of guarantee", COLUMNS, _save)
def guarantees(firms: Firms) -> Examine:
    """With no kind it is the rulebook's first, and a letter is a give-up unless the sheet says not."""
    kinds, clearers = rules_in_force().letters, set(clearing_members())
    known = defaultdict(list)
    for each in Guarantee.objects.filter(starts_at__isnull=False):
        known[each.firm_id, each.kind].append(each)

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        guarantor, since = firms.find(cells["guarantor"]), began(cells["since"])
        kind = chosen(cells["kind"], kinds) if cells.get("kind") else next(iter(kinds))
        terms, others = kinds[kind], known[firm.pk, kind]
        if any((each.guarantor_id, each.starts_at) == (guarantor.pk, since) for each in others):
            return None
        if rival := next((each for each in others if terms.one_at_a_time or each.guarantor_id == guarantor.pk), None):
            raise differs(rival)
        if guarantor not in clearers:
            raise ValueError(f"{guarantor} has no OCC number on file, so it cannot give a letter.")
        letter = Guarantee(firm=firm, guarantor=guarantor, kind=kind, state=Guarantee.State.IN_EFFECT, starts_at=since)
        letter.paper_signed_on, letter.one_at_a_time = cells["since"], terms.one_at_a_time
        letter.given_up = cells.get("given_up") is not False
        identity = (firm.pk, kind, None if terms.one_at_a_time else guarantor.pk)
        words = f"{terms.title} from {guarantor}, since {wording.day(since)}"
        shown = {"Clearing member": str(guarantor), "Letter": terms.title, "Effective": cells["since"]}
        return Addition(identity, words, letter, {**shown, "Give-up": letter.given_up})

    return examine
