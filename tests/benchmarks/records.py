"""The rest of a real exchange's rows, which only lists read: copies of the demo's, each with its own name and firm."""

from django.apps import apps
from django.db import connection, transaction

# For each firm.
EACH = {
    "accounts.User": 4,
    "applications.Application": 1,
    "people.Person": 100,
    "qualifications.Registration": 100,
    "billing.Invoice": 24,
    "billing.Charge": 240,
    "casework.Deadline": 50,
    "casework.Task": 2,
    "casework.Notice": 250,
    "casework.Event": 500,
}


def copy(label, count, own):
    """Returns the first new key. `own` gives columns in SQL, in which `n` counts; the rest are the first row's."""
    model = apps.get_model(label)
    unshared = {each.column: "NULL" for each in model._meta.concrete_fields if each.one_to_one and each.null}
    own = unshared | {"public_id": "gen_random_uuid()", "reference": "'COPY-' || n", **own}
    columns = [each.column for each in model._meta.concrete_fields if not each.primary_key and not each.generated]
    names = ", ".join(f'"{each}"' for each in columns)
    values, table = ", ".join(own.get(each, f'old."{each}"') for each in columns), model._meta.db_table
    return (
        connection.cursor()
        .execute(
            f"WITH new AS (INSERT INTO {table} ({names}) SELECT {values}"
            f" FROM (SELECT * FROM {table} ORDER BY id LIMIT 1) old, generate_series(0, {count - 1}) n RETURNING id)"
            " SELECT min(id) FROM new"
        )
        .fetchone()[0]
    )


@transaction.atomic
def fill(firms):
    firm, later = f"(ARRAY{firms})[1 + n % {len(firms)}]", "now() + interval '30 days' + n * interval '1 minute'"
    users = list(apps.get_model("accounts.User").objects.filter(firm__in=firms).values_list("pk", flat=True))
    own = {
        "accounts.User": {"email": "n || '@example.com'", "roles": "'{administrator}'"},
        "people.Person": {"last_name": "md5(n::text)", "crd_number": "n::text", "employee_id": "''"},
        "billing.Invoice": {"month": f"date '2020-01-01' + n / {len(firms)} * interval '1 month'", "state": "'paid'"},
        "casework.Deadline": {"case_id": "gen_random_uuid()", "state": "'open'", "due_at": later, "wake_at": later},
        "casework.Task": {"case_id": "gen_random_uuid()", "closed_at": "NULL", "role": "'membership'"},
        "casework.Notice": {"user_id": f"(ARRAY{users})[1 + n % {len(users)}]", "read_at": "now()"},
        "casework.Event": {"case_id": "gen_random_uuid()", "audience": f"ARRAY[{firm}]"},
    }
    connection.cursor().execute("SET LOCAL session_replication_role = replica")
    for label, each in EACH.items():
        first = copy(label, len(firms) * each, {"firm_id": firm, **own.get(label, {})})
        if label == "people.Person":
            own["qualifications.Registration"] = {"person_id": f"{first} + n"}
