"""What the trading system is told of risk settings, and the one that a market maker must have."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from appointments.makers.queries import registered_makers
from appointments.risk import rules
from appointments.risk.models import Breach, Instruction, Kill, Setting
from appointments.risk.queries import announced
from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement
from portal.accounts.models import Firm
from portal.casework.act import Act, settles
from portal.prepared import prepared
from portal.rulebook.schema import Rules

Kind = Instruction.Kind


@always_asked
@prepared
def _any_setting(firm_ids: Collection[int], at: datetime) -> QuerySet[Setting, Any]:
    return Setting.objects.filter(firm__any=firm_ids).values_list("pk")[:1]


def _sent(firm_ids: Collection[int], at: datetime) -> QuerySet[Instruction]:
    return Instruction.objects.filter(firm__any=firm_ids, sent_at__lte=at).select_related("setting")


@prepared
def _last_settings(firm_ids: Collection[int], at: datetime) -> QuerySet[Instruction]:
    return _sent(firm_ids, at).filter(kind=Kind.SETTINGS).order_by("setting", "-pk").distinct("setting")


@prepared
def _last_blocks(firm_ids: Collection[int], at: datetime) -> QuerySet[Instruction]:
    blocks = Q(kind=Kind.UNBLOCK) | Q(kind=Kind.KILL, details__steps__contains=Kill.BLOCK)
    return _sent(firm_ids, at).filter(blocks).order_by("setting", "-pk").distinct("setting")


@prepared
def _unacknowledged(firm_ids: Collection[int], at: datetime) -> QuerySet[Instruction]:
    return _sent(firm_ids, at).filter(Q(acknowledged_at=None) | Q(acknowledged_at__gt=at)).order_by("pk")


@prepared
def _stopped(firm_ids: Collection[int], at: datetime) -> QuerySet[Breach]:
    stopped = Breach.objects.filter(firm__any=firm_ids, reported_at__lte=at).exclude(state=Breach.State.NOTED)
    return stopped.exclude(reinstatement__sent_at__lte=at).select_related("setting").order_by("pk")


@contributes
def settings(firms: dict[int, Entitlement], in_force: Rules, at: datetime) -> None:
    """Each MPID is listed, since the exchange's defaults apply to one that has set nothing."""
    has_any = bool(_any_setting(firms, at))  # every instruction and breach hangs on one
    bounds = announced(at) if in_force.risk_controls else {}
    scopes: dict[int, dict[tuple[str, str], dict[str, Any]]] = {
        pk: {(each["code"], ""): {} for each in own.lists["mpids"]} for pk, own in firms.items()
    }
    for each in (*_last_settings(firms, at), *_last_blocks(firms, at)) if has_any else ():
        if (each.setting.mpid, "") in scopes[each.firm_id]:
            said = each.details if each.kind == Kind.SETTINGS else {"blocked": each.kind == Kind.KILL}
            scopes[each.firm_id].setdefault((each.setting.mpid, each.setting.sub_id), {}).update(said)
    for pk, own in firms.items():
        own.lists["risk_instructions"], own.lists["risk_blocks"] = [], []
        own.lists["risk_settings"] = [
            {
                **{
                    "mpid": mpid,
                    "sub_id": sub_id or None,
                    "action": None,
                    "exclude_ioc": False,
                    "blocked": False,
                    **said,
                },
                "limits": rules.in_force(said.get("limits", {}), in_force.risk_controls, bounds),
            }
            for (mpid, sub_id), said in sorted(scopes[pk].items())
        ]
    if not has_any:
        return
    for each in _unacknowledged(firms, at):
        scope = {"mpid": each.setting.mpid, "sub_id": each.setting.sub_id or None}
        firms[each.firm_id].lists["risk_instructions"].append(
            {"id": str(each.public_id), "kind": each.kind, **scope, **each.details}
        )
    for breach in _stopped(firms, at):
        scope = {"mpid": breach.setting.mpid, "sub_id": breach.setting.sub_id or None}
        firms[breach.firm_id].lists["risk_blocks"].append({**scope, "symbol": breach.symbol or None})


@settles
def ask_for_an_activity_limit(firm: Firm, act: Act) -> None:
    if not (required := act.rules.risk.mandatory):
        return
    controls = act.rules.risk_controls
    for maker in registered_makers(firm):
        mpids = firm.mpids.filter(capacity=maker.capacity, ends_at=None).values("code")
        chosen = Setting.objects.filter(firm=firm, mpid__in=mpids, sub_id="").values_list("limits", flat=True).first()
        if any(controls[key].activity for key in rules.in_force(chosen or {}, controls, announced(act.at))):
            act.on(maker).close_tasks("risk")
        else:
            act.on(maker).open_task("risk", "Set an activity-based risk limit", rule=required.rule)
