"""The one way to do work that can take more than a second.

A job is a row. A worker takes it up. A caller who waits for the result does it in its own thread instead, if it is
small or no worker is free. Either holds no lock of the job's making, and may be killed: the job is then run again, so
its function must be safe to repeat.
"""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from threading import BoundedSemaphore, Event, Thread
from typing import IO, Any, TypeVar

from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import F, Q
from django.urls import get_resolver

from portal import clock
from portal.accounts.models import User
from portal.casework import deadlines, notices, vault, waiting
from portal.casework.entering import acting
from portal.casework.models import Job, JobPart, Pulse
from portal.casework.refusals import Refusal
from portal.records import Case

log = logging.getLogger(__name__)
State = Job.State
LEASE = timedelta(seconds=30)  # of silence, after which another process takes the job over
OFFERED_FOR = 3  # seconds, after which a caller who waits does the job itself
MOST_ATTEMPTS, PART = 3, 2**21
Item = TypeVar("Item")
IN_REQUESTS = waiting.Places(4, "Other large files are being worked on. `Prefer: respond-async` puts yours in line.")
_in_this_worker = BoundedSemaphore(2)


class Progress:
    """A job's function says here how far it has got. A thread passes that on, and shows that the job is alive."""

    def __init__(self) -> None:
        self.step, self.percent = "", 0

    def at(self, step: str, percent: float) -> None:
        self.step, self.percent = step, min(int(percent), 99)

    def through(self, items: Iterable[Item], count: int, step: str, first: int, last: int) -> Iterator[Item]:
        """Moves from the `first` percentage to the `last` as they are taken."""
        for number, item in enumerate(items):
            if not number % 500:
                self.at(step, first + (last - first) * min(number / (count or 1), 1))
            yield item


Work = Callable[[Job, Progress], str]


@dataclass(frozen=True)
class JobKind:
    key: str
    work: Work
    on_failure: Callable[[Job], None]

    def start(self, owner: User, title: str, subject: Case | None = None, **arguments: Any) -> Job:
        about = {"subject_route": subject.route, "subject_id": subject.public_id} if subject else {}
        roles = list(owner.acting_roles)
        return Job.objects.create(
            kind=self.key, title=title[:300], owner=owner, roles=roles, arguments=arguments, **about
        )


_kinds: dict[str, JobKind] = {}


def job(key: str, *, on_failure: Callable[[Job], None] = lambda job: None) -> Callable[[Work], JobKind]:
    """Declare a kind of job. Its function returns its result in words, or raises a `Refusal`.

    `on_failure` puts the job's subject right, in the transaction that marks the job as failed.
    """

    def declare(work: Work) -> JobKind:
        _kinds[key] = JobKind(key, work, on_failure)
        return _kinds[key]

    return declare


def _unattended() -> Q:
    return Q(state=State.QUEUED) | Q(state=State.RUNNING, alive_at__lt=clock.now() - LEASE)


def claim(job: Job) -> bool:
    taken = {"state": State.RUNNING, "alive_at": clock.now(), "attempts": F("attempts") + 1}
    if claimed := bool(Job.objects.filter(_unattended(), pk=job.pk).update(**taken)):
        job.refresh_from_db()
    return claimed


@contextmanager
def _reporting(job: Job) -> Iterator[Progress]:
    progress, over = Progress(), Event()

    def report() -> None:
        while not over.wait(1):
            with suppress(DatabaseError, InterfaceError):
                own = Job.objects.filter(pk=job.pk, state=State.RUNNING, attempts=job.attempts)
                own.update(alive_at=clock.now(), step=progress.step, percent=progress.percent)
            connection.close()

    Thread(target=report, daemon=True).start()
    try:
        yield progress
    finally:
        over.set()


def _run(job: Job, *, notify: bool) -> None:
    """One that has been claimed."""
    get_resolver().url_patterns  # noqa: B018 (an export's kind is declared as its views are loaded)
    result, refusal, kind = "", None, _kinds[job.kind]
    # It acts with the roles that asked, as far as its owner still has them.
    job.owner.limited_to = None if set(job.owner.roles) <= set(job.roles) else job.roles
    with waiting.serving(None):
        try:
            if job.attempts > MOST_ATTEMPTS:
                raise Refusal("job_failed", f"It was cut off {MOST_ATTEMPTS} times.")
            with _reporting(job) as progress:
                result = kind.work(job, progress)
        except Refusal as refused:
            refusal = refused
        except Exception as error:
            if deadlines.lost_the_database(error):  # it is taken up again once its lease has run out
                raise
            log.exception("Job %s failed", job.public_id)
            refusal = Refusal(
                "job_failed", f"The portal could not finish this. The fault is logged as {job.public_id}."
            )
            refusal.status = 500
        _finish(job, result, refusal, notify=notify)


def _finish(job: Job, result: str, refusal: Refusal | None, *, notify: bool) -> None:
    attempt = job.attempts
    with acting(job, None) as act:
        if (job.state, job.attempts) != (State.RUNNING, attempt):  # another process has taken it over
            return
        job.state, job.finished_at, job.arguments, job.step = State.DONE, act.at, {}, ""
        job.result, job.percent = result[:300], 100
        if refusal:
            job.state, job.refusal = State.FAILED, refusal.as_json()
            _kinds[job.kind].on_failure(job)
        job.save()
        if notify:
            summary = f"{job}{' failed.' if refusal else ':'} {job.next_step()}"
            notices.tell_of_a_job(job, summary)


def see_through(job: Job) -> None:
    """For a caller who waits for the result, and has claimed the job. If it fails, its refusal is raised."""
    if job.is_small or connection.in_atomic_block or not _done_by_a_worker(job):
        _run(job, notify=False)
    raise_if_failed(job)


def _done_by_a_worker(job: Job) -> bool:
    """Long work in a web process would slow its other threads. False if no worker takes it, and it is claimed again."""
    if not Pulse.objects.filter(queue="jobs", at__gt=clock.now() - LEASE).exists():
        return False
    own = Job.objects.filter(pk=job.pk)
    own.filter(state=State.RUNNING, attempts=job.attempts).update(state=State.QUEUED, attempts=F("attempts") - 1)
    offered_until = time.monotonic() + OFFERED_FOR
    while own.filter(state__in=Job.UNFINISHED).exists():
        if time.monotonic() > offered_until and claim(job):
            return False
        time.sleep(0.2)
    job.refresh_from_db()
    return True


def raise_if_failed(job: Job) -> None:
    if job.refusal:
        raise Refusal.from_json(job.refusal)


def work(seconds: float = 5) -> None:
    """A process runs two jobs at a time, which leaves its other threads for the short tasks on the same queue."""
    if not _in_this_worker.acquire(blocking=False):
        return
    try:
        until = time.monotonic() + seconds
        while time.monotonic() < until and (waiting_job := Job.objects.filter(_unattended()).order_by("pk").first()):
            if claim(waiting_job):
                _run(waiting_job, notify=True)
    finally:
        _in_this_worker.release()


@transaction.atomic
def keep_file(job: Job, filename: str, file: IO[bytes]) -> None:
    sealer = vault.Sealer()
    job.parts.all().delete()
    file.seek(0)
    while part := file.read(PART):
        JobPart.objects.create(job=job, sealed=sealer.content(part))
    Job.objects.filter(pk=job.pk).update(filename=filename)


def read_file(job: Job) -> Iterator[bytes]:
    for key in job.parts.order_by("pk").values_list("pk", flat=True):
        yield vault.unseal_content(bytes(JobPart.objects.get(pk=key).sealed))


def forget_old_ones() -> None:
    expired = Job.objects.filter(finished_at__lt=clock.now() - Job.FILE_LIFE)
    JobPart.objects.filter(job__in=expired).delete()
    expired.exclude(filename="").update(filename="")
    Job.objects.filter(finished_at__lt=clock.now() - Job.LIFE).delete()
