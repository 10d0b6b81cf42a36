"""`exchange-portal rules assess`: the rulebook's answer for each trade in a sheet. It needs no database."""

import csv
import sys
from argparse import ArgumentParser, Namespace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from portal.rulebook.assessing import assess
from portal.rulebook.base import plural
from portal.rulebook.grounds import Trade, party_of
from portal.rulebook.loader import RulebookError, load
from portal.rulebook.schema import Rules
from portal.spreadsheets import reader, writer
from portal.spreadsheets.cells import Column, identifier, one_of, price, price_paid, whole, yes_or_no
from portal.spreadsheets.market import MARKET
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.sheet import Sheet
from portal.wording import price_words

PARTY = one_of(
    {each: each for each in ("market_maker", "member", "customer", "professional")},
    mm="market_maker",
    **dict.fromkeys(("firm", "broker_dealer", "away_market_maker"), "member"),
)
COLUMNS = (
    Column("id", "ID", identifier, True, ("Trade ID",)),
    Column("claim", "Claim", one_of({"obvious": False, "catastrophic": True}), True),
    Column("side", "Side", one_of({"buy": "buy", "sell": "sell"}), True),
    Column("price", "Price", price_paid, True),
    Column("buyer", "Buyer", PARTY, True),
    Column("seller", "Seller", PARTY, True),
    *MARKET,
    Column("limit_price", "Limit price", price),
    Column("size", "Size", whole(1, 10**9), synonyms=("Quantity", "Contracts")),
    Column("buyer_limit", "Buyer limit", price),
    Column("seller_limit", "Seller limit", price),
    Column("opening", "Opening", yes_or_no, synonyms=("At the open",)),
    Column("official_price", "Official price", price),
)


def configure(command: ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help="a sheet, as for an import, or - for standard input")
    command.add_argument("--on", type=date.fromisoformat, metavar="DATE", help="the day of the rules (default: today)")
    command.add_argument("--encoding", default="", help="of a CSV file that does not mark its own")
    command.add_argument("--mapping", default="{}", help="columns, values and answers, as JSON or a file of it")


def _trade(row: dict[str, Any], rules: Rules) -> Trade:
    """`limit_price` is that of the side that is not a market maker, the erroneous one first."""
    order = ("buyer", "seller") if row["side"] == "buy" else ("seller", "buyer")
    owner = next((each for each in order if row[each] != "market_maker"), order[0])
    facts = {f"{owner}_limit": row.get("limit_price")}
    facts |= {key: value for key, value in row.items() if key in Trade.model_fields and value is not None}
    facts |= {each: party_of(rules, row[each]) for each in order}
    return Trade.model_validate(
        facts | {"at_open": bool(row.get("opening")), "theoretical_price": row.get("official_price")}
    )


def _read(options: Namespace) -> Sheet:
    """Every row, or none. What is left out joins the notes."""
    try:
        matching = Matching.from_option(options.mapping)
        content = sys.stdin.buffer.read() if str(options.file) == "-" else options.file.read_bytes()
    except OSError as error:
        raise RulebookError(f"{options.file}: {error.strerror}") from None
    except ValueError as error:
        raise RulebookError(str(error)) from None
    sheet = reader.read(content, COLUMNS, encoding=options.encoding, matching=matching)
    if sheet.faults:
        places = ([f"row {each.row}" * bool(each.row), each.column, each.message] for each in sheet.faults)
        lines = [": ".join(filter(None, (str(options.file), *each))) for each in places]
        lines += [
            f'In --mapping, answer "{key}" with one of: {", ".join(each.choices)}.'
            for key, each in sheet.questions.items()
        ]
        raise RulebookError("\n".join(lines))
    for reason, count in sheet.left_out.counts.items():
        sheet.note(f"{plural(count, 'row')} left out ({', '.join(map(str, sheet.left_out.rows[reason]))}): {reason}")
    return sheet


def run(options: Namespace) -> None:
    """Print, as CSV, what the rules make of each trade in a file."""
    book = load(options.rulebook)
    rules = book.on(options.on) if options.on else book.at(datetime.now(UTC))
    sheet = _read(options)
    if not all({"bid", "ask"} <= row.keys() for _, row in sheet.rows):
        raise RulebookError(f"{options.file}: it needs the columns bid and ask. Their cells may be empty.")
    if rules.error.size_multiples and (
        unsized := [n for n, row in sheet.rows if not (row["claim"] or row.get("size"))]
    ):
        raise RulebookError(f"{options.file}: row {unsized[0]}: Size: under {rules.name} an adjustment depends on it.")
    print(*sheet.notes, sep="\n", end="\n" * bool(sheet.notes), file=sys.stderr)
    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerow(["id", "theoretical_price", "outcome", "adjusted_price"])
    for _, row in sheet.rows:
        found = assess(rules, _trade(row, rules), catastrophic=row["claim"])
        fair, adjusted = price_words(found.theoretical_price), price_words(found.adjusted_price)
        output.writerow([writer.as_text(row["id"]), fair, found.outcome, adjusted])
