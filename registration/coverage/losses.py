"""When a member loses someone whom it must have, the right task or clock opens. It closes when the gap is filled."""

from datetime import datetime
from typing import Any

from django.db.models import Max

from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, on
from portal.casework.models import Deadline
from portal.casework.requirements import Check
from portal.rulebook.people import Post
from registration.coverage.checks import coverage
from registration.coverage.models import Cover
from registration.qualifications.models import Registration


@on(
    *("registration.effective", "registration.ended", "person.inactive", "person.active", "person.left"),
    *("person.u4_filed", "person.roster_imported", "person.suspended", "person.reinstated"),
    *("firm.member", "firm.former", "firm.updated", "firm.coverage_changed", "firm.moved_in"),
    *("exemption.granted", "exemption.expired", "exemption.revoked"),
)
def review(case: Any, act: Act) -> None:
    firm = Firm.objects.get(pk=case.firm_id)
    act, is_member = act.by_the_portal(firm), firm.state == Firm.State.MEMBER
    checks, cover = coverage(firm, act.rules, act.at), Cover.objects.get_or_create(firm=firm)[0]
    known = cover.met
    # A firm that moved in lists its owners afterwards, and those are not new.
    is_first_list = firm.live_on and not any(code.startswith("owner:") for code in (*cover.met, *cover.unmet))
    for check in checks if is_member else ():
        # A new owner or officer is a gap that the firm has just made, so it counts as a loss.
        is_new_owner = (
            check.code.startswith("owner:") and act.events[-1].kind == "firm.updated" and _unseen(check, cover)
        )
        if not check.met and (check.code in known or (is_new_owner and not is_first_list)):
            _lost(firm, act, check)
    unmet = {check.code for check in checks if not check.met and is_member}
    for code in set(cover.unmet) - unmet:
        _filled(firm, act, code)
    cover.met, cover.unmet = [check.code for check in checks if check.met], sorted(unmet)
    cover.save()


def _unseen(check: Check, cover: Cover) -> bool:
    return check.code not in (*cover.met, *cover.unmet)


def _lost(firm: Firm, act: Act, check: Check) -> None:
    act.record("firm.coverage_lost", f"{check.label}: {check.detail}", rule=check.rule, notify=firm.parties)
    act.open_task(f"fill {check.code}", f"Fill a gap in coverage. {check.label}: {check.detail}", rule=check.rule)
    act.open_task(
        f"gap {check.code}",
        f"Gap in coverage. {check.label}: {check.detail}",
        role=StaffRole.REGISTRATION,
        rule=check.rule,
    )
    post, clock = act.rules.posts.get(check.code), act.rules.registration.principal_replacement
    if post and post.replaced_in_time and clock and not replacement_due.running(firm):
        replacement_due.start(act, clock, _lost_at(firm, post, act))
        act.open_task(
            "undertake", f"Undertake in writing to do nothing that needs approval by the {post.title}", rule=clock.rule
        )


def _lost_at(firm: Firm, post: Post, act: Act) -> datetime:
    """The day that the last one left, which may be before the firm said so."""
    theirs = firm.registrations.filter(category__in=post.categories)
    if theirs.filter(state__in=Registration.HELD).exists():  # inactive, or suspended
        return act.at
    return theirs.aggregate(last=Max("ends_at"))["last"] or act.at


def _filled(firm: Firm, act: Act, code: str) -> None:
    act.close_tasks(f"fill {code}", f"gap {code}")
    if (post := act.rules.posts.get(code)) and post.replaced_in_time:
        replacement_due.meet(act)
        act.close_tasks("undertake")
        firm.shortfalls.filter(ends_at=None).update(ends_at=act.at)


@deadlines.deadline("firm.principal_replacement", "Qualify a new options principal", staff_role=StaffRole.REGISTRATION)
def replacement_due(firm: Firm, act: Act, deadline: Deadline) -> None:
    """The rule leaves no choice: the firm must cease its options business, but for closing trades."""
    act = act.after(deadline)
    act.at = max(act.at, deadline.opened_at)  # what it traded before the loss was reported was not barred
    firm.shortfalls.create(starts_at=act.at, rule=deadline.rule)
    summary = f"No new options principal qualified by {wording.instant(deadline.due_at)}: closing trades only"
    act.record("firm.principal_missing", summary, rule=deadline.rule, notify=firm.parties)
