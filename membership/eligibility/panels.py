"""Whether a firm may trade: as a banner on every page, a headline figure, lines on Home, and a checklist."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from membership.eligibility import queries
from membership.eligibility.blocks import Status, blocks_in, stop_everything
from membership.eligibility.models import Publication
from membership.eligibility.rules import Condition, Entitlement
from portal import wording
from portal.accounts.models import Firm, User
from portal.clock import rules_in_force
from portal.figures import Figures, Link
from portal.prepared import prepared
from portal.records import Record
from portal.web import todo, workspaces
from portal.web.layouts import Item
from portal.web.links import address_of, fixed_address, list_of, page_of
from portal.web.list_page import creation_link
from portal.web.listing import LISTINGS
from portal.web.live import Banner, banner
from portal.web.overview import strapline
from portal.web.panels import HOME, MOST_ROWS, Panel, Stat, once_a_page, panel, stat

FOR_A_BANNER = (
    "may_trade",
    "closing_only",
    "reasons",
    "capacities",
    "mpids",
    "risk_settings",
    "risk_instructions",
    "risk_blocks",
)


@once_a_page
def _now(firm: Firm) -> Entitlement:
    return queries.eligibility(firm)[1]


def _mend(condition: Condition, user: User) -> str:
    mend = condition.mend
    return "" if mend is None else page_of(mend, user) if isinstance(mend, Record) else list_of(mend, user)


def _next_move(condition: Condition, user: User) -> tuple[str, str]:
    """Where what is missing can be asked for, straight to that."""
    listing = LISTINGS.get(getattr(condition.mend, "route", "")) if isinstance(condition.mend, type) else None
    return (listing and creation_link(listing, user)) or ("Resolve", _mend(condition, user) or fixed_address("trading"))


def checklist(entitlement: Entitlement, user: User, *, unmet_only: bool = False) -> dict[str, Any]:
    conditions, rules = sorted(entitlement.conditions, key=lambda each: (each.met, not each.blocks)), rules_in_force()
    status = Status.of(entitlement.verdict(), entitlement.lists, rules)
    quotes = (entitlement.makers or entitlement.about_a_class) and status.state not in ("blocked", "blocking")
    return {
        "verdict": status,
        "quoting": entitlement.quoting() if quotes else None,
        "capacities": [(rules.capacity_title(key), entitlement.verdict(key)) for key in entitlement.capacities],
        "conditions": [(each, _mend(each, user)) for each in conditions if not (unmet_only and each.met)],
    }


@prepared
def _last_published(firm_id: int) -> QuerySet[Publication, Any]:
    latest = Publication.objects.filter(firm=firm_id).order_by("-event")
    return latest.values_list(*(f"event__data__entitlement__{key}" for key in FOR_A_BANNER))[:1]


@banner(_last_published)
def trading_is_stopped(rows: list[Any], user: User) -> Iterator[Banner]:
    if not (rows and user.firm):
        return
    told, rules, why = dict(zip(FOR_A_BANNER, rows[0], strict=True)), rules_in_force(), fixed_address("trading")
    limited = [each for each in told["capacities"] if each["reasons"]]
    if worst := told if told["reasons"] else next(iter(limited), None):
        capacity = "" if worst is told else f" as {rules.capacity_title(worst['capacity'])}"
        yet = " yet" * (user.firm.state == Firm.State.APPROVED)
        title = f"The firm may {'only close positions' if worst['may_trade'] else 'not trade'}{capacity}{yet}."
        tone, (first, *more) = "wait" if worst["may_trade"] or yet else "bad", worst["reasons"]
        text = first["message"].removeprefix(title) + (f" And {len(more)} more." if more else "")
        yield Banner(
            tone, "octagon-x" if tone == "bad" else "triangle-alert", title, text, "See why", why, first["rule"] or ""
        )
    if blocks := blocks_in(told, rules):
        whole = stop_everything(blocks, told)
        title = "All of the firm's orders are blocked." if whole else "Some of the firm's orders are blocked."
        blocks.sort(key=lambda each: each.acknowledged)
        title = title if blocks[0].acknowledged else "The kill switch is not yet in force."
        text = blocks[0].message + (f" And {len(blocks) - 1:,} more." if blocks[1:] else "")
        yield Banner(
            "bad" if whole or not blocks[0].acknowledged else "wait",
            "ban",
            title,
            text,
            "See the blocks",
            why,
            blocks[0].rule or "",
        )


@stat(HOME, Firm, workspaces.TRADING)
def trading_status(firm: Firm, user: User) -> Iterator[Stat]:
    if firm.state == Firm.State.APPLICANT:
        return
    entitlement, rules = _now(firm), rules_in_force()
    verdict, guarantors = entitlement.verdict(), dict.fromkeys(each["name"] for each in entitlement.lists["guarantors"])
    status = Status.of(verdict, entitlement.lists, rules)
    barred = [rules.capacity_title(key) for key in entitlement.capacities if entitlement.verdict(key).reasons]
    tone, note = (
        status.tone,
        f"Guaranteed by {wording.some([*guarantors], 1)} · no blocks" if guarantors else "No blocks",
    )
    if verdict.reasons:
        note = verdict.reasons[0].detail
    elif status.blocks:
        note = status.blocks[0].message
    elif barred:
        tone, note = "wait", f"But not freely as {wording.some(barred, 2)}"
    yield Stat("Trading status", status.status, note, address_of("eligibility", firm.public_id), tone)


@strapline
def capacities_and_mpids(firm: Firm) -> Iterator[str]:
    if firm.state != Firm.State.APPLICANT:
        held = map(rules_in_force().capacity_title, _now(firm).capacities)
        yield from filter(
            None, [", ".join(held), wording.some([each["code"] for each in _now(firm).lists["mpids"]], 3)]
        )


@todo.needs
def what_stops_trading(firm: Firm, user: User) -> Iterator[Item]:
    if firm.state not in (Firm.State.APPROVED, Firm.State.MEMBER):
        return
    entitlement = _now(firm)
    verdicts = [entitlement.verdict(), *map(entitlement.verdict, entitlement.capacities)]
    for each in dict.fromkeys(reason for verdict in verdicts for reason in verdict.reasons):
        if each.code != "no_permit":  # its fee is a task already, and otherwise there is only a wait
            title = f"{'Trading is stopped' if each.blocks else 'Closing trades only'}: {each.label}"
            button, address = _next_move(each, user)
            yield Item(
                title,
                each.remedy or each.detail,
                address,
                button,
                each.rule,
                urgent=True,
                group="Trading",
            )
    for block in blocks_in(entitlement.lists, rules_in_force()):
        if block.kind == "kill_switch" and block.acknowledged:  # a breach opens a task
            address = f"{fixed_address('risk-settings-list')}?state=blocked"
            yield Item(
                "Lift the block when you are ready",
                block.message,
                address,
                rule=block.rule or "",
                urgent=True,
                group="Trading",
            )


@panel(Firm, workspaces.TRADING, rank=-1)
def may_it_trade(firm: Firm, user: User) -> Iterator[Panel]:
    if firm.state != Firm.State.APPLICANT:
        context = checklist(_now(firm), user, unmet_only=True)
        links = [("Full checklist and history", address_of("eligibility", firm.public_id))]
        if context["conditions"] or context["verdict"].blocks:
            yield Panel("Conditions of trading", template="eligibility/panel.html", context=context, links=links)


@panel(Firm)
def at_a_glance(firm: Firm, user: User) -> Iterator[Panel]:
    if firm.state == Firm.State.APPLICANT:
        yield Panel("Not yet a member", "Its application is under Membership.")
        return
    lists, rules = _now(firm).lists, rules_in_force()
    held = Counter(each["capacity"] for each in lists["permits"])
    facts = [
        (rules.terms.permits, [f"{count} as {rules.capacity_title(key)}" for key, count in held.items()]),
        ("MPIDs", [each["code"] for each in lists["mpids"]]),
        ("Guaranteed by", list(dict.fromkeys(each["name"] for each in lists["guarantors"]))),
        ("Approved traders", wording.some([each["name"] for each in lists["traders"]], 3)),
        ("Address for notices", firm.notice_email),
    ]
    yield Panel("At a glance", facts=facts)


@once_a_page
def statuses(user: User) -> list[tuple[dict[str, Any], Status]]:
    """Of every firm that the user may see, by name."""
    firms = sorted(queries.snapshot(user)[0], key=lambda each: each["name"].casefold())
    return [(each, Status.of(queries.verdict_of(each), each, rules_in_force())) for each in firms]


@stat(workspaces.FIRMS, workspaces.MARKET_CONTROL, rank=1)
def not_free_to_trade(_: None, user: User) -> Iterator[Stat]:
    number = sum(status.state != "may_trade" for _, status in statuses(user))
    yield Stat(
        "Not free to trade", number, "Barred, limited or blocked", fixed_address("trading"), "wait" * bool(number)
    )


@panel(workspaces.FIRMS)
def who_may_not_trade(_: None, user: User) -> Iterator[Panel]:
    rows = [
        [
            Link(each["name"], address_of("eligibility", each["firm"])),
            status.status,
            " ".join([*(reason["message"] for reason in each["reasons"]), *(block.message for block in status.blocks)]),
        ]
        for each, status in statuses(user)
        if status.state != "may_trade"
    ]
    more = (f"{MOST_ROWS} of {len(rows):,}", fixed_address("trading")) if rows[MOST_ROWS:] else None
    if rows:
        yield Panel(
            "Not free to trade", figures=Figures("Firms", ["Firm", "Status", "Why"], rows[:MOST_ROWS]), more=more
        )
