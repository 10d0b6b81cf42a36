"""A floor market maker chooses posts, and is appointed to every class that trades at them."""

from appointments.assignments import changes
from appointments.assignments.catalog import Item, listed_on
from appointments.assignments.forms import ZoneForm
from appointments.assignments.models import Appointment, Zone
from appointments.assignments.planning import Why, barred, outcome
from appointments.makers.actions import DESK, SUPERVISOR
from appointments.makers.forms import GroundsForm
from appointments.makers.models import MarketMaker
from membership.members.queries import addressee
from membership.trades.models import OptionClass
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, letters, locks
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.models import Counter, Deadline
from portal.casework.refusals import Refusal

State = Zone.State


def _rule(act: Act) -> str:
    return act.rules.appointment.zone.rule if act.rules.appointment.zone else ""


@on("market_maker.approved")
def must_choose(maker: MarketMaker, act: Act) -> None:
    if maker.regime == "zone":
        clock = act.rules.appointment.zone_choice
        act.open_task("zone", "Choose a zone", rule=clock.rule if clock else _rule(act))
        if clock:
            choice_due.start(act, clock, act.at)


@deadlines.deadline("zone.choice", "Choose a zone")
def choice_due(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    act.record("zone.overdue", f"{maker.firm} has not chosen a zone in time", rule=deadline.rule, notify=maker.parties)
    title = "No zone was chosen in time: decide whether to discipline"
    act.open_task("no_zone", title, role=StaffRole.REGULATION, rule=deadline.rule, missed=deadline, by_hand=True)


@action(
    MarketMaker,
    label="Choose a zone",
    by=DESK,
    when={MarketMaker.State.ACTIVE},
    only_if=lambda maker: maker.regime == "zone",
    form=ZoneForm,
)
def choose_zone(maker: MarketMaker, act: Act, *, posts: list[int], circumstances: str) -> Zone:
    """Once the exchange approves, you are appointed to every class at those posts, in place of your present zone."""
    if other := maker.zones.filter(state=State.REQUESTED).first():
        raise Refusal("already_asked", f"{other} is still awaiting the exchange.")
    choice_due.meet(act)
    act.close_tasks("zone")
    zone = maker.zones.create(
        firm=maker.firm, reference=Counter.reference("ZON"), posts=posts, circumstances=circumstances
    )
    act.on(zone).record("zone.requested", f"Posts {wording.words(posts)} asked for", rule=_rule(act))
    act.on(zone).open_task("decide", "Approve or deny a zone", role=StaffRole.MARKET_CONTROL, rule=_rule(act))
    return zone


@action(Zone, label="Approve", by=SUPERVISOR, when={State.REQUESTED}, final=True)
def approve(zone: Zone, act: Act) -> None:
    """Its appointments start now."""
    zone.maker.zones.filter(state=State.APPROVED).update(state=State.REPLACED)
    close(zone, act, State.APPROVED)
    follow(zone, act, afresh=True)


@action(Zone, label="Deny", by=SUPERVISOR, when={State.REQUESTED}, form=GroundsForm, final=True)
def deny(zone: Zone, act: Act, *, grounds: str) -> None:
    """The firm is served a letter, and keeps any zone that it has."""
    close(zone, act, State.DENIED, grounds)
    sections = [
        ("", letters.cited(f"The exchange has denied posts {wording.words(zone.posts)}", _rule(act)) + "."),
        ("Grounds", grounds),
    ]
    letters.write(
        act,
        zone.reference,
        f"{zone} denied",
        to=addressee(zone.firm),
        sections=[*sections],
        appeal=act.rules.appointment.zone_appeal or act.rules.standing.appeal,
    )
    if not zone.maker.zones.filter(state=State.APPROVED).exists():
        act.on(zone.maker).open_task("zone", "Choose a zone", rule=_rule(act))


def close(zone: Zone, act: Act, state: Zone.State, grounds: str = "") -> None:
    zone.state = state
    zone.save()
    act.close_tasks()
    act.record(f"zone.{state}", f"{zone} {state}", rule=_rule(act), notify=zone.parties, grounds=grounds)


def _removed(maker: MarketMaker) -> set[int]:
    """Classes that staff last took from it, with no day for a return."""
    latest = maker.appointments.order_by("option_class", "-pk").distinct("option_class").values("pk")
    taken = maker.appointments.filter(
        pk__in=latest, barred_until=None, ended_by__outcomes__contains=[{"code": "removed"}]
    )
    return set(taken.values_list("option_class", flat=True))


@deadlines.deadline("zone.return", "Suspended appointments return", takes_effect=True)
def bar_ends(maker: MarketMaker, act: Act, deadline: Deadline) -> None:
    if maker.state in MarketMaker.REGISTERED and (zone := maker.zones.filter(state=State.APPROVED).first()):
        follow(zone, act)


def follow(zone: Zone, act: Act, *, afresh: bool = False) -> None:
    """Appoint it to the classes at the zone's posts. Only a new zone gives back what staff took."""
    locks.register()
    at_posts = OptionClass.objects.filter(listed_on(act.day), terms__post__in=zone.posts).order_by("root")
    live, bar = zone.maker.appointments.filter(Appointment.LIVE, role=Appointment.Role.QUOTER), barred(zone.maker, act)
    new = [Item(*row) for row in at_posts.exclude(pk__in=live.values("option_class")).values_list("symbol", "pk")]
    removed = set() if afresh else _removed(zone.maker)
    new = [item for item in new if item.class_id not in removed]
    gone = live.exclude(option_class__in=at_posts)
    if new or gone.exists():
        change, why = (
            changes.begin(zone.maker, act),
            Why("zone", f"The firm's zone is posts {wording.words(zone.posts)}.", _rule(act)),
        )
        dropped, allowed = changes.end(change, act, gone), [item for item in new if item.class_id not in bar]
        changes.add(change, act, ((item, Appointment.State.ACTIVE) for item in allowed))
        refused = (outcome("refused", [item.symbol], bar[item.class_id]) for item in new if item.class_id in bar)
        changes.finish(
            change,
            act,
            outcome("added", (item.symbol for item in allowed), why),
            outcome("dropped", dropped, why),
            *refused,
        )
