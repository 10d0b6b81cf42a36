"""An exchange of the usual size, or of a multiple of it, made by copying the demo's rows in SQL."""

from django.apps import apps
from django.db import connection, transaction

from portal.casework import sequencer, upkeep
from portal.demo import loading

BASE = 10**8  # the copies' keys begin here, so that one copy can name another
CLASSES = 5100
# For each firm.
EACH = {
    "accounts.Firm": 1,
    "members.Profile": 1,
    "accounts.User": 5,
    "applications.Application": 1,
    "permits.Permit": 3,
    "guarantees.Guarantee": 1,
    "people.Person": 100,
    "qualifications.Registration": 100,
    "makers.MarketMaker": 1,
    "assignments.Appointment": 500,
    "billing.Invoice": 24,
    "billing.Charge": 240,
    "casework.Deadline": 50,
    "casework.Task": 2,
    "casework.Notice": 250,
    "casework.Event": 500,
    "trades.Execution": 10_000,  # two for each trade
}


def copy(label, count, own):
    """`own` gives some columns in SQL, in which `n` counts the copies. The rest are as in the demo's first row."""
    model = apps.get_model(label)
    unshared = {each.column: "NULL" for each in model._meta.concrete_fields if each.one_to_one and each.null}
    own = unshared | {"id": f"{BASE} + n", "public_id": "gen_random_uuid()", "reference": "'COPY-' || n", **own}
    columns, table = [each.column for each in model._meta.concrete_fields], model._meta.db_table
    names, values = (
        ", ".join(f'"{each}"' for each in columns),
        ", ".join(own.get(each, f'old."{each}"') for each in columns),
    )
    connection.cursor().execute(
        f"INSERT INTO {table} ({names}) SELECT {values}"
        f" FROM (SELECT * FROM {table} ORDER BY {model._meta.pk.column} LIMIT 1) old, generate_series(0, {count - 1}) n"
    )


def grow(times):
    loading.load()
    upkeep.follow_the_rules()
    sequencer.seal_pending()
    firms = 200 * times
    firm, later = f"{BASE} + n % {firms}", "now() + interval '30 days' + n * interval '1 minute'"
    symbol = f"'C' || n / {firms} * 7 % {CLASSES}"
    own = {
        "accounts.Firm": {"name": "'Firm ' || md5(n::text)", "state": "'member'"},
        "accounts.User": {"email": "n || '@example.com'", "roles": "'{administrator}'"},
        "permits.Permit": {"number": "1000 + n"},
        "people.Person": {"last_name": "md5(n::text)", "crd_number": "n::text", "employee_id": "''"},
        "qualifications.Registration": {"person_id": f"{BASE} + n"},
        "assignments.Appointment": {"maker_id": firm, "symbol": symbol, "role": "'quoter'", "state": "'active'"},
        "billing.Invoice": {"month": f"date '2020-01-01' + n / {firms} * interval '1 month'"},
        "casework.Deadline": {"case_id": "gen_random_uuid()", "state": "'open'", "due_at": later, "wake_at": later},
        "casework.Task": {"case_id": "gen_random_uuid()", "closed_at": "NULL", "role": "'membership'"},
        "casework.Notice": {"user_id": f"{BASE} + n % {firms * 5}", "read_at": "now()"},
        "casework.Event": {"case_id": "gen_random_uuid()", "audience": f"ARRAY[{firm}]"},
        "trades.Execution": {
            "source_id": "'X' || lpad(n::text, 9, '0')",
            "public_id": "lpad(to_hex(n), 32, '0')::uuid",
            "executed_at": f"date_trunc('month', now()) - interval '20 days' + n * interval '8 d' / {firms * 10_000}",
        },
    }
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        copy("trades.OptionClass", CLASSES, {"symbol": "'C' || n", "root": "'C' || n"})
        for label, each in EACH.items():
            copy(label, firms * each, {"firm_id": firm, **own.get(label, {})})
        cursor.execute(
            "INSERT INTO casework_seal (position, event_id, digest)"
            f" SELECT id, id, '' FROM casework_event WHERE id >= {BASE}"
        )
    connection.cursor().execute("VACUUM ANALYZE")
