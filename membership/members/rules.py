"""Who counts as one with whom."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

Answers = Mapping[str, Any]


# What people type to mean nothing. Two firms that both list "N/A" as their parent are not related.
PLACEHOLDERS = {"", "na", "none", "no", "nil", "notapplicable", "noaffiliates", "unknown", "tbd"}


def plain(name: str) -> str:
    letters = re.sub(r"[\W_]+", "", name.casefold())
    return "" if letters in PLACEHOLDERS else letters


def _marks(name: str, crd_number: str | None) -> dict[str, str]:
    """A company is known by its CRD number and, since a holding company has none, by its name."""
    marks = (plain(name) and f"name:{plain(name)}", crd_number and f"crd:{crd_number}")
    return {mark: name for mark in marks if mark}


def affiliate_group(firm_id: int, answers: Mapping[int, Answers], control: Decimal | None = None) -> dict[int, str]:
    """The firm and all that are linked to it, whichever side declared the link and through any number of others.

    Each comes with the name that links it. With `control`, an owner of that percentage or more is a link too.
    """
    marks: dict[int, dict[str, str]] = {}
    for pk, each in answers.items():
        owners = [row for row in each.get("owners") or [] if control and Decimal(row["percent"] or 0) >= control]
        marks[pk] = _marks(each["legal_name"], each["crd_number"])
        for row in (*(each.get("affiliates") or []), *owners):
            marks[pk] |= _marks(row["name"], row["crd_number"])
    group, known = {firm_id: ""}, dict(marks[firm_id])
    while joining := {pk: shared for pk in marks.keys() - group if (shared := marks[pk].keys() & known)}:
        group |= {pk: known[min(shared)] for pk, shared in joining.items()}
        for pk in joining:
            known = marks[pk] | known
    return group
