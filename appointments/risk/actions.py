from typing import Any

from appointments.makers.actions import DESK
from appointments.risk import forms
from appointments.risk.models import Action, Breach, Instruction, Kill, Setting, Update
from membership.members.queries import member_ids
from membership.permits.models import Mpid
from portal.accounts.models import Firm, User
from portal.accounts.roles import THE_TRADING_SYSTEM, FirmRole, StaffRole, firm, staff
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force

Kind = Instruction.Kind
MARKET_CONTROL = staff(StaffRole.MARKET_CONTROL)
STOPPER = firm(FirmRole.ADMINISTRATOR, FirmRole.TRADING, FirmRole.COMPLIANCE)


def _has_controls(case: Any) -> bool:
    return bool(rules_in_force().risk_controls)


def _send(setting: Setting, act: Act, kind: str, rule: str, **details: Any) -> Instruction:
    instruction = setting.instructions.create(
        firm=setting.firm, reference=Counter.reference("RSK"), kind=kind, details=details, sent_at=act.at
    )
    act.on(instruction).record(
        "risk.instructed",
        f"{setting.scope}. {instruction.title}",
        rule=rule,
        notify=setting.parties if kind == Kind.KILL else (),
    )
    return instruction


@action(
    Setting,
    label="Set limits",
    by=DESK,
    only_if=lambda new: _has_controls(new) and new.firm.state == Firm.State.MEMBER,
    form=forms.SettingForm,
    new=True,
)
def set_limits(blank: Setting, act: Act, *, mpid: str, sub_id: str, **chosen: Any) -> Setting:
    """They replace any that this MPID or sub-ID has. The trading system enforces them once it acknowledges."""
    setting, _ = Setting.objects.get_or_create(firm=blank.firm, mpid=mpid, sub_id=sub_id)
    change.function(setting, act.on(setting), **chosen)
    return setting


@action(Setting, label="Change limits", by=DESK, only_if=_has_controls, form=forms.ChangeForm)
def change(setting: Setting, act: Act, *, limits: dict[str, int], action: str, exclude_ioc: bool = False) -> None:
    """The trading system enforces them once it acknowledges. The old ones stay in the history."""
    setting.limits, setting.action, setting.exclude_ioc, rule = limits, action, exclude_ioc, act.rules.risk.breach.rule
    setting.save()
    instruction = _send(setting, act, Kind.SETTINGS, rule, limits=limits, action=action, exclude_ioc=exclude_ioc)
    act.record("risk.changed", instruction.title, rule=rule)


@action(
    Instruction,
    label="Use the kill switch",
    by=STOPPER,
    only_if=lambda new: new.firm.state == Firm.State.MEMBER,
    form=forms.KillForm,
    new=True,
)
def kill(blank: Instruction, act: Act, *, mpid: str, sub_id: str, steps: list[str]) -> Instruction | None:
    """The next page shows when the trading system has acknowledged it. A block can be lifted; a cancellation cannot."""
    setting, _ = Setting.objects.get_or_create(firm=blank.firm, mpid=mpid, sub_id=sub_id)
    return kill_switch.function(setting, act.on(setting), steps=steps)  # type: ignore[return-value]


@action(
    Setting,
    label="Use the kill switch",
    by=STOPPER | MARKET_CONTROL,
    form=forms.StepsForm,
    effect=lambda setting: f"This acts at once on the orders and quotes of {setting.scope}, at {setting.firm}.",
)
def kill_switch(setting: Setting, act: Act, *, steps: list[str]) -> Instruction:
    """The next page shows when the trading system has acknowledged it. A block can be lifted; a cancellation cannot."""
    if Kill.BLOCK in steps:
        setting.state = Setting.State.BLOCKED
        setting.blocked_by_staff |= act.actor.is_staff
        setting.save()
    instruction = _send(setting, act, Kind.KILL, act.rules.risk.kill_switch.rule, steps=steps)
    title = f"The trading system has yet to acknowledge the kill switch of {setting.scope}"
    act.on(instruction).open_task(
        "acknowledge", title, role=StaffRole.MARKET_CONTROL, rule=act.rules.risk.kill_switch.rule, urgent=True
    )
    return instruction


def _not_theirs_to_lift(setting: Setting, user: User) -> Refusal | None:
    if setting.blocked_by_staff == user.is_staff:
        return None
    return Refusal(
        "not_your_block",
        f"{'Market control' if setting.blocked_by_staff else 'The firm'} placed this block, and lifts it.",
    )


@action(
    Setting,
    label="Lift the block",
    by=STOPPER | MARKET_CONTROL,
    when={Setting.State.BLOCKED},
    unless=_not_theirs_to_lift,
)
def unblock(setting: Setting, act: Act) -> Instruction:
    """New orders and quotes are taken again once the trading system acknowledges."""
    setting.state, setting.blocked_by_staff = Setting.State.ACTIVE, False
    setting.save()
    return _send(setting, act, Kind.UNBLOCK, act.rules.risk.kill_switch.rule)


@action(
    Instruction, label="Acknowledge", by=THE_TRADING_SYSTEM | MARKET_CONTROL, when={Instruction.State.SENT}, final=True
)
def acknowledge(instruction: Instruction, act: Act) -> None:
    """The trading system has carried it out."""
    instruction.state, instruction.acknowledged_at = Instruction.State.ACKNOWLEDGED, act.at
    instruction.save()
    act.close_tasks()
    act.record("risk.acknowledged", f"{instruction} acknowledged")
    if breach := Breach.objects.filter(reinstatement=instruction).first():
        breach.state = Breach.State.REINSTATED
        breach.save()
        act.on(breach).record(
            "risk.reinstated", f"{breach.setting.scope} is reinstated", rule=act.rules.risk.reinstatement.rule
        )


@action(
    Breach,
    label="Report a breach",
    by=THE_TRADING_SYSTEM | MARKET_CONTROL,
    only_if=_has_controls,
    form=forms.BreachForm,
    new=True,
)
def report_breach(breach: Breach, act: Act, *, mpid: Mpid, sub_id: str, **what: Any) -> None:
    """The firm is told. If it was blocked, it stays so until it consents to be reinstated."""
    for name, value in what.items():
        setattr(breach, name, value)
    breach.firm, breach.reference, breach.rule = (
        mpid.firm,
        Counter.reference("BRH"),
        act.rules.risk_controls[breach.control].rule,
    )
    breach.setting, _ = Setting.objects.get_or_create(firm=mpid.firm, mpid=mpid.code, sub_id=sub_id)
    blocked = breach.action in (Action.BLOCK, Action.CANCEL_AND_BLOCK)
    breach.state, breach.reported_at = Breach.State.BLOCKED if blocked else Breach.State.NOTED, act.at
    breach.save()
    where = f"{breach.setting.scope} in {breach.symbol or 'every class'}"
    act.record(
        "risk.breached",
        f"{breach.control_title} was breached by {where}: {breach.get_action_display().lower()}",
        rule=breach.rule,
        notify=breach.parties,
    )
    if blocked:
        act.open_task(
            "consent", f"{where} is blocked. {breach.next_step()}", rule=act.rules.risk.reinstatement.rule, urgent=True
        )
        act.settle(breach.parties)


@action(
    Breach,
    label="Consent to be reinstated",
    by=STOPPER,
    when={Breach.State.BLOCKED},
    only_if=lambda breach: bool(breach.symbol),
)
def consent(breach: Breach, act: Act) -> None:
    """Orders and quotes in the class are taken again once the trading system acknowledges."""
    _reinstate(breach, act)


@action(Breach, label="Reinstate after contact", by=MARKET_CONTROL, when={Breach.State.BLOCKED}, form=forms.ContactForm)
def reinstate(breach: Breach, act: Act, *, contact: str) -> None:
    """A breach that stopped every class needs consent from a person, not from a program."""
    _reinstate(breach, act, contact=contact)


def _reinstate(breach: Breach, act: Act, **data: Any) -> None:
    rule = act.rules.risk.reinstatement.rule
    breach.state, breach.reinstatement = (
        Breach.State.CONSENTED,
        _send(breach.setting, act, Kind.REINSTATE, rule, symbol=breach.symbol),
    )
    breach.save()
    act.close_tasks()
    act.record("risk.consented", "The firm consented to be reinstated", rule=rule, **data)


@action(Update, label="Announce bounds", by=MARKET_CONTROL, only_if=_has_controls, form=forms.UpdateForm, new=True)
def announce(update: Update, act: Act, *, bounds: dict[str, dict[str, int]]) -> None:
    """Every member is told. A firm's limit that is outside the new bounds is held at the nearest one."""
    update.reference, update.bounds, update.made_at = Counter.reference("UPD"), bounds, act.at
    update.save()
    members = member_ids()
    act.record(
        "risk.bounds_announced",
        "The bounds on risk settings have changed",
        rule=act.rules.risk.breach.rule,
        audience=members,
        notify=members,
    )
    act.settle(members)
