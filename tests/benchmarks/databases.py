"""The benchmarks' databases: the demo, and an exchange of each size. Each is built once, and then copied."""

import os
from contextlib import contextmanager
from uuid import uuid4

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from tests.benchmarks import exchange
from tests.running import timed

SHARES = {"tenth": 0.1, "real": 1}
KEPT = os.environ.get("KEEP")  # with DATABASE_URL: they are named after this, and left for the next run


def on_the_server(sql, *params):
    with connection._nodb_cursor() as cursor:
        return cursor.execute(sql, params).rowcount


def drop(name):
    on_the_server(f'DROP DATABASE IF EXISTS "{name}" WITH (FORCE)')


def create(name, template=None):
    drop(name)
    on_the_server(f'CREATE DATABASE "{name}"' + (f' TEMPLATE "{template}" STRATEGY FILE_COPY' if template else ""))


@contextmanager
def using(name):
    """Within the block, this process and the hosts that it starts are on that database, with a cache to match."""

    def switch(to):
        connection.close()
        connection.close_pool()
        connection.settings_dict["NAME"] = to
        ContentType.objects.clear_cache()

    before, cache = connection.settings_dict["NAME"], settings.CACHES["default"]
    switch(name)
    try:
        with override_settings(CACHES={"default": {**cache, "KEY_PREFIX": f"{cache['KEY_PREFIX']}:{name}"}}):
            yield name
    finally:
        switch(before)


class Originals:
    def __init__(self, say):
        self.prefix, self.say, self.ready = KEPT or f"bench{os.getpid()}", say, []

    def of(self, size):
        """The name of the database of that size, or of the "demo", or of the "directory", which has all but trades."""

        def trades():
            exchange.trades(SHARES[size])

        template, *steps = {
            "demo": (None, exchange.demo),
            "directory": ("demo", exchange.members, exchange.directory, exchange.appointments),
        }.get(size, ("directory", trades))
        if (name := f"{self.prefix}_{size}") in self.ready:
            return name
        if on_the_server("SELECT FROM pg_database WHERE datname = %s", name):
            self.run(name, size, [])
        else:
            create(unfinished := f"{name}_unfinished", template and self.of(template))
            self.run(unfinished, size, [*steps, *exchange.CATCHING_UP])
            on_the_server(f'ALTER DATABASE "{unfinished}" RENAME TO "{name}"')
        self.ready.append(name)
        return name

    def run(self, name, size, steps):
        with using(name):
            with override_settings(MIGRATION_MODULES={}):
                call_command("migrate", verbosity=0)
            connection.cursor().execute("SET synchronous_commit = off")
            if taken := [f"{step.__name__} {timed(step):.0f} s" for step in steps]:
                self.say(f"Built {size}: {', '.join(taken)}")

    @contextmanager
    def copy(self, size):
        create(name := f"{self.prefix}_{size}_{uuid4().hex[:8]}", self.of(size))
        try:
            yield name
        finally:
            drop(name)

    def close(self):
        for name in [] if KEPT else self.ready:
            drop(name)
