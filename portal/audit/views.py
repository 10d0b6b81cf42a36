import json

from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse

from portal.accounts.models import Firm, User
from portal.audit import exporting, verifying
from portal.casework import documents
from portal.casework.fields import AnyFirm
from portal.casework.forms import PeriodForm
from portal.casework.refusals import Refusal
from portal.clock import today
from portal.web import navigation
from portal.web.access import Access, Request, access
from portal.web.links import page_of
from portal.web.panels import Panel, panel

navigation.add("Account", 11, "Records", "records", whoever=lambda user: exporting.EXAMINER.allows(user, None))


class ExportForm(PeriodForm):
    firm = AnyFirm("Firm")

    field_order = ["firm"]


@access(Access.STAFF)
def records(request: Request) -> HttpResponseBase:
    form, refusal = ExportForm(request.POST if request.method == "POST" else None, initial=request.GET.dict()), None
    if form.is_valid():
        try:
            return redirect(page_of(exporting.ask_for(user=request.user, **form.cleaned_data), request.user))
        except Refusal as refused:
            refusal = refused
    context = {"title": "Records", "form": form, "refusal": refusal, "head": verifying.head()}
    return render(
        request, "audit/records.html", context, status=refusal.status if refusal else 400 if form.is_bound else 200
    )


@access(Access.STAFF)
def head(request: Request) -> HttpResponseBase:
    verifying.seal_everything()
    content = json.dumps(verifying.head(), indent=2).encode()
    return documents.attachment(documents.File(f"head-{today()}.json", "application/json", content))


@panel(Firm, rank=9, tab="Compliance")
def export(firm: Firm, user: User) -> list[Panel]:
    link = ("Export its records", f"{reverse('records')}?firm={firm.public_id}")
    return [Panel("Records", links=[link])] if exporting.EXAMINER.allows(user, firm) else []


urlpatterns = [path("records/", records, name="records"), path("records/head/", head, name="records-head")]
