"""Who counts as one with whom."""

import re
from collections.abc import Mapping
from typing import Any

Answers = Mapping[str, Any]


def _marks(name: str, crd_number: str | None) -> set[str]:
    """A company is known by its CRD number and, since a holding company has none, by its name."""
    plain = re.sub(r"[\W_]+", "", name.casefold())
    return {mark for mark in (plain and f"name:{plain}", crd_number and f"crd:{crd_number}") if mark}


def affiliate_group(firm_id: int, answers: Mapping[int, Answers]) -> set[int]:
    """The firm and all that are linked to it, whichever side declared the link and through any number of others."""
    marks = {
        pk: _marks(each["legal_name"], each["crd_number"]).union(
            *(_marks(row["name"], row["crd_number"]) for row in each.get("affiliates") or [])
        )
        for pk, each in answers.items()
    }
    group, known = {firm_id}, set(marks[firm_id])
    while joining := {pk for pk in marks.keys() - group if marks[pk] & known}:
        group |= joining
        known = known.union(*(marks[pk] for pk in joining))
    return group
