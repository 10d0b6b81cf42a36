"""What to write instead, in plain words, for the slips that keep a rulebook file from loading."""

import json
import re
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches

from pydantic_core import ErrorDetails

# What a word processor puts in, and what was meant.
TYPOGRAPHY = {
    "curly quotes": {"\u201c": '"', "\u201d": '"', "\u201e": '"', "\u2018": "'", "\u2019": "'"},
    "a long dash": {"\u2013": "-", "\u2014": "-", "\u2212": "-"},
    "an invisible character": {"\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""},
}
TRUTHS = dict.fromkeys(("true", "yes", "y", "on"), "true") | dict.fromkeys(("false", "no", "n", "off"), "false")
# Each unit that people write, as so many of one that a rulebook has.
UNITS = {
    "second": ("seconds", 1), "sec": ("seconds", 1), "minute": ("minutes", 1), "min": ("minutes", 1),
    "hour": ("minutes", 60), "hr": ("minutes", 60), "day": ("days", 1), "calendar day": ("days", 1),
    "week": ("days", 7), "business day": ("business_days", 1), "trading day": ("business_days", 1),
    "working day": ("business_days", 1), "month": ("months", 1), "year": ("months", 12),
}  # fmt: skip
PERIODS = ("minutes", "days", "business_days", "months")

STRING = r'"(?:[^"\\\n]|\\.)*"' + r"|'[^'\n]*'"
# A key and its value, which ends at the next key, a closing brace or a comment.
PAIR = re.compile(rf"([\w.-]+)\s*=\s*(?![\s{{]|\[\s*\{{)((?:{STRING}|[^}}#])*?)\s*(?=,\s*[\w.-]+\s*=|,?\s*[}}#]|$)")
DIGITS = r"(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+(?:\.\d+)?|\.\d+)"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, with its leading space, or nothing if no known word is near."""
    by_spelling = {each.lower(): each for each in known}
    near = get_close_matches(word.lower(), by_spelling, n=1, cutoff=0.7)
    return f" Did you mean {by_spelling[near[0]]}?" if near else ""


def on_syntax(text: str, complaint: str) -> str:
    """For a file that is not TOML. `complaint` is the parser's, and is kept if there is nothing plainer to say."""
    lines = text.split("\n")
    if place := re.search(r"\(at line (\d+), column (\d+)\)", complaint):
        number, column = int(place[1]), int(place[2]) - 1
    else:
        number = text.rstrip().count("\n") + 1
        column = len(lines[number - 1])
    line = lines[number - 1].rstrip()
    advice = _on_line(line, column, complaint)
    return f"line {number}: {advice}" if advice else f"{complaint}: {line.strip()}"


def _on_line(line: str, column: int, complaint: str) -> str:
    bare = re.sub(STRING, lambda text: "x" * len(text[0]), line).partition("#")[0]  # each column keeps its place
    if re.match("Cannot (overwrite|declare|redefine)|Duplicate", complaint):
        name = re.split(r"\s*=", line.strip())[0]
        name = repeated[1] if (repeated := re.match(r"Duplicate inline table key '(.*)'", complaint)) else name
        return f"{name} is given twice. Keep one, and put all of a table's keys in one place"
    if complaint.startswith("Cannot mutate"):
        return "this table was given whole, in braces, further up. Put the key inside those braces"
    for name, meant in TYPOGRAPHY.items():
        if set(bare) & meant.keys() or (bare.count('"') == 1 and set(line) & meant.keys()):
            return f"it has {name}, as a word processor makes. Write {line.translate(str.maketrans(meant)).strip()}"
    if re.match(r"\s*(//|;|--)", bare) or re.match(r"//|;", bare[column:]):
        return "a comment starts with #"
    if colon := re.match(r"\s*([\w.-]+)\s*:\s*(.*)", line):
        return f"a key takes an equals sign. Write {colon[1]} = {colon[2]}"
    if complaint.startswith("Unescaped"):
        return "a backslash is special between double quotes. Use single quotes, or / in a path"
    if '"' in bare:
        return 'a quote is not closed. Text that runs over several lines goes between """ and """'
    if bare.count("{") > bare.count("}"):
        return "a table in braces must end on the same line. Close it with }, or give it a [heading] of its own"
    if re.match(r"\s*}", bare[column:]) and bare[:column].rstrip().endswith(","):
        return "take out the comma before }"
    if not (pairs := [each for each in PAIR.finditer(line) if each.start(2) <= column]):
        return ""
    key, value = pairs[-1].groups()
    if not value or value.lower() in ("none", "null", "nil", "n/a"):
        return f"{key} has no value. Give one, leave the key out, or remove an inherited one with {key} = false"
    if re.search(r"\s[\w.-]+\s*=", re.sub(STRING, "", value)):
        return f"a comma is missing between two keys, after the value of {key}"
    if set(value) & set("\"'["):
        return ""
    is_text = re.search(r"(^|\.)(rule|title|note|number|(\w+_)?under)$", key)
    return (not is_text and _rewritten(key, value)) or f"text goes in quotes. Write {key} = {_quoted(value)}"


def on_value(fault: ErrorDetails) -> str:
    """For a value of the wrong kind, or nothing if the fault is another."""
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    key = next((step for step in reversed(fault["loc"]) if isinstance(step, str)), "")
    in_list = bool(fault["loc"]) and isinstance(fault["loc"][-1], int)
    if key == "[key]":
        letters = "capitals and digits, such as TD" if "A-Z" in fault["msg"] else "a-z, 0-9 and _, such as market_maker"
        return f"this name must be short, start with a letter and have only {letters}"
    if kind in ("model_type", "dict_type") and not in_list:
        return _on_table(".".join(map(str, fault["loc"])), given, context.get("class_name", ""))
    if isinstance(given, dict | list):
        return ""
    if kind == "tuple_type":
        items = [each.strip() for each in given.split(",")] if isinstance(given, str) else [given]
        written = ", ".join(str(each) if str(each).isdigit() else _quoted(each) for each in items)
        return f"this is a list, in square brackets, such as {key} = [{written}]"
    if kind == "string_type" and not isinstance(given, bool):
        return f"text goes in quotes. Write {'' if in_list else f'{key} = '}{_quoted(given)}"
    if kind == "bool_type":
        truth = TRUTHS.get({"1": "true", "0": "false"}.get(str(given), str(given).lower()))
        return f"write true or false, without quotes{f': {key} = {truth}' if truth else ''}"
    if kind in ("literal_error", "enum"):
        return f"{fault['msg']}.{did_you_mean(str(given), re.findall(r'[a-z_]{3,}', context['expected']))}"
    if kind == "zoneinfo_str":
        return f'{fault["msg"]}. Name a city that keeps the time, such as "America/New_York" or "America/Chicago"'
    if kind.startswith("time_") or ("without an offset" in fault["msg"] and not isinstance(given, str)):
        return _as_time(key, str(given)) or f"this is a time of day, on the 24-hour clock. Write it as {key} = 17:00:00"
    if kind == "decimal_type":
        return "this is a number, such as 1000 or 0.25"
    if kind == "int_type" and isinstance(given, Decimal):
        return f"{fault['msg']}: a whole number, with no decimal point"
    if kind in ("int_type", "decimal_parsing") and isinstance(given, str):
        advice = "" if in_list else _as_number(key, given) or _as_length(key, given)
        advice = advice or f"write a number, without quotes or words, in place of {_quoted(given)}"
        return f"{fault['msg']}: {advice}"
    return ""


def on_date(given: object) -> str:
    """What to write for an amendment's day, if that can be told from what is there."""
    day = given.date() if isinstance(given, datetime) else _day(str(given))
    return f". Write effective = {day}" if day else ""


def _on_table(path: str, given: object, table: str) -> str:
    key = path.rpartition(".")[2]
    if given is False:
        return "false removes what an extended file gives, and none gives this. Check the spelling, or leave it out"
    if isinstance(given, list):
        return "this is one table, and not a list. Write its heading with single brackets"
    if table == "Cited":
        return f'a provision applies once it has its rule. Write {key} = {{ rule = "NUMBER" }}'
    if table != "Clock":
        return f"this is a table, so give its keys in braces or under [{path}]. `rules keys` lists them"
    length = _length(str(given))
    inside = (
        f"{length[1]} = {length[0]}" if length else f"same_day = {given}" if isinstance(given, time) else "days = N"
    )
    return f'a clock is a table, with its length and its rule. Write {key} = {{ {inside}, rule = "NUMBER" }}'


def _rewritten(key: str, value: str) -> str:
    """For a value that TOML cannot read."""
    if truth := TRUTHS.get(value.lower()):
        return f"write true or false, in lower case: {key} = {truth}"
    if key.endswith("effective"):
        return f"a date is year-month-day, such as 2027-01-04{on_date(value)}"
    return _as_number(key, value) or _as_time(key, value) or _as_length(key, value)


def _as_number(key: str, value: str) -> str:
    if not (found := re.fullmatch(rf"(?:US)?\$?\s*{DIGITS}\s*(?:%|percent|dollars|usd)?", value.strip(), re.I)):
        return ""
    number = Decimal(found[1].replace(",", ""))
    return f"a number is plain digits, with no quotes, $, % or commas. Write {key} = {number}"


def _as_time(key: str, value: str) -> str:
    found = re.fullmatch(r"(\d\d?)(?:[:.]?(\d\d))?(?::(\d\d))?\s*(?:([ap])\.?m\.?)?(?:\s+[a-z]{2,3})?", value.lower())
    if not found or not (found[2] or found[4]):
        return ""
    hour, minute, second = (int(each or 0) for each in found.groups()[:3])
    if found[4] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (found[4] == "p")
    if hour > 23 or minute > 59 or second > 59:
        return f"a time of day runs from 00:00:00 to 23:59:59, and {key} is {value}"
    written = time(hour, minute, second)
    return (
        f"a time has hours, minutes and seconds, on the 24-hour clock in the exchange's zone. Write {key} = {written}"
    )


def _length(value: str) -> tuple[int, str] | None:
    found = re.fullmatch(r"(\d{1,6})\s*([a-z ]+?)s?", value.strip().lower().replace("_", " "))
    if not found or found[2] not in UNITS:
        return None
    unit, each = UNITS[found[2]]
    return int(found[1]) * each, unit


def _as_length(key: str, value: str) -> str:
    if not (length := _length(value)):
        return ""
    (count, unit), (table, dot, name) = length, key.rpartition(".")
    if name in PERIODS and unit in PERIODS:
        return f"the key gives the unit. Write {table}{dot}{unit} = {count}"
    if name.endswith("years") and unit == "months" and count % 12 == 0:
        count, unit = count // 12, "years"
    if name.endswith(unit):
        return f"the key gives the unit. Write {key} = {f'[{count}]' if name == 'remind_days' else count}"
    if name.endswith((*PERIODS, "seconds", "years")):
        return f"the key gives the unit, so give {key} as a plain number of that unit"
    return f'a period is a table, with its length and its rule. Write {key} = {{ {unit} = {count}, rule = "NUMBER" }}'


def _day(value: str) -> date | None:
    """A day written as 1/4/2027 is left alone, since it is April in London."""
    for layout in ("%Y-%m-%d", "%Y/%m/%d", "%d %B %Y", "%B %d, %Y", "%d %b %Y", "%b %d, %Y"):
        try:
            return datetime.strptime(value, layout).date()  # noqa: DTZ007
        except ValueError:
            continue
    return None


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)
