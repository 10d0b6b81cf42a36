"""Prints figures, and asserts only that each page answered. Each is the best of 15, taken in turn with its baseline."""

import os

import pytest
from django.core.management import call_command
from django.test import override_settings
from django.urls import get_resolver

from portal.accounts.models import User
from portal.api.resources import RESOURCES
from portal.casework.models import Task
from portal.desk.queries import EVENTS
from portal.web.links import list_of, page_of
from tests.benchmarks import sizes, stock
from tests.doors import Api, signed_in
from tests.running import timed

pytestmark = pytest.mark.benchmark
LISTS = "firms applications permits guarantees people registrations classes appointments invoices charges"
LISTS += " deadlines notices events executions"
TASK = ["title", "case_label", "firm", "due_at", "opened_at", "assignee"]


def compare(client, address, view):
    def once(address):
        statuses = []
        seconds = timed(lambda: statuses.append(client.get(address).status_code))
        assert statuses == [200], address
        return seconds * 1000

    stock.serve(view)
    ours, theirs = [], []
    for _ in range(3):
        ours += [once(address) for _ in range(6)][1:]
        with override_settings(ROOT_URLCONF=stock):
            theirs += [once("/stock/") for _ in range(6)][1:]
    return min(ours), min(theirs)


def measure(users):
    get_resolver().check()
    listings = {each.model.route: each for each in (*RESOURCES, EVENTS)}
    for who, user in users.items():
        browser, api = signed_in(user), Api(user).client
        for listing in map(listings.get, LISTS.split()):
            route, columns = listing.model.route, [each.attribute for each in listing.columns_for(user)]
            if user.is_staff or route != "firms":  # a member has only its own
                view = stock.page(listing.listed, columns)
                yield f"{who} page {route}", compare(browser, list_of(listing.model, user), view)
            yield f"{who} API {route}", compare(api, f"/api/v1/{route}/", stock.api_list(listing))
        yield f"{who} page home", compare(browser, "/admin/" if user.is_staff else "/", stock.page(Task.open_for, TASK))
        for listing in map(listings.get, ("applications", "people", "invoices")):
            case = listing.rows(user).earliest("pk")
            yield f"{who} case {case.route}", compare(browser, page_of(case, user), stock.case_page(listing, case))


def test_pages_and_lists_beside_stock_views(transactional_db, settings, capsys):
    settings.API_RATE, settings.WHITENOISE_AUTOREFRESH, found = "100000/second", False, {}
    for times in map(int, os.environ.get("SIZES", "1,10").split(",")):
        call_command("flush", interactive=False)
        sizes.grow(times)
        users = {"member": User.objects.get(pk=sizes.BASE), "staff": User.objects.get(email="staff@demo.example")}
        for name, figures in measure(users):
            found.setdefault(name, []).append(figures)
    with capsys.disabled():
        print(f"\n{'':32}{'ms':>8}{'stock':>8}{'ratio':>8}{'ms, x10':>8}{'stock':>8}{'ratio':>8}{'growth':>8}")
        for name, sized in sorted(found.items()):
            cells = [each for ours, theirs in sized for each in (ours, theirs, ours / theirs)]
            print(f"{name:32}" + "".join(f"{each:8.2f}" for each in (*cells, sized[-1][0] / sized[0][0])))
