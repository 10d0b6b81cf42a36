"""Classes, series, executions and exercises. In a directory, a blank cell leaves what is on file."""

from collections.abc import Callable
from typing import Any

from membership.trades import columns, directory, loading
from membership.trades.models import Kind, OptionClass, Series
from membership.trades.models.directory import DIRECTORY
from membership.trades.symbols import Osi, class_symbol, root_of
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.imports.kinds import Plan, Rows, importer, streamed
from portal.spreadsheets.cells import Column, Sense, day, text, whole_number, yes_or_no

KINDS = {"equity": Kind.EQUITY, "stock": Kind.EQUITY, "etf": Kind.ETF, "index": Kind.INDEX, "unknown": None}


def _kind(cell: Any) -> Kind | None:
    try:
        return KINDS[text(cell).casefold().removesuffix(" option").removesuffix(" options")]
    except KeyError:
        raise ValueError("Give equity, ETF or index, or leave it blank.") from None


def _multiplier(cell: Any) -> int:
    if not 0 < (number := whole_number(cell)) <= directory.MOST_MULTIPLIER:
        raise ValueError(f"Give a multiplier from 1 to {directory.MOST_MULTIPLIER:,}.")
    return number


LISTED = Sense("listed", "Listed", ("Active", "Trading", "Not yet listed", "Expired"))  # its dates say which
CLASS_COLUMNS = (
    Column("symbol", "Symbol", lambda cell: class_symbol(text(cell)), True, ("Ticker", "Stock symbol", "Class")),
    Column("name", "Name", synonyms=("Company name", "Company", "Description", "Security name")),
    Column("kind", "Kind", _kind, synonyms=("Type", "Class type", "Product type", "Security type")),
    Column("penny", "Penny program", yes_or_no, synonyms=("Penny pilot",)),
    Column("listed_on", "Listed", day, synonyms=("Listing date", "List date"), years_ahead=10),
    Column("delisted_on", "Delisted", day, synonyms=("Delisting date", "Delist date"), years_ahead=10),
    Column("status", "Status", senses=(LISTED, Sense("delisted", "Delisted", ("Inactive",)))),
    # Cboe's older directory ends each row with an unquoted list. Its cycle then shows whether a row has slipped.
    Column("cycle", "Cycle", whole_number, kept=False),
    Column("product_types", "Product types", kept=False, runs_on=True),
)
SERIES_COLUMNS = (
    Column("symbol", "Symbol", lambda cell: Osi.read(text(cell)), True, ("OSI symbol", "OSI", "Option symbol")),
    Column("option_class", "Class", lambda cell: root_of(text(cell)), synonyms=("Underlying", "Underlying symbol")),
    Column("multiplier", "Multiplier", _multiplier, synonyms=("Contract multiplier",)),
    Column("adjusted", "Adjusted", yes_or_no, synonyms=("Adjusted flag", "Is adjusted")),
    Column(
        "status", "Status", kept=False, senses=(LISTED, Sense("delisted", "Delisted", leaves_out="It is delisted."))
    ),
)


def _plan(
    rows: Rows,
    key: Callable[[Any], str],
    edit: Callable[[dict[str, Any]], directory.Edit],
    save: Callable[[list[directory.Edit], Act], None],
) -> Plan:
    plan, edits, first_seen = Plan(), list[directory.Edit](), dict[str, int]()
    for number, cells in rows:
        try:
            if (earlier := first_seen.setdefault(key(cells["symbol"]), number)) != number:
                raise ValueError(f"This is the same symbol as in row {earlier}.")
            row, changes = edit({name: value for name, value in cells.items() if value is not None})
        except ValueError as error:
            plan.refuse(number, "", str(error))
            continue
        if row.pk and not changes:
            plan.unchanged += 1
            continue
        edits.append((row, changes))
        plan.changes.append(f"Row {number}: {row.symbol}, {', '.join(changes) if row.pk else 'new'}")
    plan.updated = sum(bool(row.pk) for row, _ in edits)
    plan.created = len(edits) - plan.updated
    plan.apply = lambda act: save(edits, act)
    return plan


@importer("classes", "Option classes", CLASS_COLUMNS, by=directory.KEEPERS, lock=DIRECTORY)
def classes(rows: Rows, firm: Firm | None) -> Plan:
    on_file = {each.root: each for each in OptionClass.objects.all()}

    def edit(values: dict[str, Any]) -> directory.Edit:
        root = root_of(symbol := values.pop("symbol"))
        row = on_file.get(root) or OptionClass(symbol=symbol, root=root)
        if values.pop("status", None) == "delisted" and not values.get("delisted_on", row.delisted_on):
            raise ValueError("It is delisted. Give the date in a Delisted column, or leave the row out.")
        return row, directory.change(row, values)

    return _plan(rows, root_of, edit, directory.save_classes)


@importer("series", "Series", SERIES_COLUMNS, by=directory.KEEPERS, apart=True, lock=DIRECTORY)
def series(rows: Rows, firm: Firm | None) -> Plan:
    symbols = [cells["symbol"] for _, cells in rows]
    roots = directory.Roots()
    on_file = {each.symbol: each for each in Series.objects.filter(symbol__in=[str(each) for each in symbols])}

    def edit(values: dict[str, Any]) -> directory.Edit:
        osi, named = values.pop("symbol"), values.pop("option_class", None)
        if not (row := on_file.get(str(osi))):
            return roots.new_series(osi, named, values), []
        roots.owner(osi.root, named)
        return row, directory.change(row, values)

    def save(edits: list[directory.Edit], act: Act) -> None:
        roots.save()
        directory.save_series(edits, act)

    return _plan(rows, str, edit, save)


SENDERS = (StaffRole.MARKET_CONTROL,)
EXECUTIONS = streamed("executions", columns.EXECUTIONS, lambda rows: loading.Executions(rows).load(), by=SENDERS)
EXERCISES = streamed("exercises", columns.EXERCISES, lambda rows: loading.Exercises(rows).load(), by=SENDERS)
