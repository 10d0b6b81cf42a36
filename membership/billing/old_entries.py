"""The service month and value date of entries that were booked before the journal held them.

They follow from what those entries already said, and from their charges. A migration fills them in, and `verify` works
them out again, since the hashes of those entries do not cover them. Stored rows depend on this, so it never changes.
"""

from collections.abc import Collection
from typing import Any

from django.conf import settings
from django.db import connection

# An invoice's entries were booked in the order of its own lines, leaving out any line of zero.
_DATED = r"""
WITH chosen AS (SELECT *, (at AT TIME ZONE %(zone)s)::date AS booked FROM billing_entry WHERE {which}),
invoices AS (SELECT id, public_id FROM billing_invoice WHERE public_id IN (SELECT case_id FROM chosen)),
entries AS (
    SELECT entry.id, invoices.id AS invoice_id, row_number() OVER (PARTITION BY invoices.id ORDER BY entry.id) AS place
    FROM billing_entry entry JOIN invoices ON invoices.public_id = entry.case_id
),
lines AS (
    SELECT month, invoice_id, row_number() OVER (PARTITION BY invoice_id ORDER BY id) AS place
    FROM billing_charge WHERE invoice_id IN (SELECT id FROM invoices) AND key <> '' AND amount <> 0
),
months AS (
    SELECT chosen.id, booked,
        CASE WHEN NOT ARRAY[debit, credit]::text[] <@ ARRAY['receivable', 'people', 'opening', 'cash', 'unmatched']
        THEN coalesce(
            lines.month,
            credited.month,
            date_trunc('month', coalesce(credited.charged_at, own.charged_at, at) AT TIME ZONE %(zone)s)::date
        ) END AS month,
        CASE WHEN debit IN ('cash', 'unmatched')
        THEN to_date(substring(chosen.description FROM '^Payment of .*, received (\w+ \d+, \d+)$'), 'Mon DD, YYYY')
        END AS arrived
    FROM chosen
    LEFT JOIN entries ON entries.id = chosen.id
    LEFT JOIN lines ON (lines.invoice_id, lines.place) = (entries.invoice_id, entries.place)
    LEFT JOIN billing_charge own ON own.public_id = chosen.case_id
    LEFT JOIN billing_creditnote note ON note.public_id = chosen.case_id
    LEFT JOIN billing_charge credited ON credited.id = note.charge_id
),
dated AS (
    SELECT id, month,
        coalesce(arrived, least(greatest(booked, month), (month + interval '1 month - 1 day')::date)) AS day
    FROM months
)
"""


def fill_in() -> None:
    update = (
        "UPDATE billing_entry entry SET service_month = month, value_date = day FROM dated WHERE dated.id = entry.id"
    )
    with connection.cursor() as cursor:
        cursor.execute(_DATED.format(which="value_date IS NULL") + update, {"zone": settings.TIME_ZONE})
        if cursor.rowcount:
            cursor.execute("INSERT INTO billing_oldentrieszone (zone) VALUES (%s)", [settings.TIME_ZONE])


def misdated(keys: Collection[int]) -> list[int]:
    select = (
        "SELECT id FROM dated JOIN chosen USING (id) WHERE (service_month, value_date) IS DISTINCT FROM (month, day)"
    )
    with connection.cursor() as cursor:
        (zone,) = cursor.execute("SELECT zone FROM billing_oldentrieszone").fetchone() or [settings.TIME_ZONE]
        asked: dict[str, Any] = {"zone": zone, "keys": list(keys)}
        cursor.execute(_DATED.format(which="id = ANY(%(keys)s)") + select, asked)
        return [key for (key,) in cursor.fetchall()]
