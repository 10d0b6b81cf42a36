"""The market-maker registrations and appointments of firms that are moving in. No limit is applied to them."""

from datetime import datetime
from functools import cache
from typing import Any

from appointments.assignments import changes
from appointments.assignments.catalog import listed_on
from appointments.assignments.models import Appointment
from appointments.assignments.planning import Why, outcome
from appointments.makers.models import MarketMaker
from membership.members.sheets import CAPACITY, SINCE, Addition, Examine, Firms, began, brought_in, chosen, differs
from membership.permits.moving import held_capacities, no_permit
from membership.trades.models import OptionClass, Series
from membership.trades.symbols import AFTER_ROOT, class_or_series
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.imports.kinds import MOVERS
from portal.spreadsheets.cells import Column, one_of, text

Role = Appointment.Role
ROLES = one_of({str(each.label): each.value for each in Role}, primary=Role.PRIMARY.value, lead=Role.PRIMARY.value)
COLUMNS = (
    CAPACITY,
    Column("symbol", "Symbol", lambda cell: class_or_series(text(cell)), synonyms=("Class", "Series", "Option symbol")),
    Column("role", "Role", ROLES),
    SINCE,
)
Row = tuple[str, datetime, Appointment | None]  # with no appointment, only the registration


def _registered(act: Act, firm: Firm, capacity: str, since: datetime) -> MarketMaker:
    if maker := firm.makers.filter(capacity=capacity, state__in=MarketMaker.REGISTERED).first():
        if maker.registered_at and since < maker.registered_at and maker.spells.count() == 1:
            maker.spells.update(starts_at=since)
            firm.makers.filter(pk=maker.pk).update(registered_at=since)
        return maker
    dates = {"filed_at": since, "registered_at": since, "ability": "Shown before the firm moved in."}
    maker = firm.makers.create(
        capacity=capacity, reference=Counter.reference("MKR"), state=MarketMaker.State.ACTIVE, **dates
    )
    maker.spells.create(starts_at=since, suspended=False)
    act.on(maker).record("market_maker.moved_in", f"{maker} moved in", effective_at=since)
    return maker


def _save(act: Act, firm: Firm, rows: list[Row]) -> None:
    # A time to make the first quote is long past. One between quotes runs from the go-live date.
    idle_from = firm.counts_from(act.day) if act.rules.appointment.inactivity else None
    for capacity in dict.fromkeys(capacity for capacity, _, _ in rows):
        own = [row for row in rows if row[0] == capacity]
        maker = _registered(act, firm, capacity, min(since for _, since, _ in own))
        if new := [each for _, _, each in own if each]:
            change = changes.begin(maker, act)
            for each in new:
                each.maker, each.made_by, each.idle_from = (
                    maker,
                    change,
                    idle_from if each.role == Role.QUOTER else None,
                )
            Appointment.objects.bulk_create(new, batch_size=5000)
            why = Why("moved_in", "Held before the firm moved in, each from its own date.")
            changes.finish(change, act, outcome("added", sorted(each.symbol for each in new), why))


@on("firm.go_live_moved")
def _restart_the_clocks(firm: Firm, act: Act) -> None:
    if act.rules.appointment.inactivity:
        Appointment.objects.filter(firm=firm).exclude(idle_from=None).update(idle_from=firm.counts_from(act.day))


@brought_in("appointments", "Market makers and appointments", COLUMNS, _save, by=(StaffRole.MARKET_CONTROL, *MOVERS))
def appointments(_: Firms) -> Examine:
    """A row with no symbol only registers the firm."""
    rules, permits = clock.rules_in_force(), held_capacities()
    kinds = {key: each for key, each in rules.capacities.items() if each.market_maker}
    makers = {
        (each.firm_id, each.capacity): each.state for each in MarketMaker.objects.filter(state__in=MarketMaker.LIVE)
    }
    rows = Appointment.objects.order_by("pk").values_list("firm", "maker__capacity", "role", "symbol", "starts_at")
    known = {tuple(key): since for *key, since in rows}
    led = set(Appointment.objects.filter(role__in=Appointment.LEADS).values_list("symbol", flat=True))
    listed = {
        root: (symbol, pk, None)
        for root, symbol, pk in OptionClass.objects.filter(listed_on(clock.today())).values_list("root", "symbol", "pk")
    }
    open_series = Series.objects.filter(Series.quoted_on(clock.today())).values_list("symbol", "option_class", "pk")
    # There can be a million, so only the roots and expiries that the file names are read.
    expiring = cache(lambda start: {row[0]: row for row in open_series.filter(symbol__startswith=start)})

    def examine(firm: Firm, cells: dict[str, Any]) -> Addition | None:
        capacity, since, word = chosen(cells["capacity"], kinds), began(cells["since"]), cells.get("symbol")
        regime, state = kinds[capacity].appointed_by, makers.get((firm.pk, capacity))
        if (firm.pk, capacity) not in permits:
            raise no_permit(capacity)
        if state == MarketMaker.State.APPLIED:
            raise ValueError("The firm has applied for this in the portal. Decide that first.")
        title = kinds[capacity].title
        shown = {"Capacity": title, "Symbol": None, "Role": "Registration only", "Effective": cells["since"]}
        if not word:
            registration = Addition((firm.pk, capacity), f"registered as {title}", (capacity, since, None), shown)
            return None if state else registration
        among = listed if regime != "series" else expiring(word[:-9]) if len(word) > AFTER_ROOT else {}
        if not (found := among.get(word)):
            raise ValueError(f"No listed {'series' if regime == 'series' else 'class'} has this symbol.")
        symbol, class_id, series_id = found
        role = cells.get("role") or (Role.PRIMARY if regime == "allocation" else Role.QUOTER)
        if (role == Role.QUOTER) == (regime == "allocation") and not (
            role == Role.ALTERNATIVE and rules.appointment.alternative
        ):
            raise ValueError(f"That role is not for a {title}.")
        if (key := (firm.pk, capacity, role, symbol)) in known:
            if known[key] != since:
                raise differs(symbol)
            return None
        if role in Appointment.LEADS and symbol in led:
            raise ValueError(f"{symbol} has, or has had, a holder already.")
        new = Appointment(
            firm=firm, symbol=symbol, option_class_id=class_id, series_id=series_id, role=role, starts_at=since
        )
        new.state = Appointment.State.ACTIVE
        identity = symbol if role in Appointment.LEADS else key
        shown |= {"Symbol": symbol, "Role": str(Role(role).label)}
        return Addition(identity, f"{symbol} as {title}", (capacity, since, new), shown)

    return examine
