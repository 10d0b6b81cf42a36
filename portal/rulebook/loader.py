"""Read a rulebook file, with the file it extends and its amendments, and refuse a wrong one."""

import tomllib
from bisect import bisect_right
from copy import deepcopy
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from portal.rulebook import advice
from portal.rulebook.clocks import LENGTHS, Clock
from portal.rulebook.schema import OBLIGATIONS, Rules

BOOKS = Path(__file__).parent / "books"
SHIPPED = ("topaz", "c2", "bats", "arca", "harmonized")

SOURCES = {"rule", "default"}

Raw = dict[str, Any]


class RulebookError(Exception):
    pass


@dataclass(frozen=True)
class Amendment:
    effective: date
    note: str
    changes: Raw
    file: Path | None = None


@dataclass(frozen=True)
class Rulebook:
    """Every version of one exchange's rules. `lineage` names this book and those it extends."""

    versions: tuple[tuple[date, Rules], ...]
    amendments: tuple[Amendment, ...]
    lineage: tuple[str, ...]
    files: tuple[Path, ...]  # the exchange's own, the most basic first

    def on(self, day: date) -> Rules:
        return self.versions[bisect_right(self.versions, day, key=lambda version: version[0]) - 1][1]

    def at(self, instant: datetime) -> Rules:
        """An amendment takes effect at midnight in the exchange's zone."""
        return self.on(instant.astimezone(self.versions[0][1].hours.zone).date())


@cache
def load(source: str) -> Rulebook:
    """Load a shipped rulebook by name, or a file by path. Every version is checked now, future ones too."""
    read = _read(_locate(source, Path()), seen=())
    layers = list(read.values())
    amendments = sorted((each for _, own in layers for each in own), key=lambda each: each.effective)
    versions = []
    for day in sorted({date.min, *(each.effective for each in amendments)}):
        raw: Raw = {}
        for body, own in layers:
            for changes in (body, *(each.changes for each in own if each.effective <= day)):
                raw = _merge(_without_duties_of_the_removed(raw, changes), changes)
        versions.append((day, _validate(raw, source if day == date.min else f"{source}, as amended on {day}")))
    if len({rules.hours.zone.key for _, rules in versions}) > 1:
        raise RulebookError(f"{source}: hours.zone: an amendment cannot change the zone")
    lineage = tuple(body["name"] for body, _ in layers if "name" in body)
    return Rulebook(tuple(versions), tuple(amendments), lineage, tuple(each for each in read if each.parent != BOOKS))


def _locate(source: str, folder: Path) -> Path:
    if source in (*SHIPPED, "common"):
        return BOOKS / f"{source}.toml"
    if not (folder / source).is_file():
        raise RulebookError(f"{source}: neither a file nor a shipped rulebook ({', '.join(SHIPPED)})")
    return (folder / source).resolve()


def _read(path: Path, seen: tuple[Path, ...]) -> dict[Path, tuple[Raw, list[Amendment]]]:
    """The file and those it extends, the most basic first."""
    if path in seen:
        raise RulebookError(f"{path}: extends: the file extends itself")
    try:
        text = path.read_text(encoding="utf-8-sig")
        body = tomllib.loads(text, parse_float=Decimal)
    except UnicodeDecodeError as error:
        raise RulebookError(f"{path}: save the file as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise RulebookError(f"{path}: {advice.on_syntax(text, str(error))}") from error
    except OSError as error:
        raise RulebookError(f"{path}: {error}") from error
    parent = body.pop("extends", None)
    layers = _read(_locate(str(parent), path.parent), (*seen, path)) if parent is not None else {}
    return {**layers, path: (body, _amendments(body.pop("amendments", []), path))}


def _amendments(tables: Any, path: Path) -> list[Amendment]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise RulebookError(f"{path}: amendments: write each one as [[amendments]]")
    found = []
    for number, table in enumerate(tables, 1):
        effective = table.pop("effective", None)
        if type(effective) is not date:
            wanted = f"give a date, unquoted, such as 2027-01-04{advice.on_date(effective)}"
            raise RulebookError(f"{path}: amendments[{number}].effective: {wanted}")
        found.append(Amendment(effective, str(table.pop("note", "")), table, path))
    return sorted(found, key=lambda each: each.effective)


def _without_duties_of_the_removed(raw: Raw, changes: Raw) -> Raw:
    """Removing a capacity removes its obligations too."""
    capacities = changes.get("capacities")
    if not (
        removed := [key for key, each in capacities.items() if each is False] if isinstance(capacities, dict) else []
    ):
        return raw
    raw = deepcopy(raw)
    for table in (raw.get(name) for name in OBLIGATIONS):
        for key, test in list(table.items()) if isinstance(table, dict) else ():
            if isinstance(test, dict) and isinstance(test.get("capacities"), list):
                test["capacities"] = [each for each in test["capacities"] if each not in removed]
                if not test["capacities"]:
                    del table[key]  # type: ignore[union-attr]
    return raw


def _merge(base: Raw, changes: Raw) -> Raw:
    """Tables merge by key, and `false` removes a key. A clock given with its length and its source starts afresh."""
    merged = dict(base)
    if SOURCES & changes.keys():
        dropped = SOURCES | (set(Clock.model_fields) if set(LENGTHS) & changes.keys() else set())
        dropped.discard("unconfirmed")  # only `unconfirmed = false` confirms a provision
        merged = {key: value for key, value in merged.items() if key not in dropped}
    for key, value in changes.items():
        old = merged.get(key)
        if value is False and old is not None and not isinstance(old, bool):
            del merged[key]
        elif isinstance(value, dict) and isinstance(old, dict):
            merged[key] = _merge(old, value)
        else:
            merged[key] = value
    return merged


def _validate(raw: Raw, where: str) -> Rules:
    try:
        return Rules.model_validate(raw)
    except ValidationError as error:
        faults = [
            (".".join(map(str, fault["loc"])), _reason(fault))
            for fault in error.errors()
            if not (fault["type"] == "too_short" and fault["input"])  # it is short only of items that have faults
        ]
        raise RulebookError("\n".join(": ".join(filter(None, (where, *fault))) for fault in faults)) from error


def _reason(fault: ErrorDetails) -> str:
    if fault["type"] == "extra_forbidden":
        key, keys = str(fault["loc"][-1]), _keys_at(fault["loc"][:-1])
        hint = advice.did_you_mean(key, keys)
        if key == "extends" or (not hint and key in Rules.model_fields):
            hint = f" If {key} is not meant for the [heading] above it, move it above the file's first heading."
        return f"no such key. These are: {', '.join(keys)}{hint and '.'}{hint}"
    if fault["type"] == "missing":
        return "this key is required"
    return advice.on_value(fault) or fault["msg"].removeprefix("Value error, ")


def _keys_at(path: tuple[int | str, ...]) -> list[str]:
    """A step that is no key of the table is the name or the number of an entry."""

    def tables_in(kind: Any) -> list[type[BaseModel]]:
        is_table = isinstance(kind, type) and issubclass(kind, BaseModel)
        return [kind] if is_table else [table for each in get_args(kind) for table in tables_in(each)]

    table: type[BaseModel] = Rules
    for step in path:
        if field := table.model_fields.get(str(step)):
            table = next(iter(tables_in(field.annotation)), table)
    return list(table.model_fields)
