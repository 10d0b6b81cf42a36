"""Walks every route over the demo's data: as a stranger, as another firm, and as those who may see it."""

import re
from copy import copy
from itertools import product

import pytest
from django.apps import apps
from django.test import Client
from django.utils.text import slugify
from rest_framework.permissions import IsAuthenticated

from membership.applications.sections import FULL
from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework import sequencer
from portal.casework.actions import actions_of, open_to
from portal.casework.models import AboutCase, Deadline, Event, Job, Task
from portal.demo import loading
from portal.records import Case, Record
from portal.team.actions import make_token
from portal.team.models import ApiToken
from portal.web import workspaces
from portal.web.access import Access
from portal.web.panels import tabs_of
from registration.filings.sections import SECTIONS
from registration.people.models import READERS
from tests import surface
from tests.doors import Api, signed_in
from tests.helpers import answer

# Everything here is open to anyone on purpose.
PUBLIC = {
    "",
    "healthz",
    "rules/",
    "api/schema/",
    "api/docs/",
    "admin/login/",
    "signed/",
    "exemption-register/",
    "readyz",
}
# These open only with a secret that was emailed.
PUBLIC |= {"join/<slug:secret>/", "sign/<slug:secret>/", "sign/<slug:secret>/<slug:key>/", "u5-copy/<slug:secret>/"}
# And these with a secret of their own.
PUBLIC |= {"calendar/<slug:secret>.ics", "metrics"}
# The bulletin board, fees, calendar, clearing members, classes and series are for everyone who is signed in.
SHARED = {"postings", "fees", "fee-schedule", "closures", "clearing-members", "classes", "series"}
# So is what the exchange announces to market makers.
SHARED |= {"announcements", "points-tables", "quoting-limits", "outages", "risk-bounds"}
SHARED |= {"exemption-register", "payment-instructions", "fee-schedules", "industry-totals"}
# With these, the demo holds one of everything.
EVERY_FEATURE = """
appointment.points = { most = 15, default = true }
appointment.class_limit = { quoters = 50, default = true }
appointment.temporary_withdrawal = { default = true }
invoice.confirmed_affiliates = { default = true }
error.appeal = { minutes = 30, default = true }
panelists.peer = { title = "Peer", qualifications = { any = "Works for a member" }, default = true }
panels.appeal = { title = "Error Panel", seats = { peer = 4 }, votes = 3, default = true }
"""
FOR_STAFF = {
    f"api/v1/{each}/" for each in ("income", "unmade-series", "unheld-classes", "roster", "head", "search", "dashboard")
}
FOR_STAFF |= {"api/v1/firms/<uuid:id>/export/", "api/v1/month-end/"}
OWN_CHOICES = ("choose-digest", "make-calendar-feed", "stop-calendar-feed")
MODELS = {model.route: model for model in apps.get_models() if issubclass(model, Record)}


def routes():
    return [(route, view) for route, view in surface.routes() if not view.__module__.startswith("allauth.")]


def declared(view):
    if hasattr(view, "access"):
        return view.access
    return (
        Access.SIGNED_IN if IsAuthenticated in getattr(getattr(view, "cls", None), "permission_classes", ()) else None
    )


def model_of(route):
    return MODELS[re.search(r"([a-z0-9-]+)/<uuid:", route)[1]]


def addresses(route, rows, actions=lambda row: actions_of(type(row)), staff=False):
    """The route with each row's id, and with each action or step that it can name."""
    if "<slug:workspace>" in route:
        own = workspaces.STAFFS if staff else workspaces.MEMBERS
        return ["/" + route.replace("<slug:workspace>", each.key) for each in own]
    if "<uuid:" not in route:
        return ["/" + re.sub("<slug:.*?>", "guess", route)]

    def slugs(row):
        if "<slug:name>" in route:
            return [action.name for action in actions(row)]
        steps = [section.key for section in (SECTIONS if "u4" in route else FULL)]
        return [*steps, "documents", "agreements", "review"] if "<slug:" in route else [""]

    is_a_case_page = route.endswith("<uuid:public_id>/") and route.startswith("admin/") == staff
    tabs = [f"?tab={slugify(each)}" for each in (*tabs_of(model_of(route)), "Documents", "History")]
    return [
        "/" + re.sub("<slug:.*?>", slug, re.sub("<uuid:.*?>", str(row.public_id), route)) + query
        for number, row in enumerate(rows(model_of(route)))
        for slug in slugs(row)
        for query in ["", *(["?whole=1", *tabs] if is_a_case_page and tabs[2:] and not number else [])]
    ]


def one_in_each_state(rows):
    return list(
        {
            (getattr(row, "state", None), getattr(row, "kind", None) if isinstance(row, Case) else None): row
            for row in rows
        }.values()
    )


@pytest.fixture
def world(db, each_rulebook, rulebook, settings):
    if each_rulebook == "arca":
        rulebook("arca", EVERY_FEATURE)
    settings.API_RATE = "100000/second"
    loading.load()
    loading.accounts({})
    return {user.email.partition("@")[0]: user for user in User.objects.all()}


def test_every_route_declares_who_may_open_it():
    assert [route for route, view in routes() if declared(view) is None] == []
    assert {route for route, view in routes() if declared(view) is Access.PUBLIC} == PUBLIC


def nothing_leaks_to_a_stranger_or_to_another_firm():
    firm = Firm.objects.create(name="Outsider LLC")
    outsider = User.objects.create_verified("out@example.com", None, name="Out", firm=firm, roles=["administrator"])
    others = Firm.objects.exclude(pk=firm.pk)
    secrets = ["@demo.example", "Imaginary Street", "Sam Sample", "Mia Mockford"]
    references = {
        route: [row.reference for row in model.objects.all()]
        for route, model in MODELS.items()
        if hasattr(model, "reference")
    }
    names = [each.name for each in others] + [str(each.public_id) for each in others]

    # Taken before the walk, in which the outsider makes things of its own.
    theirs = {
        model: [row for row in model.objects.order_by("pk") if row not in (firm, outsider)][-1:]
        for model in MODELS.values()
    }
    assert [model for model, rows in theirs.items() if not rows] == [], "The demo needs one of everything"

    doors = [(Client(), Client(), False), (signed_in(outsider), Api(outsider).client, True)]
    for (route, view), (browser, api, known) in product(routes(), doors):
        client = api if route.startswith("api/v1") else browser
        for address in addresses(route, theirs.get):
            shared = {"postings"} if address == "/overview/library/" else set(route.split("/")) & SHARED
            hidden = secrets + [
                each for name, own in references.items() if not (known and name in shared) for each in own
            ]
            gets = [client.get(address)] + ([client.get(f"{address}?export=csv")] if "<" not in route else [])
            for response in [*gets, client.post(address)]:
                text, status = response.getvalue().decode(errors="replace"), response.status_code
                assert not [each for each in hidden + ([] if known and shared else names) if each in text], address
                if declared(view) is Access.DEMO:
                    assert status == 404, address
                elif not known and declared(view) is not Access.PUBLIC:
                    assert status == 401 or response.url.startswith("/accounts/login/"), address
                elif declared(view) is Access.STAFF:
                    assert status == 403, address
                elif "<uuid:" in route and not shared:
                    assert status in (404, 405), address
                else:
                    assert status < 500 or route == "readyz", address


def open_every_page(user):
    browser, api = signed_in(user), Api(user).client

    def visible(model):
        return one_in_each_state(model.visible_to(user))

    for route, view in routes():
        may_open = user.is_staff or not (
            route.startswith("admin/") or declared(view) is Access.STAFF or route in FOR_STAFF
        )
        if (
            may_open
            and declared(view) is not Access.DEMO
            and "secret" not in route
            and route not in ("metrics", "readyz")
        ):
            if route.startswith("api/v1") and not hasattr(view.cls, "get"):
                continue
            for address in addresses(route, visible, lambda row: open_to(user, row), user.is_staff):
                status = (api if route.startswith("api/v1") else browser).get(address, follow=True).status_code
                # A step or a new case may not apply, but a plain page or an action on offer always opens.
                allowed = (200, 403, 404, 409) if "<slug:key" in route or "/new/" in route else (200, 405)
                # An import's job makes no file, and its sheet is gone once it is applied.
                has_no_file = re.search("jobs/.*/download/|imports/.*/sheet/", address)
                assert status in ((404,) if has_no_file else allowed), address


def a_guest_reaches_only_their_own_seat(world):
    guest = User.objects.create_verified("guest@example.com", None, name="Guest", roles=["guest"])
    browser, api = signed_in(guest), Api(guest).client
    names = [*Firm.objects.values_list("name", flat=True), "@demo.example", "ERR-", "PNL-", "HRG-", "FIN-", "DEC-"]
    for route, view in routes():
        for address in addresses(route, lambda model: model.objects.order_by("-pk")[:1], lambda row: []):
            response = (api if route.startswith("api/v1") else browser).get(address)
            assert (response.status_code < 500 or route == "readyz") and (
                "<uuid:" not in route or response.status_code > 400
            ), address
            if declared(view) is not Access.PUBLIC:
                assert not [each for each in names if each in response.getvalue().decode()], address
    assert "Nothing is before you now" in browser.get("/").text
    assert [row.panelist.user for row in MODELS["seats"].visible_to(world["panelist_1"])] == [world["panelist_1"]]


def nothing_speaks_of_a_case_that_the_reader_cannot_open(world):
    """As every staff role, and as a token of each role at each firm that has restricted cases."""
    sequencer.seal_pending()
    staff = [world[role] for role in StaffRole.values]
    tokens = [(world["staff"], [limit]) for limit in StaffRole.values]
    tokens += [(world[role], [limit]) for role in ("member", "market_maker") for limit in FirmRole.values]
    cases = [row for model in MODELS.values() if issubclass(model, Case) for row in model.objects.all()]
    lists = [
        route for route, view in routes() if getattr(getattr(view, "cls", None), "is_list", False) and "<" not in route
    ]
    for user, limit in [*((each, None) for each in staff), *tokens]:
        data = {"name": "Walk", "roles": limit} if limit else {"name": "Walk"}
        api = Api(token=make_token.run(None, user, data).secrets["token"]) if limit else Api(user)
        reader, full = copy(user), world["staff"] if user.is_staff else user
        reader.limited_to = limit
        closed = {
            str(each)
            for model in {type(case) for case in cases} - {Job, ApiToken}
            for each in {*model.visible_to(full).values_list("public_id", flat=True)}
            - {*model.visible_to(reader).values_list("public_id", flat=True)}
        }
        about = [route for route in lists if issubclass(MODELS.get(route.split("/")[2], Record), AboutCase)]
        assert len(about) >= 5 and (closed or reader.has_role(*READERS))
        for route in about:
            spoken = {(each["case_type"], each["case"]) for each in api.all(f"/{route}", limit=1000)}
            assert {kind for kind, case in spoken if case in closed} == set(), (user, limit, route)


@pytest.mark.pages
def test_the_demo_loads_under_every_rulebook_and_its_pages_open_and_nothing_leaks(world, each_rulebook):
    for role in ("member", "market_maker", "clearing_member"):
        assert answer(world[role].firm)["may_trade"]
    assert not Deadline.objects.exclude(failure="").exists()
    assert Task.objects.filter(closed_at=None).exclude(role="").count() > 5
    moments = list(Event.objects.order_by("pk").values_list("recorded_at", flat=True))
    assert moments == sorted(moments)
    walker = {"topaz": "applicant", "c2": "clearing_member", "bats": "member", "arca": "staff", "harmonized": "trading"}
    open_every_page(world[walker[each_rulebook]])

    for user, model in product([world["auditor"], world["read_only"]], MODELS.values()):
        if issubclass(model, Case) and model.route != "tokens":
            cases = product(model.visible_to(user), actions_of(model))
            allowed = [(case, action.name) for case, action in cases if action.by.allows(user, case)]
            assert allowed == [(user, name) for name in OWN_CHOICES if model is User]

    # The demo is slow to load, so these walks share one with the others.
    nothing_speaks_of_a_case_that_the_reader_cannot_open(world)
    if each_rulebook == "topaz":
        a_guest_reaches_only_their_own_seat(world)
    if each_rulebook == "arca":
        nothing_leaks_to_a_stranger_or_to_another_firm()
