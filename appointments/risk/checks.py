"""What the trading system is told of risk settings, and the one that a market maker must have."""

from datetime import datetime
from typing import Any

from django.db.models import Q

from appointments.makers.models import MarketMaker
from appointments.risk import rules
from appointments.risk.models import Breach, Instruction, Kill, Setting
from appointments.risk.queries import announced
from membership.eligibility.queries import contributes
from membership.eligibility.rules import Entitlement
from portal.accounts.models import Firm
from portal.casework.act import Act, settles
from portal.rulebook.schema import Rules

Kind = Instruction.Kind


@contributes
def settings(firms: dict[int, Entitlement], in_force: Rules, at: datetime) -> None:
    """Each MPID is listed, since the exchange's defaults apply to one that has set nothing."""
    has_any = Setting.objects.filter(firm__in=firms).exists()  # every instruction and breach hangs on one
    bounds = announced(at) if in_force.risk_controls else {}
    sent = Instruction.objects.filter(firm__in=firms, sent_at__lte=at).select_related("setting")
    scopes: dict[int, dict[tuple[str, str], dict[str, Any]]] = {
        pk: {(each["code"], ""): {} for each in own.lists["mpids"]} for pk, own in firms.items()
    }
    blocks = Q(kind=Kind.UNBLOCK) | Q(kind=Kind.KILL, details__steps__contains=Kill.BLOCK)
    for which in (Q(kind=Kind.SETTINGS), blocks) if has_any else ():
        for each in sent.filter(which).order_by("setting", "-pk").distinct("setting"):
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
    for each in sent.filter(Q(acknowledged_at=None) | Q(acknowledged_at__gt=at)).order_by("pk"):
        scope = {"mpid": each.setting.mpid, "sub_id": each.setting.sub_id or None}
        firms[each.firm_id].lists["risk_instructions"].append(
            {"id": str(each.public_id), "kind": each.kind, **scope, **each.details}
        )
    stopped = Breach.objects.filter(firm__in=firms, reported_at__lte=at).exclude(state=Breach.State.NOTED)
    for breach in stopped.exclude(reinstatement__sent_at__lte=at).select_related("setting").order_by("pk"):
        scope = {"mpid": breach.setting.mpid, "sub_id": breach.setting.sub_id or None}
        firms[breach.firm_id].lists["risk_blocks"].append({**scope, "symbol": breach.symbol or None})


@settles
def ask_for_an_activity_limit(firm: Firm, act: Act) -> None:
    if not (required := act.rules.risk.mandatory):
        return
    controls = act.rules.risk_controls
    for maker in firm.makers.filter(state__in=MarketMaker.REGISTERED):
        mpids = firm.mpids.filter(capacity=maker.capacity, ends_at=None).values("code")
        chosen = Setting.objects.filter(firm=firm, mpid__in=mpids, sub_id="").values_list("limits", flat=True).first()
        if any(controls[key].activity for key in rules.in_force(chosen or {}, controls, announced(act.at))):
            act.on(maker).close_tasks("risk")
        else:
            act.on(maker).open_task("risk", "Set an activity-based risk limit", rule=required.rule)
