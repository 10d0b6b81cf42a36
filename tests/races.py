"""Run things at the same moment, each on a database connection of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from threading import Barrier

from django.db import connection

from portal.casework.refusals import Refusal


def in_thread(pool, function):
    def run():
        try:
            return function()
        except Refusal as refusal:
            return refusal
        finally:
            connection.close()

    return pool.submit(run)


def race(*functions):
    """Each one's result or, if it was refused, the refusal's code."""
    start = Barrier(len(functions))
    with ThreadPoolExecutor(len(functions)) as pool:
        runs = [in_thread(pool, lambda function=function: (start.wait(), function())[1]) for function in functions]
        return [result.code if isinstance(result := run.result(60), Refusal) else result for run in runs]


def racer(stage, role, action, case=None, /, **data):
    """Like a request, it has read its own copy of the case before the race begins."""
    user, case = copy(stage.cast[role]), case and type(case).objects.get(pk=case.pk)
    return lambda: action.run(case, user, data) and "done"


def wait_for(condition, seconds=45):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "It never happened"
        time.sleep(0.05)
    return result


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_locks JOIN pg_database ON database = oid"
            " WHERE NOT granted AND datname = current_database()"
        )
        return cursor.fetchone()[0]
