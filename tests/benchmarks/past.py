"""Months of finished business behind the demo, made in SQL from its own rows and given to its own firms."""

from django.apps import apps
from django.db import connection, transaction

from appointments.makers.models import MarketMaker
from portal.accounts.models import Firm, User

MONTHS, BASE = 60, 10**8  # the keys begin at BASE, and rise with the date
# In SQL, `n` counts a month's rows, `k` is the row's key, `t` its instant, and `first` the month's first day.
CASE, DONE = {"case_id": "gen_random_uuid()"}, "t + interval '1 hour'"


def one_of(rows, field="pk", turn="n"):
    values = list(rows.order_by("pk").values_list(field, flat=True))
    return f"(ARRAY{values})[1 + ({turn}) % {len(values)}]"


def a_month():
    """Each table's rows in a month, and their columns. The rest are as in the demo's first row."""
    members, makers = Firm.objects.filter(state="member"), MarketMaker.objects.filter(state__in=MarketMaker.REGISTERED)
    firm, maker, count = one_of(members), one_of(makers, "firm"), members.count()
    trade, kind = "'P' || k / 2", "(ARRAY['trading', 'monthly'])[1 + n % 2]"
    mpid = f"(SELECT min(code) FROM permits_mpid WHERE firm_id = {firm})"
    told = (
        "SELECT {} FROM casework_event WHERE id = (SELECT max(event_id) FROM eligibility_publication WHERE {})".format
    )
    theirs = f"firm_id = {firm} AND event_id < {BASE}"
    return {
        # The first 300 of a month are on the firms themselves, and repeat their entitlements.
        "casework.Event": (
            5000,
            {"audience": f"ARRAY[{firm}]", "at": "t", "recorded_at": "t"}
            | {"case_id": f"CASE WHEN n < 300 THEN ({told('case_id', theirs)}) ELSE gen_random_uuid() END"}
            | {"data": f"CASE WHEN n < 300 THEN ({told('data', theirs)}) ELSE old.data END"},
        ),
        "eligibility.Publication": (300, {"event_id": "k", "firm_id": firm}),
        "casework.Seal": (5000, {"position": "k", "event_id": "k"}),
        "casework.Deadline": (
            2000,
            CASE | {"firm_id": firm, "state": "'met'", "due_at": DONE, "wake_at": DONE, "closed_at": "t"},
        ),
        "casework.Task": (2000, CASE | {"firm_id": firm, "opened_at": "t", "closed_at": DONE}),
        # Half of them are never read, and one message in a hundred is refused.
        "casework.Notice": (
            5000,
            CASE
            | {"user_id": one_of(User.objects.all(), turn="n / 2"), "sent_at": "t", "held": "false"}
            | {"read_at": "CASE n % 2 WHEN 0 THEN t END"},
        ),
        "casework.Mail": (
            5000,
            {"queued_at": "t", "try_at": "t", "sent_at": "CASE WHEN n % 100 > 0 THEN t END"}
            | {"refused_at": "CASE n % 100 WHEN 0 THEN t END", "body": "'A notice.'"},
        ),
        "webhooks.Delivery": (2000, {"event_id": "k", "state": "'delivered'", "try_at": "t"}),
        # These are dated two years back, where the demo has none of its own.
        "invoicing.Run": (
            2,
            {"kind": kind, "month": "first - interval '2 years'", "state": "'issued'", "collected": "true"}
            | {"drafted_at": "t - interval '2 years'", "issued_at": "t - interval '2 years'"},
        ),
        "billing.Invoice": (
            count,
            {"firm_id": firm, "month": "first - interval '2 years'", "state": "'paid'", "balance": "0"},
        ),
        "billing.Charge": (
            2000,
            {"firm_id": firm, "invoice_id": f"k - n + n % {count}", "month": "first - interval '2 years'"}
            | {"state": "'paid'", "paid": "amount", "waived": "0", "upfront": "false", "charged_at": "t"},
        ),
        "billing.Entry": (2000, CASE | {"firm_id": firm, "at": "t", "witnessed": "true"}),
        "casework.Document": (500, CASE | {"audience": f"ARRAY[{firm}]", "added_at": "t", "witnessed": "true"}),
        "trades.Execution": (
            10_000,
            {"source_id": trade, "side": "(ARRAY['buy', 'sell'])[1 + n % 2]", "executed_at": "t"}
            | {"firm_id": firm, "mpid": f"coalesce({mpid}, 'NONE')"},
        ),
        "trades.Correction": (100, {"source_id": trade, "firms": f"ARRAY[{firm}]", "executed_at": "t"}),
        "suspects.Alert": (100, {"firm_id": firm, "state": "'closed'", "raised_at": "t", "last_at": "t"}),
        "suspects.Suspect": (
            1000,
            {"source_id": "'P' || k", "firm_id": firm, "due_at": "t", "catastrophic_due_at": DONE}
            | {"alert_id": "k - n + n % 100", "to_announce": "false"},
        ),
        "obligations.Summary": (5000, {"source_id": "'P' || k", "day": "t::date", "firm_id": maker}),
        "obligations.QuotingDay": (28, {"day": "t::date", "whole_at": "t", "version": "1", "tested": "1"}),
    }


def add(months_ago):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        for label, (count, own) in a_month().items():
            model = apps.get_model(label)
            own = {"id": "k", "public_id": "gen_random_uuid()", "reference": "'PAST-' || k", **own}
            table, columns = model._meta.db_table, [each.column for each in model._meta.concrete_fields]
            names = ", ".join(map(connection.ops.quote_name, columns))
            values = ", ".join(own.get(each, f'old."{each}"') for each in columns)
            cursor.execute(
                f"INSERT INTO {table} ({names}) SELECT {values}"
                f" FROM (SELECT * FROM {table} ORDER BY {model._meta.pk.column} LIMIT 1) old,"
                f" generate_series({months_ago[-1]}, {months_ago[0]}, -1) ago, generate_series(0, {count - 1}) n,"
                " LATERAL (SELECT date_trunc('month', now()) - ago * interval '1 month' AS first) months,"
                f" LATERAL (SELECT {BASE} + ({MONTHS} - ago) * 10000 + n AS k,"
                f" first + n * interval '28 days' / {count} AS t) keys ORDER BY k ON CONFLICT DO NOTHING"
            )
            if "id" in columns:
                cursor.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")
    connection.cursor().execute("VACUUM ANALYZE")
