import fcntl
import gc
import shutil
from hashlib import sha256
from uuid import uuid4

import pytest
import time_machine
from django.contrib.contenttypes.management import create_contenttypes
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.models.signals import post_migrate
from hypothesis import settings as hypothesis_settings

from portal.demo.stage import Stage
from portal.rulebook.loader import SHIPPED, load
from tests import scenes
from tests.doors import Api, signed_in
from tests.helpers import instant
from tests.hosts import Hosts
from tests.running import running

hypothesis_settings.register_profile("quick", derandomize=True, deadline=None, max_examples=150, database=None)
hypothesis_settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def flush_past_triggers():
    """Empty the tables between tests that commit. Some refuse that, and TRUNCATE takes a second for so many.

    Content types and permissions never change, so they are kept and not made again.
    """

    def statements(self, style, tables, **options):
        emptied = (each for each in tables if each not in ("django_content_type", "auth_permission"))
        return ["SET LOCAL session_replication_role = replica;" + "".join(f"DELETE FROM {each};" for each in emptied)]

    def refill(*arguments):
        post_migrate.disconnect(create_contenttypes)
        post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
        emit_post_migrate_signal(*arguments)  # for the example fees

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(connection.ops), "sql_flush", statements)
        patch.setattr("django.core.management.commands.flush.emit_post_migrate_signal", refill)
        yield


@pytest.fixture(autouse=True)
def own_storage(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "documents"
    settings.CACHES = {"default": {**settings.CACHES["default"], "KEY_PREFIX": f"test:{uuid4()}"}}


@pytest.fixture
def rulebook(settings, tmp_path_factory):
    """Switch to a shipped rulebook, or to one that extends it with the given TOML."""

    def use(name, toml=""):
        if toml:
            file = tmp_path_factory.getbasetemp() / f"{name}-{sha256(toml.encode()).hexdigest()[:16]}.toml"
            file.write_text(f'extends = "{name}"\n{toml}')
            name = str(file)
        settings.RULEBOOK, settings.TIME_ZONE = name, load(name).versions[0][1].hours.zone.key

    return use


@pytest.fixture(params=SHIPPED)
def each_rulebook(request, rulebook):
    rulebook(request.param)
    return request.param


@pytest.fixture
def traveller():
    with time_machine.travel(instant("2026-03-02T10:00:00-05:00")) as own:
        yield own


@pytest.fixture
def travel(traveller):
    """Move the clock, which then goes on ticking. It starts on Monday 2 March 2026 at 10:00 in New York."""

    def move(text, tick=True):
        traveller.move_to(instant(text), tick=tick)
        if scenes.current:
            scenes.current.add(text, tick)

    return move


@scenes.scene
def staffed(stage):
    stage.cast |= Stage().cast


@pytest.fixture
def stage(db, travel, traveller):
    with scenes.story(traveller):
        staffed(own := Stage({}))
        yield own


@pytest.fixture
def committing_stage(transactional_db):
    """For tests whose threads or processes must see each other's work. It runs on the real clock."""
    return Stage()


@pytest.fixture
def api(stage):
    return lambda role: Api(stage.cast[role])


@pytest.fixture
def web(stage):
    return lambda role: signed_in(stage.cast[role])


@pytest.fixture
def hosts(transactional_db, tmp_path, settings):
    yield (own := Hosts(tmp_path, settings.MEDIA_ROOT))
    own.stop()


@pytest.fixture(scope="session")
def shared(tmp_path_factory, worker_id):
    """A folder that is the same for every worker of this run."""
    base = tmp_path_factory.getbasetemp()
    return base if worker_id == "master" else base.parent


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory, shared):
    """Makes a demo's data folder. The demo is loaded once for each rulebook, whatever the number of workers."""

    def copy(book="topaz"):
        original, folder = shared / f"demo-{book}", tmp_path_factory.mktemp("demo") / "data"
        with (shared / f"demo-{book}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (original / "demo.json").exists():
                with running(original, "--demo", f"--rulebook={book}"):
                    pass
        return shutil.copytree(original, folder)

    return copy


def pytest_ignore_collect(collection_path, config):
    """These folders hold one marker each, and their imports take seconds."""
    marker = {"browser": "browser|survey", "contract": "contract", "benchmarks": "benchmark", "drills": "drills"}.get(
        collection_path.name
    )
    return True if marker and all(f"not {each}" in config.option.markexpr for each in marker.split("|")) else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Browser tests come last. Their demo and Chromium run until the end, and their short tests even out the finish."""
    items.sort(key=lambda each: bool(each.get_closest_marker("browser")))


def pytest_collection_finish():
    """What is loaded by now lives to the end, and the collector need not look through it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
