"""A fee schedule as a sheet, one row for each line. What is exported imports again, as a new draft."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from django.http import FileResponse

from membership.billing import conditions
from membership.billing.actions import schedules
from membership.billing.models import Fee, FeeSchedule
from membership.billing.models.fees import Line, Measure
from membership.billing.schedule_forms import FIELDS_OF, LineForm, line_of
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.imports.kinds import Plan, Rows, importer
from portal.spreadsheets.cells import Column, Percentage, identifier, one_of, text, whole, whole_number, yes_or_no
from portal.web.listing import spreadsheet

LABELS = {name: str(field.label) for name, field in LineForm.base_fields.items()}
ALSO = {"liquidity": {"add": "maker", "remove": "taker"}, "capacity": {"mm": "market_maker"}}


def _figure(cell: Any) -> Decimal:
    """As a schedule prints it: a rebate has a minus or brackets."""
    found = text(f"{cell:.9f}" if isinstance(cell, float) else cell).replace("$", "", 1).strip()
    if found.casefold() == "free":
        return Decimal(0)
    if below_zero := re.fullmatch(r"[-\u2212](.*)|\((.*)\)", found):
        found = (below_zero[1] or below_zero[2] or "").strip()
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", found):
        raise ValueError("The comma could mark thousands or decimals. Write it like 1250.00 or 1.25.")
    found = found.replace(",", "" if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", found) else ".")
    if not re.fullmatch(r"[0-9]{1,14}(\.[0-9]*)?|\.[0-9]+", found):
        raise ValueError("Give a figure, such as 0.45, or -0.45 for a rebate.")
    return Decimal(f"{(-1 if below_zero else 1) * Decimal(found).normalize() + 0:f}")


def _not_a_rate(cell: Any) -> Decimal:
    """A rate of 1.250 is plain, but that many dollars a month or contracts a day is not."""
    if isinstance(cell, str) and re.fullmatch(r"\$? ?[1-9][0-9]{0,2}\.[0-9]{3}", cell):
        raise ValueError("The point could mark thousands or decimals. Write it like 1250.00 or 1.25.")
    return _figure(cell)


def _contracts(cell: Any) -> Decimal:
    if isinstance(cell, Percentage) or str(cell).endswith("%"):
        raise ValueError("A percentage goes with the measure “share”.")
    in_thousands = re.fullmatch(r"[1-9][0-9]{0,2}([, ][0-9]{3})+", str(cell))
    return Decimal(whole_number(cell)) if in_thousands else _not_a_rate(cell)


def _share(cell: Any) -> Decimal:
    if isinstance(cell, Percentage):
        return _figure(cell * 100)
    return _figure(cell.removesuffix("%") if isinstance(cell, str) else cell)


def _words(cell: Any) -> list[str]:
    return re.findall(r"[^\s,;]+", cell if isinstance(cell, str) else identifier(cell))


def _choice(labels: dict[str, Any], **also: str) -> Callable[[Any], Any]:
    return one_of({key: key for key in labels}, **{str(label): key for key, label in labels.items()}, **also)


def _any_of(name: str) -> Callable[[Any], list[str]]:
    read = _choice(conditions.LISTED[name], **ALSO.get(name.removeprefix("contra_"), {}))
    return lambda cell: [read(each) for each in re.split("[,;]", text(cell))]


def _steps(cell: Any, read: Callable[[Any], Decimal]) -> list[dict[str, Any]]:
    steps = [each.split(":") for each in str(cell).split(";")]
    if any(len(each) != 2 for each in steps):
        raise ValueError("Write each step as its start and its amount, like “6: 250; 11: 100”.")
    return [{"start": whole_number(start.strip()), "amount": read(amount.strip())} for start, amount in steps]


def _as_it_is(cell: Any) -> Any:
    return cell


def _readers_of(row: dict[str, Any]) -> dict[str, Callable[[Any], Any]]:
    """For the cells whose meaning depends on the rest of their row."""
    amount = _figure if row["kind"] in Fee.PER_CONTRACT else _not_a_rate
    at_least = _contracts if row.get("measure") in (Measure.CONTRACTS, Measure.DAILY_AVERAGE) else _share
    return {"amount": amount, "tiers": partial(_steps, read=amount), "at_least": at_least}


READERS: dict[str, Callable[[Any], Any]] = {
    "kind": _choice({str(kind): Fee.Kind(kind).label for kind in FIELDS_OF}, fee_code=Fee.Kind.CONTRACT.value),
    "code": identifier,
    "description": text,
    "amount": _as_it_is,
    **{name: _any_of(name) for name in conditions.LISTED},
    "symbols": _words,
    **dict.fromkeys(conditions.YES_OR_NO, yes_or_no),
    **dict.fromkeys(("size_from", "size_below"), whole(1, 10**9)),
    **dict.fromkeys(("premium_from", "premium_below"), _figure),
    **dict.fromkeys(("applies_to", "needs"), _words),
    "measure": _choice(dict(Measure.choices)),
    "at_least": _as_it_is,
    "industry_total": identifier,
    "full_days": yes_or_no,
    "tiers": _as_it_is,
    "cap": _not_a_rate,
    "permit": text,
}
COLUMNS = tuple(Column(name, LABELS[name], read, required=name == "kind") for name, read in READERS.items())


def _read_figures(row: dict[str, Any], number: int, plan: Plan) -> bool:
    """In place. Returns whether all could be read."""
    faults = len(plan.faults)
    for name, read in _readers_of(row).items():
        try:
            row |= {name: read(row[name])} if name in row else {}
        except ValueError as error:
            plan.refuse(number, LABELS[name], str(error))
    return len(plan.faults) == faults


@importer("fee_schedule", "Fee schedule", COLUMNS, by=(StaffRole.FINANCE,), every_column=True)
def fee_schedule(rows: Rows, _: Firm | None) -> Plan:
    plan, lines = Plan(), list[Line]()
    if not 0 < len(rows) <= FeeSchedule.MOST_LINES:
        plan.refuse(None, "", f"A schedule has from 1 to {FeeSchedule.MOST_LINES:,} lines that can be read.")
        return plan
    for number, cells in rows:
        given = {name: value for name, value in cells.items() if value is not None}
        own = ("kind", *FIELDS_OF[given["kind"]])
        for name in given.keys() - own:
            plan.refuse(number, LABELS[name], f"This does not go with “{Fee.Kind(given['kind']).label}”.")
        if not _read_figures(given, number, plan):
            continue
        form = LineForm({name: given[name] for name in given.keys() & own})
        for path, _id, _label, messages in form.faults():
            plan.refuse(number, LABELS.get(path.partition("[")[0], ""), " ".join(messages))
        if form.is_valid():
            lines.append(line_of(form.cleaned_data))
            fee = Fee.of_line(lines[-1])
            what = " ".join(filter(None, [fee.get_kind_display(), fee.code]))
            plan.changes.append(f"Row {number}: {', '.join(filter(None, [what, fee.scope, fee.terms]))}")
    if any(each.plain_lines == lines for each in FeeSchedule.objects.filter(state__in=FeeSchedule.OPEN)):
        return Plan(unchanged=len(lines), faults=plan.faults)

    def apply(act: Act) -> None:
        schedules.begin(FeeSchedule(), act, FeeSchedule.IMPORTED + getattr(act.case, "filename", "a sheet"), lines)

    plan.created, plan.apply = len(lines), apply
    return plan


def sheet_of(lines: Iterable[Line], name: str, kind: str = "csv") -> FileResponse:
    def cell(column: Column, value: Any) -> Any:
        if value and column.key == "tiers":
            return [f"{step['start']}: {step['amount']}" for step in value]
        return Decimal(value) if value and column.parse in (_figure, _not_a_rate, _as_it_is) else value

    rows = ([cell(column, line.get(column.key)) for column in COLUMNS] for line in lines)
    return spreadsheet(name, kind, [column.label for column in COLUMNS], rows)
