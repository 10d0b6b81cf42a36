"""Most tests open with the same few scenes. Each is played once, through the real actions, and its rows put back after.

A scene is known by everything that led to it. Once a test has written anything of its own, all is played afresh.
"""

import pickle
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.models import Model

from portal import clock

played, current = {}, None


class Story:
    def __init__(self, traveller):
        self.traveller, self.so_far, self.in_a_scene = traveller, (), False
        self.rows, self.rows_due = {}, None

    def add(self, *step):
        self.so_far = None if self.so_far is None else (*self.so_far, step)

    def watch(self, execute, sql, *rest):
        self.catch_up()
        if not self.in_a_scene and not all(each.lstrip("( ").startswith("SELECT") for each in sql.split("; ")):
            self.so_far = None
        return execute(sql, *rest)

    def catch_up(self):
        """Rows are put back only when a query is made, so several scenes in a row cost no more than one."""
        if (rows := self.rows_due) is not None:
            self.rows_due = None
            put_back({table: text for table, text in rows.items() if text != self.rows.get(table, "{}")})
            self.rows = rows

    def play(self, scene, stage, given):
        """`given` are the rows that the scene was handed, and that it may change in memory too."""
        if self.so_far not in played:
            result = scene()
            files = {each.relative_to(root()): each.read_bytes() for each in root().rglob("*") if each.is_file()}
            self.rows = every_row()
            played[self.so_far] = (self.rows, files, clock.now(), pickle.dumps((result, stage.cast, given)))
            return result
        self.rows_due, files, ended, objects = played[self.so_far]
        for name, content in files.items():
            if not (root() / name).exists():
                (root() / name).parent.mkdir(parents=True, exist_ok=True)
                (root() / name).write_bytes(content)
        if ended > clock.now():
            self.traveller.shift(ended - clock.now())
        result, cast, as_left = pickle.loads(objects)
        stage.cast |= cast | stage.cast
        for row, then in zip(given, as_left, strict=True):
            row.__dict__ = then.__dict__
            result = row if result is then else result
        return result


@contextmanager
def story(traveller):
    global current
    current = Story(traveller)
    with connection.execute_wrapper(current.watch):
        yield
    current = None


def scene(function):
    """For a helper that takes the stage, plain values and rows, and changes only rows, documents and the cast."""

    @wraps(function)
    def remembered(stage, *values, **named):
        if not current or current.so_far is None or current.in_a_scene:
            return function(stage, *values, **named)
        given = [each for each in (*values, *named.values()) if isinstance(each, Model)]
        current.add(function, settings.RULEBOOK, repr((values, named)), *(each.pk for each in given))
        current.in_a_scene = True
        try:
            return current.play(lambda: function(stage, *values, **named), stage, given)
        except BaseException:
            current.so_far = None
            raise
        finally:
            current.in_a_scene = False

    return remembered


def root():
    return Path(settings.MEDIA_ROOT)


@cache
def tables():
    return [each for each in connection.introspection.django_table_names() if not each.startswith(("auth_", "django_"))]


def every_row():
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"(SELECT array_agg(whole)::text FROM {each} whole)" for each in tables()))
        return {table: text or "{}" for table, text in zip(tables(), cursor.fetchone(), strict=True)}


def put_back(rows):
    steps = [f"DELETE FROM {each}; INSERT INTO {each} SELECT * FROM unnest(%s::{each}[]);" for each in rows]
    past_triggers = "SET session_replication_role = replica; {} RESET session_replication_role"
    with connection.connection.cursor() as cursor:
        cursor.execute(past_triggers.format(" ".join(steps)), list(rows.values()))
