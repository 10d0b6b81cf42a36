"""Classes, series, executions and exercises. In a directory, a blank cell leaves what is on file."""

from collections.abc import Iterable
from typing import Any

from membership.trades import columns, directory, loading, series_rows
from membership.trades.models import Kind, OptionClass
from membership.trades.models.directory import DIRECTORY
from membership.trades.series_loading import SeriesLoad
from membership.trades.symbols import class_symbol, root_of
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import locks, waiting
from portal.casework.refusals import Busy
from portal.imports.kinds import Plan, Rows, StreamedKind, importer, streamed
from portal.spreadsheets.cells import Column, Sense, day, text, whole_number, yes_or_no
from portal.spreadsheets.sheet import Row

KINDS = {"equity": Kind.EQUITY, "stock": Kind.EQUITY, "etf": Kind.ETF, "index": Kind.INDEX, "unknown": None}
KINDS |= {"common stock": Kind.EQUITY}


def _kind(cell: Any) -> Kind | None:
    try:
        return KINDS[text(cell).casefold().removesuffix(" option").removesuffix(" options")]
    except KeyError:
        raise ValueError("Give equity, ETF or index, or leave it blank.") from None


def _penny(cell: Any) -> bool:
    """Yes or no, or Cboe's tick type."""
    said = text(cell).casefold()
    if said.startswith(("penn", "nickel", "non-penn", "non penn")):
        return said.startswith("penn")
    return yes_or_no(cell)


CLASS_COLUMNS = (
    Column(
        "symbol",
        "Symbol",
        lambda cell: class_symbol(text(cell)),
        True,
        ("OSI root",),
        prefers=("Symbol", "Ticker", "Stock symbol", "Class"),
    ),
    Column(
        "name",
        "Name",
        synonyms=("Underlying description", "Underlying name"),
        prefers=("Name", "Company name", "Company", "Security name", "Description"),
    ),
    Column("kind", "Kind", _kind, synonyms=("Type", "Class type", "Product type", "Security type")),
    Column(
        "penny", "Penny program", _penny, synonyms=("Tick type",), prefers=("Penny program", "Penny", "Penny pilot")
    ),
    Column("listed_on", "Listed", day, synonyms=("Listing date", "List date"), years_ahead=10),
    Column("delisted_on", "Delisted", day, synonyms=("Delisting date", "Delist date"), years_ahead=10),
    Column("status", "Status", senses=(series_rows.LISTED, Sense("delisted", "Delisted", ("Inactive",)))),
    Column(
        "test",
        "Test issue",
        kept=False,
        senses=(
            Sense("no", "No", ("N", "False")),
            Sense("yes", "Yes", ("Y", "True"), leaves_out="It is a test issue."),
        ),
    ),
    # Cboe's older directory ends each row with an unquoted list. Its cycle then shows whether a row has slipped.
    Column("cycle", "Cycle", whole_number, kept=False),
    Column("product_types", "Product types", kept=False, runs_on=True),
)


def _shown(row: OptionClass) -> dict[str, object]:
    values = {each.label: getattr(row, each.key) for each in CLASS_COLUMNS if each.kept and not each.senses}
    return values | {"Kind": row.kind_title}


@importer("classes", "Option classes", CLASS_COLUMNS, by=directory.KEEPERS, lock=DIRECTORY)
def classes(rows: Rows, firm: Firm | None) -> Plan:
    on_file = {each.root: each for each in OptionClass.objects.all()}
    plan, edits, first_seen = Plan(), list[directory.Edit](), dict[str, tuple[int, dict[str, Any]]]()
    for number, cells in rows:
        values = {name: value for name, value in cells.items() if value is not None}
        root = root_of(symbol := values.pop("symbol"))
        earlier, said = first_seen.setdefault(root, (number, dict(values)))
        if earlier != number:  # Cboe lists a class once for each post at which it trades
            if said == values:
                plan.leave_out(number, directory.REPEATED)
            else:
                plan.refuse(number, "", directory.SAME_SYMBOL.format(earlier))
            continue
        row = on_file.get(root) or OptionClass(symbol=symbol, root=root)
        old = _shown(row) if row.pk else None
        try:
            if values.pop("status", None) == "delisted" and not values.get("delisted_on", row.delisted_on):
                raise ValueError("It is delisted. Give the date in a Delisted column, or leave the row out.")
            changes = directory.change(row, values)
        except ValueError as error:
            plan.refuse(number, "", str(error))
            continue
        if row.pk and not changes:
            plan.unchanged += 1
            continue
        edits.append((row, changes))
        plan.changes.append(f"Row {number}: {row.symbol}, {', '.join(changes) if row.pk else 'new'}")
        plan.show(number, "Changed" if row.pk else "New", _shown(row), old)
    plan.updated = sum(bool(row.pk) for row, _ in edits)
    plan.created = len(edits) - plan.updated
    plan.apply = lambda act: directory.save_classes(edits, act)
    return plan


@importer("series", "Series", series_rows.COLUMNS, by=directory.KEEPERS, apart=True, lock=DIRECTORY, long=True)
def series(rows: Iterable[Row], firm: Firm | None) -> Plan:
    return SeriesLoad(rows).check()


def _new_series(rows: Iterable[Row], firm: Firm | None) -> Plan:
    given = list(rows)
    if not locks.named_within(DIRECTORY, waiting.MOST_SECONDS):
        raise Busy("A file of classes or series is being stored. Send these again shortly.")
    return SeriesLoad(given, only_new=True).check()


SENDERS = (StaffRole.MARKET_CONTROL,)
EXECUTIONS = streamed("executions", columns.EXECUTIONS, lambda rows: loading.Executions(rows).load(), by=SENDERS)
EXERCISES = streamed("exercises", columns.EXERCISES, lambda rows: loading.Exercises(rows).load(), by=SENDERS)
NEW_SERIES = StreamedKind("series", "Series", series_rows.SENT, SENDERS, _new_series)  # for the API alone
