"""Posting a name, and the period for which some capacities must wait."""

from collections.abc import Iterable

from membership.members.queries import member_ids
from membership.permits.models import Posting
from portal.accounts.models import Firm
from portal.casework import deadlines
from portal.casework.act import Act
from portal.casework.models import Deadline
from portal.rulebook.schema import Rules


def needs_period(rules: Rules, capacities: Iterable[str]) -> bool:
    return any(key in rules.capacities and rules.capacities[key].posted for key in capacities)


def post_applicant(act: Act, firm: Firm, capacities: list[str], representative: str) -> Posting:
    rules = act.rules.application
    clock = rules.posting if needs_period(act.rules, capacities) else None
    posting = _post(act, firm, Posting.Kind.APPLICANT, capacities, "has applied", (clock or rules.name_posted).rule)
    if clock:
        posting.state, posting.representative = Posting.State.RUNNING, representative
        posting.period = period_ends.start(act.on(posting), clock, act.at)
        posting.save()
    return posting


def post_if_required(act: Act, member: Firm, capacities: Iterable[str]) -> Posting | None:
    """A member is posted again only for a capacity that has a period and in which it is not yet effective."""
    held = member.permits.filter(state="effective").values_list("capacity", flat=True)
    new = sorted(set(capacities) - set(held))
    if not needs_period(act.rules, new):
        return None
    return post_applicant(act, member, new, member.profile.answers["representative_name"])


def post_member(act: Act, member: Firm, capacities: list[str]) -> None:
    news = f"is a new {act.rules.terms.member}"
    _post(act, member, Posting.Kind.MEMBER, capacities, news, act.rules.membership.announcement.rule)


def post_revocation(act: Act, firm: Firm, note: str, rule: str) -> None:
    _post(act, firm, Posting.Kind.REVOCATION, [], f"is losing a letter: its {note}", rule, note)


def _post(act: Act, firm: Firm, kind: str, capacities: list[str], news: str, rule: str, note: str = "") -> Posting:
    posting = Posting.objects.create(
        firm=firm, kind=kind, name=firm.name, capacities=capacities, note=note, posted_at=act.at
    )
    others = [pk for pk in member_ids() if pk != firm.pk]
    # Posting is the exchange's doing, whoever's action led to it.
    act.by_the_portal(posting).record(
        f"posting.{kind}",
        f"{firm} {news}",
        rule=rule,
        audience=[firm.pk, *others],
        notify=others,
        capacities=posting.capacity_titles,
    )
    return posting


def take_down(act: Act, posting: Posting | None) -> None:
    if posting:
        posting.state = Posting.State.WITHDRAWN
        posting.save()
        deadlines.cancel_all(act.on(posting))


def put_back(act: Act, posting: Posting | None) -> Posting | None:
    """A period that was cut short when the name was taken down starts again."""
    if posting and posting.period and posting.period.state != Deadline.State.PASSED:
        return post_applicant(act, posting.firm, posting.capacities, posting.representative)
    if posting:
        posting.state = Posting.State.POSTED
        posting.save()
    return posting


@deadlines.deadline("posting.period", "Posting period ends", takes_effect=True)
def period_ends(posting: Posting, act: Act, deadline: Deadline) -> None:
    posting.state = Posting.State.POSTED
    posting.save()
    act.record("posting.period_ended", f"The posting period of {posting.name} has ended", rule=deadline.rule)
