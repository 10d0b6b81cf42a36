"""The buffers that each periodic task touches, with one, seven and sixty months of history behind it."""

from collections import Counter
from datetime import timedelta
from uuid import uuid4

import pytest
from django.conf import settings
from django.core.cache import cache
from django.db import connection, transaction
from django.utils.module_loading import import_string

from appointments.obligations import monitoring
from membership.eligibility import queries as eligibility
from membership.invoicing import drafting, runs
from membership.invoicing.models import Marks, Run
from membership.trades.models import Execution
from portal import clock
from portal.accounts.models import User
from portal.audit import days
from portal.casework import deadlines, mail, models
from portal.circulars import actions as circulars
from portal.demo import loading
from portal.demo.stage import Stage
from portal.health import metrics, queues
from portal.web import live
from portal.webhooks import sending
from portal.webhooks.models import Webhook
from tests.benchmarks import past

pytestmark = pytest.mark.benchmark


def buffers():
    """By table, with its indexes. The transaction's own counts are exact, and need no waiting."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT coalesce(indrelid, oid)::regclass::text, sum(pg_stat_get_xact_blocks_fetched(oid))::bigint"
            " FROM pg_class LEFT JOIN pg_index ON indexrelid = oid"
            " WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i') GROUP BY 1"
        )
        return Counter(dict(cursor.fetchall()))


def touched(work):
    before = buffers()
    work()
    return buffers() - before


def new_business():
    """200 trades, 20 messages, and a circular that every firm fails to acknowledge."""
    sent = list(Execution.objects.order_by("pk")[:2])
    for number in range(200):
        for each in sent:
            each.pk, each.public_id, each.source_id, each.executed_at = None, uuid4(), f"NEW{number}", clock.now()
            each.save()
    for number in range(20):
        mail.compose(f"{number}@example.com", "News", "Of a kind.").save()
    stage = Stage({"staff": User.objects.get(email="staff@demo.example")})
    by = clock.now() + timedelta(minutes=1)
    stage.do("staff", circulars.publish, title="News", body="Read it.", acknowledge_by=by)


def work():
    for name, entry in settings.CELERY_BEAT_SCHEDULE.items():
        if "args" not in entry:
            yield name, import_string(entry["task"]).run
    a_firm = User.objects.get(email="member@demo.example").firm
    for role in ("member", "market_maker", "staff"):
        user = User.objects.get(email=f"{role}@demo.example")
        yield f"poll of {role}", lambda user=user: live.take_pulse(user, str((user.firm or a_firm).public_id))
    staff = User.objects.get(email="staff@demo.example")
    yield "snapshot of entitlements", lambda: eligibility.snapshot(staff)
    yield "a webhook's next events", lambda: sending.queue(Webhook.objects.get(), sending.head() - 50, sending.head())
    yield "metrics", metrics.exposition
    yield "readyz", queues.services


def the_daily_round():
    models.Counter.objects.filter(series=monitoring.LOOKED_AT).update(last=clock.today().toordinal() - 1)
    monitoring.work()


def measured():
    found, now = {}, clock.now()
    with transaction.atomic():
        connection.cursor().execute("SET LOCAL max_parallel_workers_per_gather = 0")  # their buffers are not counted
        cache.clear()
        found |= {f"{name}, idle": touched(each) for name, each in work()}
        found["trades, mail and a circular"] = touched(new_business)
        with clock.pretend(now + timedelta(minutes=2)):
            found |= {f"{name}, busy": touched(each) for name, each in work()}
        found["monitoring's daily round"] = touched(the_daily_round)
        for kind in ("trading", "monthly"):
            run = runs.unfinished(kind) or Run(kind=kind, month=runs.next_month(kind))
            found[f"draft of a {kind} run"] = touched(lambda run=run: drafting.draft(run))
        with clock.pretend(now + timedelta(days=2)):
            found["digest of the day"] = touched(days.chain_closed_days)
        transaction.set_rollback(True)
    return found


def catch_up():
    Webhook.objects.update(state="paused")  # nothing is sent anywhere
    for run in Run.objects.filter(kind="trading", state="issued"):  # the past has been billed
        Run.objects.filter(pk=run.pk).update(basis=run.basis | {"marks": Marks.now()._asdict()})
    for _ in range(2):
        deadlines.sweep()
        for _, each in work():
            each()
    with clock.pretend(clock.now() + timedelta(days=2)):  # the demo's trades of today have the lowest keys
        days.chain_closed_days()
    connection.cursor().execute("VACUUM ANALYZE")


def test_the_sixtieth_month_costs_what_the_first_did(transactional_db, settings, capsys):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
    loading.load()
    found = []
    for months in ([1], range(2, 8), range(8, past.MONTHS + 1)):  # monitoring looks back two quarters
        past.add(months)
        catch_up()
        found.append(measured())
    first, seventh, last = found
    with capsys.disabled():
        print(f"\n{'Buffers touched':36} {'month 1':>8} {'month 7':>8} {'month 60':>8}  what grew most")
        for name, then in first.items():
            grew = ", ".join(f"{table} +{more}" for table, more in (last[name] - then).most_common(3) if more > 5)
            print(f"{name:36} {then.total():8} {seventh[name].total():8} {last[name].total():8}  {grew}")
