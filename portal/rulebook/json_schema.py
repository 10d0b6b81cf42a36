"""A JSON Schema of rulebook files, for editors. It is made from the tables that the loader uses."""

from collections.abc import Mapping
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from portal.rulebook.loader import SHIPPED
from portal.rulebook.schema import Rules

Node = JsonSchemaValue

EXTENDS = f"The rulebook that this one changes: `{'`, `'.join(SHIPPED)}`, `common`, or a path from this file"
AMENDMENTS = "Dated changes. Each has `effective`, `note`, and any keys of a rulebook"
EFFECTIVE = "The day on which it takes effect, at midnight in the exchange's zone"
NOTE = "What members read of it on the page of rules in force"


class AsToml(GenerateJsonSchema):
    """TOML has no null, and editors hand its times to a schema as text."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def model_schema(self, schema: ModelSchema) -> Node:
        """A class's name and docstring are for programmers."""
        return {key: each for key, each in super().model_schema(schema).items() if key not in ("title", "description")}

    def nullable_schema(self, schema: Mapping[str, Any]) -> Node:
        return self.generate_inner(schema["schema"])

    def time_schema(self, schema: object) -> Node:
        return {"type": "string", "pattern": r"^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?$", "examples": ["09:30:00"]}

    def decimal_schema(self, schema: Mapping[str, Any]) -> Node:
        names = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}
        bounds = {name: float(schema[bound]) for bound, name in names.items() if bound in schema}
        return {"type": ["number", "string"], "pattern": r"^\d*\.?\d+$", **bounds}


def whole_rulebook() -> Node:
    """The schema of the rules once every file is merged. Its tables are under `definitions`."""
    schema = Rules.model_json_schema(ref_template="#/definitions/{model}", schema_generator=AsToml)
    schema["definitions"] = schema.pop("$defs")
    return schema


def entry_of(node: Node) -> Node | None:
    """What each entry is, if the node is a table whose keys the rulebook chooses."""
    entry = next(iter(node.get("patternProperties", {}).values()), node.get("additionalProperties"))
    return entry if isinstance(entry, dict) else None


def for_editors() -> Node:
    """A file gives only what it changes, so no key is required, and `false` removes one that can be done without."""
    schema = whole_rulebook()
    tables = schema.pop("definitions")
    properties = [each for table in tables.values() for each in table.get("properties", {}).values()]
    in_lists = {each["items"].get("$ref") for each in properties if "items" in each}
    for name, table in tables.items():
        if "properties" in table and f"#/definitions/{name}" not in in_lists:  # a list is replaced whole
            _make_partial(table)
            tables[name] = _or_false(table)
    _make_partial(schema)
    keys = schema["properties"]
    effective = {"description": EFFECTIVE, "type": "string", "format": "date", "pattern": r"^\d{4}-\d\d-\d\d$"}
    amendment = {
        "type": "object",
        "properties": {"effective": effective, "note": {"description": NOTE, "type": "string"}, **keys},
        "required": ["effective"],
        "additionalProperties": False,
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Exchange Portal rulebook",
        "type": "object",
        "properties": {
            "extends": {"description": EXTENDS, "type": "string", "examples": [*SHIPPED, "common"]},
            **keys,
            "amendments": {"description": AMENDMENTS, "type": "array", "items": amendment},
        },
        "additionalProperties": False,
        "definitions": tables,
    }


def _make_partial(table: Node) -> None:
    required = table.pop("required", ())
    for name, node in table["properties"].items():
        meaning = node.pop("description", None) or node.pop("title", None)
        about = {"description": meaning}
        if (default := node.pop("default", None)) not in (None, {}):
            about["default"] = default
        if entry := entry_of(node):
            names = next(iter(node.get("patternProperties", ())), ".")
            node = {"type": "object", "patternProperties": {names: _or_false(entry)}, "additionalProperties": False}
        if name not in required and node.get("type") != "boolean":
            node = _or_false(node)
        if "$ref" in node:  # draft 7 ignores whatever stands beside a reference
            node = {"allOf": [node], **({"type": "object"} if name in required else {})}
        table["properties"][name] = about | node


def _or_false(node: Node) -> Node:
    """One more type, and not `anyOf`, under which an editor could no longer say what is wrong with a value."""
    if "$ref" in node:
        return node  # every table's own definition allows it
    types = [node["type"]] if isinstance(node["type"], str) else node["type"]
    choices = {"enum": [*node["enum"], False]} if "enum" in node else {"not": {"const": True}}
    return node | {"type": [*types, "boolean"]} | choices
