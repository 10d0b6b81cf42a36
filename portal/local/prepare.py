"""Bring a database to where `run` can serve it."""

import logging
import os
import shlex
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from redis import Redis, RedisError

from portal import clock
from portal.accounts.models import Installation, User
from portal.demo import loading
from portal.health import startup
from portal.local.folder import DataFolder
from portal.local.processes import StartError
from portal.local.progress import Progress


def everything(folder: DataFolder, program: str, report: Callable[[Progress], None]) -> str:
    """Returns what to print once the portal answers."""
    report(Progress("Bringing the database up to date", 10))
    migrate()
    folder.write("choices.json", {name: os.environ[name] for name in ("RULEBOOK", "PORTAL_DEMO", "SITE_URL")})
    return populate(folder, program, lambda share: report(Progress("Loading fictional firms", 20 + int(75 * share))))


def migrate() -> None:
    """And refuse data that was made for something else."""
    check_the_database()
    _check_redis()
    if settings.DEMO and not connection.introspection.table_names():
        create_tables()
    elif (executor := MigrationExecutor(connection)).migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    if fault := startup.fault():
        raise StartError(fault)


@transaction.atomic
def create_tables() -> None:
    """Straight from the models. Replaying every migration ends in the same schema, but takes a demo seconds longer."""
    with connection.schema_editor(collect_sql=True) as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        # Django's migration gives this table the project's kind of key, and its model gives it the auth app's.
        editor.execute("ALTER TABLE auth_group_permissions ALTER COLUMN id TYPE bigint")
    connection.cursor().execute("\n".join(editor.collected_sql))
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    recorder.migration_qs.bulk_create(
        recorder.Migration(app=app, name=name) for app, name in MigrationLoader(None).graph.nodes
    )
    emit_post_migrate_signal(0, False, connection.alias)


def populate(folder: DataFolder, program: str, advance: Callable[[float], None] = lambda share: None) -> str:
    """On a first start, load the demo if it is one. Returns what to print once the portal answers."""
    rules = clock.rules_in_force()
    password = loading.new_password
    if settings.DEMO and not Installation.objects.exists():
        logging.disable(logging.INFO)  # the stories' past is no news
        with ThreadPoolExecutor() as meanwhile, transaction.atomic():
            password = meanwhile.submit(loading.new_password).result
            Installation.objects.create(pk=1, demo=True, rulebook=rules.name)
            print("Loading fictional firms...", flush=True)
            loading.load(advance)
        logging.disable(logging.NOTSET)
    lines = [f"{rules.exchange} is ready at {settings.SITE_URL}"]
    if settings.DEMO:
        accounts = loading.accounts(folder.read("demo.json").get("accounts", {}), password)
        folder.write("demo.json", {"url": settings.SITE_URL, "accounts": accounts})
        lines.append(f"Sign in there with one click. Passwords and API tokens: {folder.path / 'demo.json'}")
    else:
        if not User.objects.filter(firm=None).exists():
            command = f"{program} createsuperuser --data-dir {shlex.quote(str(folder.path))}"
            lines.append(f"To create the first administrator, run this in another terminal:\n  {command}")
        if not os.environ.get("EMAIL_URL"):
            lines.append(f"EMAIL_URL is not set, so mail is written to {folder.path / 'mail'}")
    connection.close()
    return "\n".join([*lines, "Press Ctrl-C to stop."])


def check_the_database() -> None:
    """Directly, since the pool would retry for half a minute and then hide the cause."""
    try:
        connection.Database.connect(**connection.get_connection_params()).close()  # type: ignore[attr-defined]
    except connection.Database.OperationalError as error:  # type: ignore[attr-defined]
        raise StartError(f"Cannot reach the database in DATABASE_URL: {error}") from error


def _check_redis() -> None:
    try:
        with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=5) as broker:
            broker.ping()
    except RedisError as error:
        raise StartError(f"Cannot reach the server in REDIS_URL: {error}") from error
