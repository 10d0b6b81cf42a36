"""Who counts as one with whom."""

import re
from collections import defaultdict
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


def declared_affiliates(answers: Mapping[int, Answers]) -> dict[int, set[int]]:
    """For each firm, the others that it lists as its affiliates."""
    known: dict[str, set[int]] = defaultdict(set)
    for pk, each in answers.items():
        for mark in _marks(each["legal_name"], each["crd_number"]):
            known[mark].add(pk)
    rows = {pk: each.get("affiliates") or [] for pk, each in answers.items()}
    marks = {pk: [mark for row in own for mark in _marks(row["name"], row["crd_number"])] for pk, own in rows.items()}
    return {pk: {other for mark in own for other in known[mark]} - {pk} for pk, own in marks.items()}


def mutual_groups(declared: Mapping[int, set[int]]) -> list[list[int]]:
    """Groups of two or more, linked by firms that list each other. One firm's word alone gains it nothing."""
    groups: list[set[int]] = []
    for pk, others in declared.items():
        linked = {pk, *(other for other in others if pk in declared[other])}
        if len(linked) == 1:
            continue
        joined = linked.union(*(group for group in groups if group & linked))
        groups = [*(group for group in groups if not group & linked), joined]
    return sorted(sorted(group) for group in groups)
