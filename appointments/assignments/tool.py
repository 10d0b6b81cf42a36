"""The appointment tool. What is to be added and dropped lives in two text boxes, so the page works without scripts."""

from base64 import b64decode, b64encode
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from appointments.assignments import browsing, uploads
from appointments.assignments.actions.desk import change_appointments
from appointments.assignments.forms import Symbols
from appointments.assignments.models import Appointment, Change
from appointments.assignments.planning import Plan
from appointments.makers.models import MarketMaker
from membership.trades.symbols import split_symbols
from portal import clock
from portal.casework.act import Act
from portal.casework.fields import Choice, Line, Tick
from portal.casework.forms import ActionForm
from portal.casework.refusals import Refusal
from portal.web.access import Access, Request, access
from portal.web.action_page import action_page
from portal.web.links import page_of
from portal.web.listing import spreadsheet
from portal.web.paging import PER_PAGE

MOST_KEPT = 2**20  # bytes of a sheet that the page carries while its questions are answered


class ToolForm(ActionForm):
    q = Line(
        "Search", required=False, widget=forms.SearchInput({"autocomplete": "off", "placeholder": "Symbol or name"})
    )
    show = Choice("Show", browsing.SHOWN, required=False, widget=forms.Select)
    order = Choice("Order", browsing.ORDERS, required=False, widget=forms.Select)
    within = Line("Class", required=False, widget=forms.HiddenInput)
    add = Symbols("To add", required=False, help_text="")
    remove = Symbols("To drop", required=False, help_text="")
    sheet = forms.FileField(label="A sheet of symbols", required=False)
    whole = Tick("That is the whole set: drop the rest", required=False)

    upload, kept = uploads.Upload(), ""

    @property
    def answers(self) -> dict[str, str]:
        """About the sheet. They do not pass from one that the page carries to a new one."""
        sent = {} if self.files.get("sheet") and self.data.get("kept") else self.data
        return {name.removeprefix("answer-"): sent[name] for name in sent if name.startswith("answer-")}

    def clean_sheet(self) -> None:
        file = self.cleaned_data["sheet"]
        try:
            content = file.read() if file else b64decode(self.data.get("kept", ""))
        except ValueError:
            raise forms.ValidationError("Choose the file again.") from None
        if content:
            self.upload = uploads.read(content, self.answers, whole=bool(self["whole"].value()))
        if self.upload.questions and len(content) <= MOST_KEPT:
            self.kept = b64encode(content).decode()
        if self.upload.faults:
            raise forms.ValidationError(self.upload.faults)


def _typed(request: Request, maker: MarketMaker) -> QueryDict:
    """What the page sent, with the ticks and the buttons that pick many folded into the two boxes."""
    data = (request.POST if request.method == "POST" else request.GET).copy()
    if earlier := Change.visible_to(request.user).filter(maker=maker, public_id=_uuid(data.get("from"))).first():
        refused = set(earlier.symbols("refused")) if "allowed" in data else set()
        wanted = earlier.symbols("added", "requested", "waitlisted", "kept") + earlier.symbols("refused")
        data["add"], data["remove"] = (
            " ".join(each for each in wanted if each not in refused),
            " ".join(earlier.symbols("dropped")),
        )
    add, remove = (dict.fromkeys(split_symbols(data.get(name, ""))) for name in ("add", "remove"))
    ticked, was, held = (set(data.getlist(name)) for name in ("ticked", "was", "held"))
    turns = {symbol: (symbol in ticked, symbol in held) for symbol in sorted(ticked ^ was)}
    if "every" in data:
        search = {name: data.get(name, "") for name in ("q", "order", "within")}
        adding = data["every"] == "add"
        if data.get("show") != ("mine" if adding else "others"):
            show = "mine" if not adding else "all" if maker.regime == "series" else "others"
            rows = browsing.search(maker, clock.today(), show=show, **search)
            turns |= dict.fromkeys(rows.values_list("symbol", flat=True), (adding, not adding))
    for symbol, (wanted_now, is_held) in turns.items():
        (remove if wanted_now else add).pop(symbol, None)
        if wanted_now != is_held:
            (add if wanted_now else remove)[symbol] = None
    data["add"], data["remove"] = ("", "") if "clear" in data else (" ".join(add), " ".join(remove))
    if "clear" in data:
        data.pop("kept", None)
    if "open" in data:
        data["within"], data["q"] = data.get("open", ""), ""
    return data


def _uuid(text: Any) -> UUID:
    try:
        return UUID(text or "")
    except ValueError:
        return UUID(int=0)


@access(Access.SIGNED_IN)
def tool(request: Request, public_id: UUID) -> HttpResponseBase:
    user = request.user
    maker = get_object_or_404(MarketMaker.visible_to(user), public_id=public_id)
    if "export" in request.GET:
        live = Appointment.visible_to(user).filter(Appointment.LIVE, maker=maker, role=Appointment.Role.QUOTER)
        lines = (
            [each.symbol, each.status, each.starts_at]
            for each in live.exclude(state=Appointment.State.ENDING).order_by("symbol")
        )
        return spreadsheet("appointments", request.GET["export"], ["Symbol", "Status", "From"], lines)
    if change_appointments.objection(maker, user):
        return action_page(request, change_appointments, maker) if request.POST else redirect(page_of(maker, user))
    data, refusal = _typed(request, maker), None
    form = ToolForm(data, request.FILES, trusted=True)
    values = (
        form.cleaned_data
        if form.is_valid()
        else {**dict.fromkeys(("q", "show", "order", "within"), ""), "add": [], "remove": [], **form.cleaned_data}
    )
    upload = form.upload
    listed, unwanted = [*values["add"], *upload.add], [*values["remove"], *upload.drop]
    asked = {"replace": listed} if values.get("whole") and listed else {"add": listed, "remove": unwanted}
    for note in upload.notes:
        messages.warning(request, note)
    if "preview" in data and form.is_valid():
        try:
            return redirect(page_of(change_appointments.run(maker, user, {**asked, "dry_run": True}).case, user))
        except Refusal as error:
            refusal = Refusal(
                error.code, " ".join(each for own in error.errors.values() for each in own) or error.message
            )
    now, day = clock.now(), clock.today()
    plan = Plan(maker, Act(maker, user, now, now), **asked)
    found = browsing.search(maker, day, *(values[name] for name in ("q", "show", "order", "within")))
    page = Paginator(found, PER_PAGE).get_page(data.get("page"))
    picked = {
        "add": {*plan.wanted, *map(str.upper, values["add"])},
        "remove": {*plan.unwanted, *map(str.upper, values["remove"])},
    }
    # A tick on a series departs from what is asked of its whole class, if anything is.
    whole_class = next((name == "add" for name in picked if values["within"] in picked[name]), None)
    rows = [
        (
            row,
            row.symbol in picked["add"] or (row.held and row.symbol not in picked["remove"]),
            row.held if whole_class is None else whole_class,
        )
        for row in browsing.describe(maker, day, list(page))
    ]
    context = {
        "title": f"Appointments as {maker.capacity_title}",
        "maker": maker,
        "form": form,
        "refusal": refusal,
        "page": page,
        "rows": rows,
        "within": values["within"],
        "held": len(plan.live),
        "pending": Change(outcomes=plan.outcomes),
        "budget": plan.budget_figures,
        "others": [each for each in maker.firm.makers.filter(state__in=MarketMaker.REGISTERED) if each != maker],
    }
    return render(request, "appointments/tool.html", context, status=400 if refusal or form.errors else 200)
