"""The reference of a rulebook's keys, from the schema and from the defaults in `common`."""

import json
import textwrap
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from portal.rulebook import json_schema
from portal.rulebook.base import Cited
from portal.rulebook.json_schema import Node, entry_of
from portal.rulebook.loader import BOOKS, Raw
from portal.rulebook.relief import CHECKS

# Tables that many provisions share. Their keys are listed once, under these names.
SHARED = {"Cited": "provision", "Clock": "clock", "Appeal": "appeal", "Bands": "bands"}
SHARED_HEADINGS = {"Cited": "Every provision", "Clock": "A clock", "Appeal": "An appeal", "Bands": "Bands of prices"}
INTRODUCTION = """\
# Rulebook keys

Every key of a [rulebook](rulebook.md). `exchange-portal rules keys --markdown` writes this page from the schema, so
do not edit it. `KEY` and `CODE` stand for names that the rulebook chooses, and `[]` for each table in a list.
`provision`, `clock`, `appeal` and `bands` stand for any key of that type.

The default is what applies if a file that extends `common` leaves the key out. An optional provision is then off,
and the keys inside it matter only once it is given. A provision's meaning is its title on the page of rules in force.
"""


class Row(NamedTuple):
    heading: str
    key: str
    meaning: str
    kind: str
    default: str


def rows() -> list[Row]:
    """Every key, in the order of the schema."""
    schema = json_schema.whole_rulebook()
    common = tomllib.loads((BOOKS / "common.toml").read_text(encoding="utf-8"), parse_float=Decimal)
    walk = _Walk(schema["definitions"])
    found = [
        Row("The file", "extends", json_schema.EXTENDS, "text", "none"),
        Row("The file", "amendments", json_schema.AMENDMENTS, "list of tables", "none"),
        Row("The file", "amendments[].effective", json_schema.EFFECTIVE, "date", "required"),
        Row("The file", "amendments[].note", json_schema.NOTE, "text", "none"),
    ]
    own = list(walk.table(schema, "", common))
    found += [row._replace(heading="The file") for row in own if not row.heading]
    for name, heading in SHARED_HEADINGS.items():
        found += walk.table(schema["definitions"][name], f"{SHARED[name]}.", {}, heading, sources=name == "Cited")
    return found + [row for row in own if row.heading]


class _Walk:
    def __init__(self, tables: dict[str, Node]) -> None:
        self.tables = tables

    def table(self, table: Node, prefix: str, given: Raw, heading: str = "", *, sources: bool = False) -> Iterator[Row]:
        """`given` is what `common` has for this table. `sources` lists the keys that every provision has."""
        for name, node in table["properties"].items():
            if name in Cited.model_fields and "rule" in table["properties"] and not sources:
                continue
            key, value, own = prefix + name, given.get(name), heading or node.get("title", "")
            meaning = node.get("description") or node.get("title", "")
            if key == "exemptible.KEY.satisfies":
                meaning += f". A `CODE` is a key of `posts` or `exams`, or one of {_codes(sorted(CHECKS))}"
            required = name in table.get("required", ())
            if self.kind(node) != "table":  # a chapter has its heading
                yield Row(own, key, meaning, self.kind(node), self.default(node, value, required=required))
            if inner := self.inside(node):
                yield from self.table(inner, f"{key}.", value if isinstance(value, dict) else {}, own)
            elif inner := self.inside(entry_of(node) or {}):
                yield from self.table(inner, f"{key}.{'CODE' if name == 'categories' else 'KEY'}.", {}, own)
            elif inner := self.inside(node.get("items", {})):
                yield from self.table(inner, f"{key}[].", {}, own)

    def inside(self, node: Node) -> Node | None:
        """The table that a node refers to, unless its keys are listed elsewhere."""
        name = _name(node)
        return self.tables[name] if name not in SHARED and "properties" in self.tables.get(name, {}) else None

    def kind(self, node: Node) -> str:
        if (name := _name(node)) in SHARED:
            return SHARED[name]
        node = self.tables[name] if name else node
        if "properties" in node:
            return "provision" if "rule" in node["properties"] else "table"
        if entry := entry_of(node):
            return f"table; each key: {self.kind(entry)}"
        if "items" in node:
            return f"list; each: {self.kind(node['items'])}"
        if "enum" in node:
            return f"one of {_codes(node['enum'])}"
        if "number" in node["type"] or node["type"] == "integer":
            return ("whole number" if node["type"] == "integer" else "number") + _bounds(node)
        return "true or false" if node["type"] == "boolean" else "time" if "examples" in node else "text"

    def default(self, node: Node, value: object, *, required: bool) -> str:
        table = self.tables.get(_name(node), {})
        if isinstance(value, dict):
            if entry_of(node):
                return _codes(list(value))
            figures = {key: each for key, each in value.items() if key not in Cited.model_fields}
            if _name(node) in SHARED and figures:
                return f"`{_toml(figures)}`"
            return "applies"
        if value is not None:
            return f"`{_toml(value)}`"
        if required:
            return "required"
        if (default := node.get("default")) in (None, "", [], {}):
            return "off" if "rule" in table.get("properties", ()) else "none"
        return f"`{_toml(Decimal(default) if 'number' in node.get('type', ()) else default)}`"


def _name(node: Node) -> str:
    return str(node.get("$ref", "")).rpartition("/")[2]


def _codes(values: list[str]) -> str:
    return ", ".join(f"`{each}`" for each in values)


def _bounds(node: Node) -> str:
    """A limit that is only there to catch nonsense goes unsaid."""
    least = "above 0" if "exclusiveMinimum" in node else "from 0" if "minimum" in node else ""
    most = f" up to {node['maximum']:g}" if node.get("maximum", 10_000) < 10_000 else ""
    return f" {least}{most}".rstrip()


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def as_markdown(chosen: list[Row]) -> str:
    lines = [INTRODUCTION.rstrip()]
    for heading, own in groupby(chosen, key=lambda row: row.heading):
        lines += ["", f"## {heading}", "", "| Key | Meaning | Type | Default |", "|---|---|---|---|"]
        lines += [f"| `{row.key}` | {row.meaning} | {row.kind} | {row.default} |" for row in own]
    return "\n".join(lines)


def as_text(chosen: list[Row]) -> str:
    lines = []
    for heading, own in groupby(chosen, key=lambda row: row.heading):
        lines += ["", heading]
        for row in own:
            default = row.default if row.default == "required" else f"default: {row.default}"
            lines.append(f"  {row.key}  ({row.kind}; {default})")
            lines += textwrap.wrap(row.meaning, 100, initial_indent=" " * 6, subsequent_indent=" " * 6)
    return "\n".join(lines[1:]).replace("`", "")
