"""A page of figures, with a form that chooses what it covers."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import render

from portal import clock
from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.forms import ActionForm
from portal.figures import Figures
from portal.web.access import Request
from portal.web.listing import spreadsheet


def report_page(
    request: Request, name: str, title: str, form: ActionForm, tables: Callable[..., list[Figures]], **context: Any
) -> HttpResponseBase:
    """`tables` takes the form's values. An export holds each table under its title, or the only one bare."""
    valid = form.is_valid()
    shown = tables(**form.cleaned_data) if valid else []
    if valid and request.GET.get("export") == "pdf":
        sections: list[pdf.Section] = [("", context.get("to", "")), *((each.title, each) for each in shown)]
        file = pdf.render(
            Act(request.user, request.user, clock.now(), clock.now()), f"{name}-{clock.today()}", title, sections
        )
        return documents.attachment(file)
    if valid and "export" in request.GET:
        titled = [line for each in shown for line in ([each.title], each.header, *each.lines, [])]
        header, *lines = titled[1:-1] if len(shown) == 1 else titled or [[title]]
        return spreadsheet(name, request.GET["export"], header, lines)
    context = {"title": title, "form": form, "tables": shown, **context}
    return render(request, "cases/report.html", context, status=200 if valid else 400)
