"""A journey under each way of limiting appointments."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from appointments.assignments import rules
from appointments.assignments.actions import desk, staff, zones
from appointments.assignments.demo import with_points
from appointments.assignments.models import Appointment, Change
from appointments.makers import actions as makers
from appointments.makers.demo import with_a_trader
from appointments.obligations.actions import excuse_inactivity
from membership.guarantees.demo import accept, signed
from membership.permits.actions.permits import surrender
from membership.trades import actions as trades
from membership.trades.demo import imported
from membership.trades.models import OptionClass
from portal import clock
from portal.accounts.models import User
from portal.casework import deadlines
from portal.desk.actions import add as add_closure
from tests.doors import Api
from tests.helpers import answer, clearer, events, fresh, letter, member, open_tasks, refused, uploaded
from tests.making import NOTHING_POSTED, ask, classes, fates, held, maker, numbered, report, series, trading_days


def test_points_and_budgets_by_the_worked_figures():
    terms = clock.rules_in_force().appointment
    assert [rules.points_for(volume, 1_000_000, terms.points) for volume in (34_567, 210_000, 99)] == [
        Decimal("3.45"),
        15,
        0,
    ]
    assert [rules.points_budget(rights, terms.budget) for rights in (0, 1, 3)] == [0, 20, 40]


def test_quoting_needs_a_permit_a_guarantee_a_registration_a_representative_and_an_appointment(stage, api, travel):
    clearer(stage)
    firm, desk_api, trading = member(stage, "firm", permits={"cmm": 1}), api("firm"), Api(User.objects.trading_system())
    classes(stage, "BRK.B", "AAA")

    def why_not(symbol="brk/b", **query):
        found = trading.get(f"firms/{firm.public_id}/eligibility/", **{"class": symbol}, **query)
        assert found["may_quote"] == (not found["reasons"])
        return {each["code"]: each["rule"] for each in found["reasons"]}

    assert why_not() == {
        "no_guarantee": "808(a)",
        "not_registered": "800(b)",
        "no_representative": "801(a)",
        "no_appointment": "804(a)",
    }
    accept(stage, signed(stage, "firm"))
    with_a_trader(stage, "firm")
    wrong = desk_api.post("market-makers/", {"capacity": "pmm", "ability": "Ten years"}, 201)
    assert api("membership").act(wrong, "approve", 409)["code"] == "no_permit"
    own = api("membership").act(
        desk_api.post("market-makers/", {"capacity": "cmm", "ability": "Ten years"}, 201), "approve"
    )
    cursor = trading.get("entitlements/")["cursor"]
    travel("2026-03-03T10:00:00-05:00")
    desk_api.act(own, "change-appointments", add=["BRKB"])
    assert (why_not(), list(why_not("AAA"))) == ({}, ["no_appointment"])
    told = trading.get("events/", cursor=cursor)["results"][-1]["data"]["entitlement"]
    assert (told["may_quote"], told["appointments"][0]["classes"]) == (True, ["BRK.B"])

    travel("2026-03-04T10:00:00-05:00")
    api("regulation").act(own, "suspend", grounds="It stopped quoting.")
    assert (why_not(), answer(firm)["may_trade"]) == ({"registration_suspended": "800(c)"}, True)
    assert desk_api.act(own, "change-appointments", 409, add=["AAA"])["code"] == "registration_suspended"
    api("regulation").act(own, "propose-termination", grounds="It has not mended its ways.")
    api("regulation").post(f"{own['url']}terminate/", status=403)
    api("executive").act(own, "terminate")
    assert set(why_not()) == {"not_registered", "no_appointment"}
    assert (why_not(at="2026-03-03T12:00:00-05:00"), list(why_not(at="2026-03-03T09:00:00-05:00"))) == (
        {},
        ["no_appointment"],
    )
    trading.get(f"firms/{firm.public_id}/eligibility/", 400, **{"class": "NOPE"})
    other = trading.get(f"firms/{stage.firm('clearing_member').public_id}/eligibility/", **{"class": "AAA"})
    assert (other["may_trade"], other["may_quote"], other["reasons"][0]["code"]) == (True, False, "not_a_market_maker")


def test_points_a_change_applies_whole_or_not_at_all(stage, api):
    own = maker(stage)
    classes(stage, "AAA", "BBB", "CCC", "DDD", "FREE")
    with_points(stage, {"AAA": 2100, "BBB": 500, "CCC": 1, "DDD": 300, "ELSE": 7099})
    url = f"market-makers/{own.public_id}/change-appointments/"
    unknown = api("firm").post(url, {"add": ["AAA", "NOPE", "=1+1"]}, 400)
    assert (unknown["code"], list(unknown["errors"])) == ("unknown_symbol", ["NOPE", "=1+1"])
    preview = api("firm").post(url, {"add": ["AAA", "BBB", "CCC", "FREE"], "dry_run": True})
    assert [(each["outcome"], each["symbols"], each["rule"]) for each in preview["outcomes"]] == [
        ("refused", ["CCC"], "802(c)(2)"),
        ("added", ["AAA", "BBB", "FREE"], "802(c)"),
    ]
    assert api("firm").act(preview, "apply", 409)["code"] == "over_budget"
    assert (held(own), api("firm").all("appointment-changes/")) == ({}, [])
    assert api("firm").post(url, {"add": ["aaa", "BBB"]})["budget"]["after"] == "20.00"

    swap = ask(stage, own, replace=["AAA", "CCC", "DDD"], dry_run=True)
    stale = stage.do("firm", desk.apply, swap)
    assert (set(held(own)), stale.summary, stale.budget["after"]) == (
        {"AAA", "CCC", "DDD"},
        "2 added, 1 dropped",
        "18.01",
    )
    preview = ask(stage, own, add=["FREE", "BBB"], remove=["DDD", "CCC"], dry_run=True)
    Change.objects.filter(pk=preview.pk).update(author=None)
    ask(stage, own, add=["FREE"])
    with refused("preview_out_of_date"):
        stage.do("firm", desk.apply, preview)
    api("firm").post(url, {"replace": []})
    assert held(own) == {}


def test_new_points_drop_nothing_but_a_firm_over_budget_can_add_nothing(stage, travel):
    own = maker(stage, permits=2)
    classes(stage, "AAA", "BBB", "CCC", "FREE", "SPX")
    imported(stage, "classes", "Symbol,Listed\nNEW,2026-04-02")
    rows = ["AAA,40,", "BBB,40,", "CCC,5,", "NEW,15,", "SPX,900,yes"]
    imported(stage, "volumes", "Quarter,Symbol,Volume,Exclusive index\n" + "".join(f"Q2 2026,{row}\n" for row in rows))
    ask(stage, own, add=["AAA", "BBB", "CCC", "NEW", "SPX"])
    travel("2026-04-02T08:00:00-04:00")
    deadlines.sweep()
    assert "35.00 of 30.00 points" in open_tasks(own)["over_budget"].title
    assert (len(held(own)), len(events("appointments.over_budget"))) == (5, 1)
    with refused("over_budget", "802(c)(2)"):
        ask(stage, own, add=["FREE"])
    ask(stage, own, add=["FREE"], remove=["CCC"])
    assert "over_budget" not in open_tasks(own)
    stage.do("firm", surrender, own.firm.permits.first(), reason="One is enough")
    assert "30.00 of 20.00 points" in open_tasks(own)["budget"].title
    travel("2026-07-01T08:00:00-04:00")
    deadlines.sweep()
    assert "2026 Q3" in open_tasks(own)["import_points 2026-07-01"].title
    stage.do("firm", surrender, own.firm.permits.get(state="effective"), reason="Leaving")
    assert (fresh(own).state, held(own)) == ("withdrawn", {})


def test_volumes_and_posts_show_old_beside_new_and_count_no_total(stage, rulebook):
    classes(stage, "AAA")
    imported(stage, "volumes", "Quarter,Symbol,Volume\n2026 Q2,AAA,40\n2026 Q2,ELSE,60")
    again = "Quarter,Symbol,Volume\n2026 Q2,AAA,50\n2026 Q2,ELSE,60\nGrand total,,110"
    report = uploaded(stage, "market_control", "volumes", again).report
    assert (report["preview"]["rows"][0]["old"]["Volume"], report["left_out"]) == ("40", 1)
    assert "adds up to 110" in " ".join(report["notes"])
    rulebook("arca", NOTHING_POSTED)
    imported(stage, "posts", "Symbol,Post\nAAA,1")
    (row,) = uploaded(stage, "market_control", "posts", "Symbol,Post\nAAA,2").report["preview"]["rows"]
    assert (row["old"], row["new"]) == ({"Post": "1"}, {"Post": "2"})
    assert uploaded(stage, "market_control", "posts", "Symbol,Post,Action\nAAA,2,Remove").report["questions"]


def test_a_volume_sheet_lists_every_error_and_changes_nothing_twice(stage):
    classes(stage, "AAA")

    def upload(rows):
        return uploaded(stage, "market_control", "volumes", f"Quarter,Symbol,Volume\n{rows}").report

    assert [each["row"] for each in upload("2025 Q4,AAA,1\nMarch,AAA,1\n2026Q1,AAA,1\n2026Q1,aaa,2")["errors"]] == [
        2,
        3,
        5,
    ]
    assert "counted twice" in upload("2026Q1,AAA,1\n2026Q1,Total,1")["errors"][0]["message"]
    with_points(stage, {"AAA": 1, "ELSE": 9})
    assert upload("2026Q1,AAA,1\n2026Q1,ELSE,9")["unchanged"] == 2


def test_class_limit_the_queue_moves_in_order_and_a_lower_limit_waits_for_attrition(stage, rulebook, api):
    rulebook("c2", "appointment.class_limit.quoters = 2")
    a, b, c, d, e = (maker(stage, role, "market_maker") for role in "abcde")
    classes(stage, "AAA")
    assert [fates(ask(stage, each, add=["AAA"]))["AAA"][0] for each in (a, b, c, d, e)] == ["added"] * 2 + [
        "waitlisted"
    ] * 3

    def place(role):
        return api(role).all("appointments/")[0]["place"]

    def limit(most):
        stage.do("executive", staff.change_limit, classes="AAA", limit=most, reason="Capacity", filing="SR-1")

    assert [place(role) for role in "bcde"] == [None, 1, 2, 3]
    ask(stage, a, remove=["AAA"])
    assert api("c").all("entitlements/")[0]["appointments"][0]["classes"] == ["AAA"]
    assert fates(ask(stage, a, add=["AAA"]))["AAA"] == ("waitlisted", "class_full")
    limit(3)
    assert (held(d), [place(role) for role in "ea"]) == ({"AAA": "active"}, [1, 2])
    limit(2)
    assert api("a").get(f"market-makers/{a.public_id}/classes/")["results"][0]["quoters"] == 3
    ask(stage, b, remove=["AAA"])
    assert held(e) == {"AAA": "waiting"}
    stage.do("c", makers.withdraw, c, reason="Closing the desk")
    assert (held(e), place("a")) == ({"AAA": "active"}, 1)


def test_class_limit_thirty_days_without_a_quote_end_it_after_a_warning(stage, rulebook, travel):
    rulebook("c2", "appointment.class_limit.quoters = 1")
    own, other = maker(stage, "firm", "market_maker"), maker(stage, "other", "market_maker")
    classes(stage, "IDLE", "BUSY", "LATER", "EXCUSE")
    ask(stage, own, add=["IDLE", "BUSY", "LATER", "EXCUSE"])
    ask(stage, other, add=["IDLE"])
    travel("2026-03-27T08:00:00-05:00")
    report(stage, [date(2026, 3, 4)], "FIRM,LATER,60,10,1")
    assert not events("appointments.idle")
    travel("2026-03-27T08:30:00-05:00")
    deadlines.sweep()
    assert events("appointments.idle")[0].data["symbols"] == {"idle": ["BUSY", "EXCUSE", "IDLE"]}
    stage.do("market_control", excuse_inactivity, own, symbols="EXCUSE", reason="The stock is halted.")
    travel("2026-04-01T23:59:59-05:00", tick=False)
    report(stage, trading_days("2026-03-02", "2026-04-01"), "FIRM,BUSY,60,10,1")
    deadlines.sweep()
    assert len(held(own)) == 4
    travel("2026-04-02T00:00:00-05:00")
    deadlines.sweep()
    assert (set(held(own)), held(other)) == ({"BUSY", "LATER", "EXCUSE"}, {"IDLE": "active"})
    assert own.changes.latest("pk").outcomes[0]["rule"] == "8.11(d)"

    # LATER's time runs to 3 April, and the report of 2 April has not come.
    travel("2026-04-06T08:00:00-05:00")
    deadlines.catch_up()
    assert ("LATER" in held(own), "Apr 2, 2026" in open_tasks(own)["unreported"].title) == (True, True)
    report(stage, [date(2026, 4, 2)])
    assert ("LATER" in held(own), "unreported" in open_tasks(own)) == (False, False)


@pytest.mark.parametrize(
    ("asked", "starts"),
    [
        ("2026-03-03T09:00:00.9-05:00", "2026-03-03T09:00:00"),
        ("2026-03-03T09:00:01-05:00", "2026-03-04T00:00:00"),
        ("2026-04-03T08:00:00-04:00", "2026-04-06T00:00:00"),  # Good Friday
    ],
)
def test_series_a_request_after_nine_starts_on_the_next_trading_day(stage, rulebook, travel, api, asked, starts):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    series(stage, "AAA261218C00050000")
    travel(asked, tick=False)
    ask(stage, own, add="AAA   261218C00050000")
    assert list(held(own).values()) == ["active" if "09:00" in starts else "scheduled"]
    travel("2026-04-06T08:00:00-04:00")
    deadlines.sweep()
    assert api("firm").all("appointments/")[0]["starts_at"].startswith(starts)


def test_series_end_unquoted_after_five_business_days_or_at_expiry(stage, rulebook, travel, api):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    quoted, idle, expiring = series(stage, "AAA261218C00050000", "AAA261218P00050000", "AAA260320C00050000")

    def unmade():
        return {each["symbol"] for each in api("market_control").all("unmade-series/")}

    assert len(unmade()) == 3
    ask(stage, own, add=["AAA"])  # at 10:00 on Monday
    stage.do("market_control", add_closure, day="2026-03-03", reason="A storm")
    travel("2026-03-11T23:59:59-04:00", tick=False)
    deadlines.catch_up()
    report(stage, [date(2026, 3, 4)], f"FIRM,{quoted},1", f"FIRM,{expiring},1", f"FIRM,{idle},0")
    report(stage, trading_days("2026-03-05", "2026-03-11"))
    assert unmade() == set()
    travel("2026-03-12T00:00:00-04:00")
    deadlines.sweep()
    assert unmade() == {idle}
    travel("2026-06-01T10:00:00-04:00")
    deadlines.catch_up()
    assert list(held(own)) == [quoted]
    stage.do("market_control", trades.edit, OptionClass.objects.get(), delisted_on="2026-05-01")
    assert answer(own.firm)["appointments"] == []
    assert own.appointments.get(symbol=quoted).ends_at.date() == date(2026, 6, 1)


def test_per_permit_approval_notice_and_the_bar_on_returning(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    own, symbols = maker(stage, kind="remote_market_maker", permits=4), numbered(46)
    classes(stage, *symbols)
    with refused("over_budget", "6.35(g)(2)"):
        ask(stage, own, add=symbols[:45])
    change = ask(stage, own, add=symbols[:44])
    assert answer(own.firm)["appointments"] == []
    stage.do("market_control", staff.approve, change, leave_out=symbols[43], grounds="Too little capital.")
    assert (len(answer(own.firm)["appointments"][0]["classes"]), "right of appeal" in letter(change)) == (43, True)

    ask(stage, own, remove=symbols[:2])
    assert fates(ask(stage, own, add=[symbols[1]])) == {symbols[1]: ("kept", "kept")}
    travel("2026-03-05T23:59:58-05:00")
    assert symbols[0] in answer(own.firm)["appointments"][0]["classes"]
    travel("2026-06-30T23:00:00-04:00")
    assert answer(own.firm)["appointments"][0]["classes"] == symbols[1:43]
    with refused("barred", "6.35(g)(4)"):
        ask(stage, own, add=symbols[:1])
    travel("2026-07-01T00:00:00-04:00")
    change = ask(stage, own, add=symbols[:1])
    ask(stage, own, remove=symbols[:1])
    assert open_tasks(change) == {}

    with refused("invalid"):
        stage.do(
            "regulation", staff.end_appointments, own, symbols=symbols[2], grounds="Poor", barred_until="2027-01-02"
        )
    stage.do("regulation", staff.end_appointments, own, symbols=symbols[2], grounds="Poor", barred_until="2027-01-01")
    with refused("barred", "6.35(e)"):
        ask(stage, own, add=[symbols[2]])


def test_a_lead_market_makers_firm_may_have_four_classes_remotely(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="remote_market_maker", lead_market_maker=1)
    classes(stage, *numbered(5))
    with refused("over_budget", "6.35(i)"):
        ask(stage, own, add=numbered(5))


def test_a_floor_market_maker_is_appointed_to_its_zone_and_follows_its_posts(stage, rulebook, travel):
    rulebook("arca", NOTHING_POSTED)
    own, slow = (maker(stage, role, "floor_market_maker") for role in ("firm", "slow"))
    classes(stage, *numbered(8))
    imported(stage, "posts", "Symbol,Post\n" + "".join(f"{each},{post}\n" for post, each in enumerate(numbered(8), 1)))
    for posts in ("1234567", "13"):
        with refused("invalid"):
            stage.do("firm", zones.choose_zone, own, posts=list(posts))
    with refused("not_applicable"):
        ask(stage, own, add=["C0000"])
    stage.do("market_control", zones.approve, stage.do("firm", zones.choose_zone, own, posts=["1", "2"]))
    imported(stage, "posts", "Symbol,Post\nC0000,3\nC0007,2")
    assert answer(own.firm)["appointments"][0]["classes"] == ["C0001", "C0007"]
    travel("2026-05-02T00:00:00-04:00")
    deadlines.sweep()
    assert (open_tasks(slow)["no_zone"].rule, "no_zone" in open_tasks(own)) == ("6.35(d)", False)


@pytest.mark.parametrize(("book", "kind"), [("topaz", "cmm"), ("c2", "market_maker")])
def test_a_replacement_takes_as_many_queries_for_many_classes_as_for_few(stage, rulebook, book, kind):
    rulebook(book)
    own, symbols, counts = maker(stage, kind=kind), numbered(300), []
    classes(stage, *symbols)
    ask(stage, own, add=symbols[:1])
    for wanted in (symbols[1:3], symbols[3:150], symbols[150:]):
        with CaptureQueriesContext(connection) as queries:
            ask(stage, own, replace=wanted)
        counts.append(len(queries))
    assert (len(set(counts)), Appointment.objects.filter(state="active").count()) == (1, 150)


def test_the_tool_works_without_scripts_and_its_export_uploads_again(stage, web):
    own, browser = maker(stage), web("firm")
    classes(stage, "AAA", "AAB", "BBB", "NA", "TRUE")
    ask(stage, own, add=["BBB"])
    url = f"/market-makers/{own.public_id}/change-appointments/"

    def boxes(**data):
        form = browser.post(url, data).context["form"]
        return form.cleaned_data["add"], form.cleaned_data["remove"]

    assert boxes(add="NA", ticked=["AAA"], was=["BBB"], held=["BBB"]) == (["NA", "AAA"], ["BBB"])
    assert boxes(q="aa", every="add") == (["AAA", "AAB"], [])
    preview = browser.post(url, {"add": "NA\nTRUE, nope", "preview": ""}, follow=True).context["case"]
    preview = browser.get(f"{url}?from={preview.public_id}&allowed&preview", follow=True).context["case"]
    browser.post(f"/appointment-changes/{preview.public_id}/apply/")
    export = SimpleUploadedFile("own.xlsx", browser.get(f"{url}?export=xlsx").getvalue())
    ask(stage, own, replace=["AAA"])
    preview = browser.post(url, {"sheet": export, "whole": "on", "preview": ""}, follow=True).context["case"]
    assert (preview.symbols("added"), preview.symbols("dropped")) == (["BBB", "NA", "TRUE"], ["AAA"])
    wrong = browser.post(url, {"sheet": SimpleUploadedFile("own.csv", b"Name\nAcme"), "preview": "", "add": "AAB"})
    assert (wrong.status_code, ">\nAAB</textarea>" in wrong.text) == (400, True)


def test_an_uploaded_sheet_adds_and_drops_as_it_is_marked_and_says_what_it_left_out(stage, web):
    own, browser = maker(stage), web("firm")
    classes(stage, "AAA", "AAB", "BBB", "CCC")
    ask(stage, own, add=["BBB", "CCC"])

    def upload(content, **more):
        sent = {"sheet": SimpleUploadedFile("own.csv", content.encode()), "preview": "", **more}
        return browser.post(f"/market-makers/{own.public_id}/change-appointments/", sent, follow=True)

    def changes(page):
        return page.context["case"].symbols("added"), page.context["case"].symbols("dropped")

    marked = "Ticker,Add/Drop,Desk\nAAA,add,1\nBBB,Remove,1\nAAB,,2"
    assert changes(page := upload(marked)) == (["AAA"], ["BBB"])
    assert "1 row left out (row 4)" in page.text and "Desk" in page.text
    assert changes(upload(marked, whole="on")) == (["AAA", "AAB"], ["BBB", "CCC"])
    assert changes(upload("Symbol,Status\nAAA,Active\nAAB,Terminated")) == (["AAA"], [])
    assert changes(upload("Symbol,Quote?\nAAA,Y\nAAB,N")) == (["AAA"], [])
    assert "both add and drop" in upload("Symbol,Action\nAAA,Add\naaa,Drop").text
    assert changes(upload("AAA\nAAB")) == (["AAA", "AAB"], [])

    page, answers = upload("Desk,Product,Action\n1,AAA,Add\n1,BBB,Give up"), {}
    for said in ("#2", "drop"):
        form = page.context["form"]
        (question,) = form.upload.questions
        assert (page.status_code, question.choices[said] in page.text) == (400, True)
        answers[f"answer-{question.key}"] = said
        page = browser.post(page.request["PATH_INFO"], {"kept": form.kept, "preview": "", **answers}, follow=True)
    assert changes(page) == (["AAA"], ["BBB"])
