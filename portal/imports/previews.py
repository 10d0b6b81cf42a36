"""An import's report, as panels."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.urls import reverse

from portal import wording
from portal.accounts.models import User
from portal.casework.models import Job
from portal.imports.models import FIRST_ROWS, Import
from portal.imports.reports import MOST_LISTED, alike, left_out
from portal.web.exports import progress_of
from portal.web.panels import Panel, panel

OVERTAKEN = "The records have changed since the preview. Put them right and apply it again, or upload a corrected file."


def _address(case: Import, part: str) -> str:
    return reverse(f"import-{part}", args=[case.public_id])


def errors_table(errors: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {"template": "imports/errors.html", "context": errors}


def values_table(case: Import, rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    labels = case.report["preview"]["labels"]
    lines = [(row, [(row["old"].get(label), row["new"].get(label, "")) for label in labels]) for row in rows]
    context = {"labels": labels, "lines": lines, "is_worded": any(row["what"] for row in rows)}
    return {"template": "imports/values.html", "context": context}


def cut_short(case: Import) -> str:
    shown, total = len(case.report["preview"]["rows"]), case.report["created"] + case.report["updated"]
    return (
        f"Only the first {shown:,} of the {total:,} that change are previewed."
        if total - case.report["extra"] > shown
        else ""
    )


def _downloads(case: Import, user: User) -> list[tuple[str, str]]:
    address = reverse("import-sheet", args=[case.public_id])
    links = [(f"The sheet with reasons, as {kind.upper()}", f"{address}?as={kind}") for kind in ("xlsx", "csv")]
    return links if case.is_held_for(user) and case.report["rows"] else []


@panel(Import)
def preview(case: Import, user: User) -> Iterator[Panel]:
    last, report = Job.objects.filter(subject_id=case.public_id).order_by("pk").last(), case.report
    if last and last.state in Job.UNFINISHED:
        yield Panel(**progress_of(last))
        return
    if last and last.refusal and case.state == Import.State.PREVIEWED:
        faults = [(wording.sentence(row), " ".join(said)) for row, said in last.refusal["errors"].items()]
        yield Panel("It was not applied", OVERTAKEN if faults else last.refusal["detail"], faults, wide=True)
    if errors := report["errors"]:
        kinds = alike(errors)
        more = ("Those alike are shown together", _address(case, "errors")) if len(errors) > MOST_LISTED else None
        if len(kinds) > FIRST_ROWS:
            more = (f"{FIRST_ROWS} of {len(kinds):,} different errors", _address(case, "errors"))
        yield Panel(
            f"Errors: {len(errors):,}", links=_downloads(case, user), more=more, **errors_table(kinds[:FIRST_ROWS])
        )
    # What was not taken comes before the long table of what was.
    rows = [] if errors else report.get("preview", {}).get("rows")
    if report["notes"]:
        yield Panel("Notes", template="imports/notes.html", context=report["notes"], wide=bool(rows))
    if reasons := left_out(report):
        links = [] if errors else _downloads(case, user)
        yield Panel(f"Left out: {report['left_out']:,}", facts=reasons, links=links, wide=bool(rows))
    if read_as := case.columns_read:
        yield Panel("How the columns were read", facts=read_as)
    if rows:
        title = "As stored" if case.state == Import.State.APPLIED else "As it will be stored"
        more = (f"{FIRST_ROWS} of {len(rows):,}", _address(case, "values")) if rows[FIRST_ROWS:] else None
        table = values_table(case, rows[:FIRST_ROWS])
        yield Panel(title, cut_short(case), caption=case.counts, more=more, wide=True, **table)
    elif not errors and (changes := report["changes"]):
        total = report["created"] + report["updated"]
        text = f"The first {len(changes)} of {total:,}." if total > len(changes) else ""
        yield Panel("Changes", text, [tuple(each.split(": ", 1)) for each in changes])
