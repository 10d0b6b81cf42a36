import json
from decimal import Decimal, InvalidOperation
from typing import Any

from rest_framework import parsers
from rest_framework.exceptions import APIException, ParseError

MOST_MEGABYTES = 5
MOST_LEVELS = 32


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"
    default_detail = f"The limit for JSON is {MOST_MEGABYTES} MB."


class JSONParser(parsers.BaseParser):
    """Reads an object within the limits, with its numbers exact."""

    media_type = "application/json"

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> dict[str, Any]:
        body = stream.read(MOST_MEGABYTES * 2**20 + 1)
        if len(body) > MOST_MEGABYTES * 2**20:
            raise TooLarge
        try:
            data = json.loads(body, parse_float=Decimal, parse_constant=_no_constants)
            _check(data, 1)
        except RecursionError:
            raise ParseError(f"The limit for JSON is {MOST_LEVELS} levels.") from None
        except (ValueError, InvalidOperation) as error:
            raise ParseError(f"The body is not valid JSON: {error}") from None
        if not isinstance(data, dict):
            raise ParseError("The body must be a JSON object.")
        return data


def _no_constants(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def _check(value: Any, level: int) -> None:
    if isinstance(value, str):
        value.encode()  # half of a surrogate pair is no text, and could not be stored
    elif isinstance(value, dict | list):
        if level > MOST_LEVELS:
            raise RecursionError
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            _check(each, level + 1)
