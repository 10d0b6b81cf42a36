"""Who may share an account, and the classes that sharing one keeps a firm out of."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Count, QuerySet

from appointments.arrangements.models import TradingAccount
from appointments.assignments import planning
from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from membership.members.queries import clearing_members
from membership.members.rules import plain
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.requirements import Check, requirement
from portal.rulebook.schema import Rules
from portal.wording import some

State = TradingAccount.State


def _classes_of(firms: set[int]) -> QuerySet[Appointment]:
    """Those asked or waited for too, since they can start at any time."""
    return Appointment.objects.filter(Appointment.LIVE, firm__in=firms).exclude(role=Appointment.Role.BACKUP)


@requirement(TradingAccount)
def to_share(account: TradingAccount, rules: Rules, at: datetime) -> Iterator[Check]:
    if not account.joint or account.state not in TradingAccount.PENDING:
        return
    terms, firms = rules.appointment.joint_accounts, Firm.objects.filter(pk__in=account.parties).order_by("name")
    carriers = [each.pk for each in clearing_members() if plain(each.name) == plain(account.carried_by)]
    unfit = [each.name for each in firms.exclude(makers__state__in=MarketMaker.REGISTERED).exclude(pk__in=carriers)]
    detail = f"Neither is true of {some(unfit)}." if unfit else "Each is."
    yield Check(
        "not_a_participant",
        "Each is a market maker, or the clearing member that carries it",
        not unfit,
        detail,
        terms.rule,
    )
    # A firm's classes are shown to the others only once it has joined.
    if terms.no_common_class and not account.awaited:
        shared = (
            _classes_of(set(account.parties))
            .values("option_class__symbol")
            .annotate(firms=Count("firm", distinct=True))
            .filter(firms__gt=1)
        )
        symbols = sorted(each["option_class__symbol"] for each in shared)
        detail = f"More than one has {some(symbols)}." if symbols else "They share none."
        yield Check("common_class", "No two are appointed to the same class", not symbols, detail, terms.rule)


@planning.bars.append
def held_by_a_partner(maker: MarketMaker, act: Act) -> dict[int, planning.Why]:
    terms = act.rules.appointment.joint_accounts
    accounts = TradingAccount.objects.filter(TradingAccount.belonging_to(maker.firm_id), state=State.ACTIVE)
    partners = {pk for each in accounts for pk in each.parties} - {maker.firm_id} if terms.no_common_class else set()
    why = planning.Why("common_class", "A firm that shares a joint account with this one has the class.", terms.rule)
    return dict.fromkeys(_classes_of(partners).values_list("option_class", flat=True), why)
