"""An action's form as a JSON schema, and a check of a JSON body against it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms

from portal.casework.fields import Nested, Words
from portal.casework.forms import NOT_AN_SSN, ActionForm

Shape = dict[str, Any]
# The first class that matches decides, so subclasses come before their bases.
SHAPES: list[tuple[type[forms.Field], Shape]] = [
    (forms.BooleanField, {"type": "boolean"}),
    (forms.DecimalField, {"type": "string", "format": "decimal"}),
    (forms.IntegerField, {"type": "integer"}),
    (forms.DateTimeField, {"type": "string", "format": "date-time"}),
    (forms.DateField, {"type": "string", "format": "date"}),
    (forms.EmailField, {"type": "string", "format": "email"}),
    (forms.ModelChoiceField, {"type": "string", "format": "uuid"}),
    (forms.FileField, {"type": "string", "format": "binary"}),
    (forms.Field, {"type": "string"}),
]
PYTHON_TYPES = {"boolean": bool, "integer": int, "string": str, "array": list, "object": dict}
EXPECTED = {"boolean": "true or false", "integer": "a whole number", "array": "a list", "object": "an object"}


def body_shape(form: type[ActionForm], *, partial: bool = False) -> Shape:
    confirmation = forms.BooleanField(label="Keep text that seems to hold a Social Security number", required=False)
    return form_shape({**form.base_fields, NOT_AN_SSN: confirmation}, partial=partial)


def form_shape(fields: dict[str, forms.Field], *, partial: bool = False) -> Shape:
    shape = {"type": "object", "properties": {name: _field_shape(field, partial) for name, field in fields.items()}}
    required = [name for name, field in fields.items() if field.required and not partial]
    return {**shape, "additionalProperties": False, **({"required": required} if required else {})}


def _field_shape(field: forms.Field, partial: bool) -> Shape:
    if isinstance(field, Nested):
        shape = form_shape(field.form().fields, partial=partial)
        shape = {"type": "array", "items": shape} if field.many else shape
    else:
        shape = dict(next(shape for kind, shape in SHAPES if isinstance(field, kind)))
    # Choices that come from the database or depend on the case are not part of the shape.
    choices: Any = () if isinstance(field, forms.ModelChoiceField) else getattr(field, "choices", ())
    if values := [str(value) for value, _ in choices if value]:
        shape["enum"] = values
    if isinstance(field, forms.MultipleChoiceField | Words):
        shape = {"type": "array", "items": shape}
    return {**shape, "description": ". ".join(str(text) for text in (field.label, field.help_text) if text)}


def misfits(value: Any, shape: Shape, path: str = "") -> Iterator[tuple[str, str]]:
    """Keys that the form does not have, and values of the wrong type. A form would quietly coerce or ignore both."""
    if shape.get("format") == "binary":
        yield path, "Send a file as multipart/form-data."
    elif shape.get("format") == "decimal" and type(value) in (int, Decimal):
        return
    elif type(value) is not PYTHON_TYPES[shape["type"]]:
        yield path, f"Expected {EXPECTED.get(shape['type'], 'a string')}."
    elif isinstance(value, list):
        for index, each in enumerate(value):
            yield from misfits(each, shape["items"], f"{path}[{index}]")
    elif isinstance(value, dict):
        for key, each in value.items():
            inner = f"{path}.{key}" if path else key
            if key not in shape["properties"]:
                yield inner, f"No such field. The fields are: {', '.join(shape['properties']) or 'none'}."
            elif each is not None:
                yield from misfits(each, shape["properties"][key], inner)
