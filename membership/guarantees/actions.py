from datetime import date
from hashlib import sha256
from typing import Any

from membership.applications.models import Application
from membership.guarantees import checks, ending, forms, revocation
from membership.guarantees.models import Guarantee, Spell
from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import ADMITTED
from membership.permits import postings
from membership.permits.models import Permit
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, Who, firm
from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.letters import cited
from portal.casework.models import Counter
from portal.casework.requirements import checks_on, insist
from portal.clock import rules_in_force

State = Guarantee.State
GUARANTOR = firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, of="guarantor")
DESK = firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.TRADING)
HOLDER = Who(
    lambda user, letter: OFFICER.allows(user, letter) and not rules_in_force().guarantee.guarantor_revokes,
    f"{OFFICER.description} where the rulebook allows",
)


def _may_have_letters(case: Any) -> bool:
    """An applicant may ask for one while it waits."""
    applicant = case if isinstance(case, Firm) else case.firm
    return applicant.state in ADMITTED or applicant.applications.filter(state__in=Application.PENDING).exists()


def _effect_of_revoking(letter: Guarantee) -> str:
    rules, firm = rules_in_force(), letter.firm
    when = wording.instant(revocation.would_take_effect(rules.guarantee.revocation))
    ends = f"{letter.guarantor_name} stops standing behind {firm} at {when}."
    if firm.letters.filter(kind=letter.kind, state=State.IN_EFFECT).exclude(pk=letter.pk).exists():
        return f"{ends} The firm has another such letter, and goes on trading."
    held = set(firm.permits.filter(state=Permit.State.EFFECTIVE).values_list("capacity", flat=True))
    barred = [each.title for key, each in rules.capacities.items() if key in held and each.letter == letter.kind]
    return f"{ends} It then may not trade as {' or '.join(barred)} until it has another letter." if barred else ends


@action(Guarantee, label="Ask for a letter", by=OFFICER, only_if=_may_have_letters, form=forms.RequestForm, new=True)
def ask(letter: Guarantee, act: Act, *, message: str, **chosen: Any) -> None:
    """The clearing member signs or declines in its own portal, and the exchange then accepts the filing."""
    draw_up(letter, act, **chosen)
    summary = f"{letter.firm} asks {letter.guarantor} for a {letter.title}"
    act.record("guarantee.requested", summary, rule=letter.rule, notify=letter.parties, message=message)
    act.open_task("sign", f"Sign or decline a letter for {letter.firm}", rule=letter.rule, firm_id=letter.guarantor_id)


@action(Firm, label="File a paper letter", by=REVIEWER, form=forms.PaperForm)
def file_paper_letter(
    member: Firm, act: Act, *, signed_by: str, signed_on: date, scan: documents.File, **chosen: Any
) -> Guarantee:
    """For a letter of guarantee or authorization that was signed on paper. It takes effect once you accept it."""
    letter = Guarantee(firm=member, signed_by=signed_by, paper_signed_on=signed_on)
    draw_up(letter, act, **chosen)
    act = act.on(letter)
    documents.keep(act, scan, kind="scan", title="Scan of the paper letter")
    _signed(letter, act, f"{letter} filed on paper")
    return letter


def draw_up(letter: Guarantee, act: Act, *, kind: str, guarantor: Firm, replaces: Guarantee | None) -> None:
    terms = act.rules.letters[kind]
    letter.kind, letter.title, letter.rule, letter.replaces = kind, terms.title, terms.rule, replaces
    letter.guarantor, letter.guarantor_name = guarantor, guarantor.name
    letter.occ_number = guarantor.profile.answers["occ_number"]
    letter.text = terms.wording(guarantor.name, letter.firm.name, act.rules.exchange)
    letter.reference, letter.requested_at = Counter.reference("LTR"), act.received
    letter.save()


@action(Guarantee, label="Sign", by=GUARANTOR, when={State.REQUESTED}, form=forms.SignForm)
def sign(letter: Guarantee, act: Act, *, name: str, position: str) -> None:
    """This files the letter with the exchange. It binds your firm from when staff accept it."""
    letter.signed_by = f"{name}, {position}"
    _signed(letter, act, f"{letter} signed by {name}")


def _signed(letter: Guarantee, act: Act, summary: str) -> None:
    letter.signed_at = act.received
    _move(letter, act, State.SIGNED, summary, sha256=sha256(letter.text.encode()).hexdigest())
    _keep_pdf(letter, act, "signed")
    act.open_task("accept", f"Accept or reject a {letter.title}", role=StaffRole.MEMBERSHIP, rule=letter.rule)


@action(Guarantee, label="Decline", by=GUARANTOR, when=Guarantee.PENDING, form=ReasonForm, final=True)
def decline(letter: Guarantee, act: Act, *, reason: str) -> None:
    """The firm reads your reason. You can decline until the exchange has accepted the letter."""
    _move(letter, act, State.DECLINED, f"{letter} declined by {letter.guarantor}", reason=reason)


@action(Guarantee, label="Withdraw the request", by=OFFICER, when=Guarantee.PENDING, final=True)
def withdraw(letter: Guarantee, act: Act) -> None:
    """You can ask again later."""
    _move(letter, act, State.WITHDRAWN, f"Request for {letter} withdrawn")


@action(
    Guarantee,
    label="Accept",
    by=REVIEWER,
    when={State.SIGNED},
    form=forms.AcceptForm,
    final=True,
    effect=lambda letter: f"From now, {letter.guarantor_name} answers for the trades of {letter.firm}.",
)
def accept(letter: Guarantee, act: Act, *, occ_approved_on: date | None = None, leave: str = "") -> None:
    """The letter takes effect now."""
    insist(check for check in checks_on(letter, act.at) if not (leave and check.code in checks.LIMITS))
    replaced = checks.handed_over(letter)
    for old in replaced:
        _hand_over(old, letter, act.on(old))
    letter.starts_at, letter.occ_approved_on, letter.leave = act.at, occ_approved_on, leave
    letter.one_at_a_time = letter.terms.one_at_a_time
    _move(letter, act, State.IN_EFFECT, f"{letter} is in effect", leave=leave)
    _keep_pdf(letter, act, "accepted")
    if any(old.given_up for old in replaced):
        name_give_up.function(letter, act)


def _hand_over(old: Guarantee, new: Guarantee, act: Act) -> None:
    old.replaced_by = new
    old.save()
    if old.state in Guarantee.UNREVOKED:
        act.record(
            "guarantee.replaced", f"{old.firm} has a new letter in place of this one", rule=old.rule, notify=old.parties
        )
        title = f"Revoke the letter once the account of {old.firm} has moved"
        act.open_task("revoke", title, rule=old.rule, firm_id=old.guarantor_id)
        if old.one_at_a_time:
            title = "Two letters are in effect for a transfer: see that the old one is revoked"
            act.open_task("transfer", title, role=StaffRole.MEMBERSHIP, rule=old.rule)


def _hand_back(old: Guarantee, new: Guarantee, act: Act) -> None:
    """The new letter is going first, so the transfer is off and the old one is the firm's one letter again."""
    new.replaced_by, old.replaced_by = old, None
    new.save()
    old.save()
    act.close_tasks("revoke", "transfer")
    act.record("guarantee.kept", f"{old.firm} is no longer moving: {old} is still needed", notify=old.parties)


@action(Guarantee, label="Reject", by=REVIEWER, when={State.SIGNED}, form=ReasonForm, final=True)
def reject(letter: Guarantee, act: Act, *, reason: str) -> None:
    """Both firms read your reason."""
    _move(letter, act, State.REJECTED, f"{letter} rejected by the exchange", reason=reason)


@action(
    Guarantee,
    label="Name as a give-up",
    by=DESK,
    when=Guarantee.IN_FORCE,
    only_if=lambda letter: not (letter.given_up or letter.is_for_flex),
)
def name_give_up(letter: Guarantee, act: Act) -> None:
    """Your orders may name this clearing member for as long as its letter is in effect."""
    letter.given_up = True
    _spell(letter, act, Spell.Kind.GIVE_UP, "give_up_named", f"{letter.guarantor_name} named as a give-up", True)


@action(Guarantee, label="Stop giving it up", by=DESK, when=Guarantee.IN_FORCE, only_if=lambda letter: letter.given_up)
def remove_give_up(letter: Guarantee, act: Act) -> None:
    """The letter itself stays in effect."""
    letter.given_up = False
    _spell(letter, act, Spell.Kind.GIVE_UP, "give_up_removed", f"{letter.guarantor_name} is no longer a give-up", False)


@action(
    Guarantee,
    label="Give interim notice",
    by=GUARANTOR | REVIEWER,
    when=Guarantee.IN_FORCE,
    only_if=lambda letter: bool(letter.terms.interim_under) and not letter.under_interim,
    form=ReasonForm,
    effect=lambda letter: f"From now, {letter.firm} may only close positions under this letter.",
)
def interim_notice(letter: Guarantee, act: Act, *, reason: str) -> None:
    """From now until you revoke the letter or withdraw the notice, the firm may only close positions under it."""
    letter.under_interim = True
    _spell(letter, act, Spell.Kind.INTERIM, "interim_notice", f"Interim notice given on {letter}", True, reason)


@action(
    Guarantee,
    label="Withdraw the interim notice",
    by=GUARANTOR | REVIEWER,
    when=Guarantee.IN_FORCE,
    only_if=lambda letter: letter.under_interim,
)
def withdraw_interim_notice(letter: Guarantee, act: Act) -> None:
    """The letter covers all trades again."""
    letter.under_interim = False
    _spell(letter, act, Spell.Kind.INTERIM, "interim_withdrawn", f"Interim notice on {letter} withdrawn", False)


def _spell(
    letter: Guarantee, act: Act, kind: Spell.Kind, event: str, summary: str, starts: bool, reason: str = ""
) -> None:
    letter.save()
    if starts:
        letter.spells.create(kind=kind, starts_at=act.at)
    else:
        letter.spells.filter(kind=kind, ends_at=None).update(ends_at=act.at)
    rule = letter.terms.interim_under if kind == Spell.Kind.INTERIM else act.rules.guarantee.give_up.rule
    act.record(f"guarantee.{event}", summary, rule=rule, notify=letter.parties, reason=reason)


@action(
    Guarantee,
    label="Revoke",
    by=GUARANTOR | HOLDER | REVIEWER,
    when=Guarantee.UNREVOKED,
    form=forms.RevocationForm,
    final=True,
    effect=_effect_of_revoking,
)
def revoke(letter: Guarantee, act: Act, *, reason: str, post: bool = False) -> None:
    """End the letter. Trades made before it ends stay guaranteed."""
    clock = act.rules.guarantee.revocation
    rule = letter.terms.revoked_under or clock.rule
    letter.state, letter.ends_at = State.REVOKING, revocation.takes_effect(clock, act)
    letter.save()
    act.close_tasks("revoke", "transfer")
    for old in Guarantee.objects.filter(replaced_by=letter, state__in=Guarantee.UNREVOKED):
        _hand_back(old, letter, act.by_the_portal(old))
    summary = f"Notice of revocation filed: {letter} ends at {wording.instant(letter.ends_at)}"
    later = letter.ends_at > act.at
    notify = letter.parties if later else ()
    act.record("guarantee.revocation_filed", summary, rule=rule, notify=notify, reason=reason, ends_at=letter.ends_at)
    _keep_pdf(letter, act, "revoked")
    if post or letter.terms.revocation_posted == "always":
        postings.post_revocation(act, letter.firm, f"{letter.title} ends at {wording.instant(letter.ends_at)}", rule)
    if later:
        ending.revocation_due.set(act, letter.ends_at, rule=rule)
    else:
        ending.end(letter, act, rule)


def _move(letter: Guarantee, act: Act, state: Guarantee.State, summary: str, **data: Any) -> None:
    letter.state = state
    letter.save()
    act.close_tasks()
    act.record(f"guarantee.{state}", summary, rule=letter.rule, notify=letter.parties, **data)


def _keep_pdf(letter: Guarantee, act: Act, stage: str) -> None:
    facts = [fact for fact in letter.facts() if fact[1] and fact[1] != letter.text]
    facts.append(("SHA-256 of the words", sha256(letter.text.encode()).hexdigest()))
    sections: list[pdf.Section] = [("", cited(letter.title, letter.rule)), ("", letter.text), ("", facts)]
    file = pdf.render(act, f"{letter.reference}-{stage}", str(letter), sections)
    documents.keep(act, file, kind="letter", title=f"{letter}, as {stage}")
