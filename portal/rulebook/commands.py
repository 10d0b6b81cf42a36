"""`exchange-portal rules check|show|due|keys|schema`."""

import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import UTC, date, datetime
from itertools import groupby

from portal.rulebook import json_schema, reference
from portal.rulebook.advice import did_you_mean
from portal.rulebook.base import plural
from portal.rulebook.details import details
from portal.rulebook.loader import RulebookError, load
from portal.rulebook.mistakes import mistakes_in


def configure(parser: ArgumentParser, **more: Callable[[Namespace], None]) -> dict[str, ArgumentParser]:
    """`more` are commands that need more than a rulebook. Each command's parser comes back by its name."""
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, function in {"check": check, "show": show, "due": due, **more}.items():
        command = commands.add_parser(name, help=function.__doc__, description=function.__doc__)
        command.add_argument("--rulebook", default=os.environ.get("RULEBOOK", "topaz"), metavar="NAME|FILE")
        command.set_defaults(handler=function)
    for name, function in {"keys": keys, "schema": schema}.items():
        commands.add_parser(name, help=function.__doc__, description=function.__doc__).set_defaults(handler=function)
    commands.choices["keys"].add_argument("table", nargs="?", default="", help="only this key and those under it")
    commands.choices["keys"].add_argument("--markdown", action="store_true", help="as the page in the docs")
    commands.choices["check"].add_argument("--strict", action="store_true", help="fail if there are warnings")
    commands.choices["show"].add_argument("--on", type=_day, metavar="DATE", help="the day to show (default: today)")
    command = commands.choices["due"]
    command.add_argument("clock", help="a key such as application.lapse")
    command.add_argument("instants", nargs="+", type=_instant, metavar="INSTANT", help="ISO 8601, with its offset")
    command.add_argument("--closed", type=_day, action="append", default=[], metavar="DATE", help="an added closure")
    return dict(commands.choices)


def check(options: Namespace) -> None:
    """Check a rulebook and each of its amendments."""
    book = load(options.rulebook)
    rules = book.at(datetime.now(UTC))
    counts = (len(list(rules.provisions())), "provision"), (len(book.amendments), "amendment")
    print(f"{rules.name} is valid: {', '.join(plural(*count) for count in counts)}.", flush=True)
    mistakes = mistakes_in(book)
    for mistake in mistakes:
        print(f"Warning: {mistake}", file=sys.stderr)
    if mistakes and getattr(options, "strict", False):
        raise RulebookError(f"{options.rulebook} has {plural(len(mistakes), 'warning')}, and --strict allows none.")


def show(options: Namespace) -> None:
    """Print the rules in force."""
    book = load(options.rulebook)
    rules = book.on(options.on) if options.on else book.at(datetime.now(UTC))
    print(f"{rules.exchange} ({rules.name})")
    for chapter, entries in groupby(rules.provisions(), key=lambda entry: entry[0]):
        print(f"\n{chapter}")
        for _, key, title, provision in entries:
            print(f"  {key}  {title}: {provision.describe()} [{provision.source}]")
            if more := details(provision, rules):
                print(f"      {more}")


def keys(options: Namespace) -> None:
    """List the keys of a rulebook, each with its meaning, type and default."""
    rows = reference.rows()
    under = (f"{options.table}.", f"{options.table}[")
    if not (chosen := [row for row in rows if not options.table or f"{row.key}.".startswith(under)]):
        raise RulebookError(f"There is no key {options.table}.{did_you_mean(options.table, (r.key for r in rows))}")
    print(reference.as_markdown(chosen) if options.markdown else reference.as_text(chosen))


def schema(options: Namespace) -> None:
    """Print a JSON Schema of rulebook files, for an editor."""
    print(json.dumps(json_schema.for_editors(), indent=2))


def due(options: Namespace) -> None:
    """Print when a clock that starts at each instant is due."""
    book = load(options.rulebook)
    lines = []
    for start in options.instants:
        rules = book.at(start)
        clocks = rules.clocks()
        if options.clock not in clocks:
            raise RulebookError(f"{rules.name} has no clock {options.clock}. Its clocks: {', '.join(clocks)}")
        lines.append(clocks[options.clock].due(start, rules.calendar(frozenset(options.closed))).isoformat())
    print("\n".join(lines))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text} is not a date such as 2026-05-12") from None


def _instant(text: str) -> datetime:
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text} is not an instant such as 2026-05-12T10:00:00-04:00") from None
    if instant.tzinfo is None:
        raise ArgumentTypeError(f"{text} has no offset: add one, such as -04:00 or Z")
    if not 1970 <= instant.year < 2100:
        raise ArgumentTypeError(f"{text} is outside the trading calendar, which covers 1970 to 2099")
    return instant
