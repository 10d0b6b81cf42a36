"""What a case's page offers: one main action, the rest under More, and a remedy beside each check that fails."""

from dataclasses import dataclass, field
from urllib.parse import urlencode

from portal.accounts.models import User
from portal.casework.actions import Action, actions_of
from portal.casework.refusals import NotAllowed
from portal.casework.requirements import Check, Weight
from portal.records import Case, Record
from portal.web.layouts import layout_of
from portal.web.links import action_page_of, list_of, page_of
from portal.web.listing import LISTINGS


@dataclass(frozen=True)
class Offer:
    name: str
    label: str
    address: str
    blocked: str = ""  # why it cannot be taken yet
    final: bool = False


@dataclass
class Offers:
    main: Offer | None = None
    beside: list[Offer] = field(default_factory=list)
    more: list[Offer] = field(default_factory=list)


def in_the_way(action: Action, case: Case, checks: list[Check]) -> list[Check]:
    layout = layout_of(case.route)
    return [
        each for each in checks if action.name in layout.checked and each.blocks and each.code not in layout.waivable
    ]


def _offer(action: Action, case: Case, user: User, checks: list[Check]) -> Offer | None:
    if not action.button or user.only_reads or (action.when is not None and case.state not in action.when):
        return None
    objection, why = action.objection(case, user), ""
    if isinstance(objection, NotAllowed) and not action.by.allows(user, case):
        if action.name not in layout_of(case.route).main or getattr(case, "proposed_by_id", None) != user.pk:
            return None
        why = "You proposed it, so a second person must decide."
    elif objection and objection.code == "not_applicable":
        return None
    elif objection:
        why = objection.message
    elif unmet := in_the_way(action, case, checks):
        why = f"First this must be met: {'; '.join(each.label for each in unmet)}."
    return Offer(action.name, action.label, action_page_of(action, case, user), why, action.final)


def offers_on(case: Case, user: User, checks: list[Check]) -> Offers:
    layout = layout_of(case.route)
    found = {each.name: offer for each in actions_of(type(case)) if (offer := _offer(each, case, user, checks))}
    leading = (name for name in layout.main if name in found and not (layout.by_turns and found[name].blocked))
    main = next((found.pop(name) for name in leading), None)
    if not main and layout.goes_on and (link := layout.goes_on(case, user)):
        main = Offer("", *link)
    beside = next(([found.pop(name)] for name in layout.beside if name in found and not found[name].blocked), [])
    rest = list(found.values())
    # Two are not worth a menu, unless one is blocked, or cannot be undone and would stand beside the other.
    if len(beside) + len(rest) + bool(main) <= 2 and not any(
        each.blocked or (each.final and (main or rest[1:])) for each in rest
    ):
        return Offers(main, [*beside, *rest])
    return Offers(main, beside, rest)


def _remedy(check: Check, case: Case, user: User) -> tuple[str, str] | None:
    remedies = layout_of(case.route).remedies
    if not (remedy := remedies.get(check.code) or remedies.get("")):
        return None
    if isinstance(remedy.to, str):
        action = next(each for each in actions_of(type(case)) if each.name == remedy.to)
        return None if action.objection(case, user) else (remedy.button, action_page_of(action, case, user))
    if (found := remedy.to(case)) is None:
        return None
    if isinstance(found, str):
        return remedy.button, found
    if not isinstance(found, Record):
        firm = getattr(case, "firm", None) if user.is_staff and "firm__name" in LISTINGS[found.route].search else None
        return remedy.button, list_of(found, user) + (f"?{urlencode({'q': firm.name})}" if firm else "")
    return (remedy.button, page_of(found, user)) if found.visible_to(user).filter(pk=found.pk).exists() else None


def checklist(checks: list[Check], case: Case, user: User) -> dict[str, object]:
    """For `parts/checks.html`: what is in the way, what is left to judgment, what is only noted, and what is met."""
    kinds = [
        ("bad", "circle-alert", "Must be met", Weight.REQUIRED),
        ("wait", "info", "For your judgment" if user.is_staff else "The exchange may refuse for", Weight.DISCRETIONARY),
        ("", "circle-dashed", "Still open", Weight.INFORMATIVE),
    ]
    unmet = [
        (
            tone,
            icon,
            title,
            [(each, _remedy(each, case, user)) for each in checks if not each.met and each.weight == weight],
        )
        for tone, icon, title, weight in kinds
    ]
    return {"unmet": [each for each in unmet if each[-1]], "met": [each for each in checks if each.met]}
