"""The time zone that a file states: in a title, in a heading, or in a column of its own."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

CHOICES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Los_Angeles": "Pacific",
    "UTC": "UTC",
}
# People write EST all year, so it follows the clocks.
NAMES = {
    name: key
    for key, title in CHOICES.items()
    if key != "UTC"
    for name in (title.lower(), *(f"{title[0].lower()}{rest}" for rest in ("t", "st", "dt")))
} | {"new york": "America/New_York", "chicago": "America/Chicago", "london": "Europe/London"}
FAR_APART = (
    timezone(timedelta(hours=12)),
    timezone(timedelta(hours=-12)),
)  # only a time with no offset differs in them
OFFSET = r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?"
MENTION = re.compile(
    r"\b(?:(?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?|[ECMP][SD]?T|BST|CES?T|JST|HKT|SGT|IST|"
    r"(?:America|Europe|Asia|Australia|US)/\w+|(?i:utc|gmt|zulu)|"
    r"(?i:eastern|central|mountain|pacific|chicago|london|new york)(?=(?i: standard| daylight)? (?i:time)|\)|$))\b"
)
STATEMENT = re.compile(r"\b(times|timestamps|time ?zone|tz)\b", re.IGNORECASE)
HEADING = re.compile(r"(.* )?(time ?zone|tz|utc offset|gmt offset)|zone")


def named(name: str) -> tzinfo | None:
    plain = re.sub(r"( standard| daylight)? time$", "", name.casefold())
    if plain in ("utc", "gmt", "z", "zulu", "0"):
        return UTC
    if offset := re.fullmatch(OFFSET, name, re.IGNORECASE):
        gap = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-gap if offset[1] == "-" else gap) if gap <= timedelta(hours=14) else None
    key = NAMES.get(plain, name)
    try:
        return ZoneInfo(key) if re.fullmatch(r"[A-Za-z]+(/[A-Za-z_]+){1,2}", key) else None
    except (KeyError, OSError, ValueError):
        return None


def in_heading(name: str) -> tuple[str, str]:
    """A heading such as "Time (UTC)" or time_et, as the rest of it and the zone's name."""
    match = re.fullmatch(r"(.+?) ?[(\[](.+)[)\]]|(.+?)[ _]([A-Za-z]+)|(.*[a-z])(UTC|Utc|GMT|Gmt|[ECMP][SD]?T)", name)
    rest, zone = filter(None, match.groups()) if match else (name, "")
    return (rest, zone) if named(zone) else (name, "")
