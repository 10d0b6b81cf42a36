"""When other rules come into force, what is derived from them is worked out again for every firm."""

from datetime import timedelta
from hashlib import sha256

from portal import clock
from portal.accounts.models import Firm, User
from portal.casework import deadlines, sequencer, waiting
from portal.casework.actions import acting
from portal.casework.models import Upkeep
from portal.casework.refusals import Busy, Refusal

SHARE = 0.4  # seconds that a reader gives to each part of the workers' work
STALE = timedelta(seconds=30)


def follow_the_rules() -> None:
    """An amendment has no deadline of its own, and neither has an edited file or an upgrade of the portal."""
    digest = sha256(clock.rules_in_force().model_dump_json().encode()).hexdigest()
    if Upkeep.objects.filter(rules_digest=digest).exists():
        return
    finished = True
    for firm in Firm.objects.exclude(state=Firm.State.APPLICANT):
        try:
            with acting(firm, None) as act:
                act.settle(firm.parties)
        except Busy:  # only a reader gives up, and leaves it to the worker
            return
        except Refusal:  # a deadline of the firm's has failed; staff see it, and the next pass tries again
            finished = False
    if finished:
        Upkeep.objects.update_or_create(pk=1, defaults={"rules_digest": digest})


def bring_up_to_date(reader: User) -> None:
    """Do what the workers would have done by now, so that the feed is right with them down. It takes under a second."""
    deadlines.catch_up(reader.firm_id, SHARE)
    with waiting.briefly():
        follow_the_rules()
    sequencer.seal_pending(SHARE)


def note_the_sweep() -> None:
    Upkeep.objects.bulk_create(
        [Upkeep(pk=1, swept_at=clock.now())], update_conflicts=True, unique_fields=["id"], update_fields=["swept_at"]
    )


def sweep_age() -> timedelta | None:
    """None if there has never been one."""
    swept_at = Upkeep.objects.values_list("swept_at", flat=True).first()
    return clock.now() - swept_at if swept_at else None


def is_stale(age: timedelta | None) -> bool:
    return age is None or age > STALE
