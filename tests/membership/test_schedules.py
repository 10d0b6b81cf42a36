"""Drafting, checking, approving and trying out a whole fee schedule."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from openpyxl import Workbook

from membership.billing.actions import schedules
from membership.billing.models import Fee, FeeSchedule, Invoice
from membership.billing.queries import fee_on
from membership.invoicing import actions
from membership.invoicing.demo import invented_schedule
from portal.imports import actions as imports
from tests.billing import bill, invoice_of, lines, market, send, set_fee, sold
from tests.helpers import check, member, refused, uploaded
from tests.pages import words
from tests.pricing import THE_REST, approved, as_sheet, by_code, code, coded, draft_of, in_force

MARCH, APRIL = "2026-03-02T09:45:00-05:00", "2026-04-01T10:00:00-04:00"


def surcharge(**own):
    return {"kind": "surcharge", "code": "S", "amount": "0.1", **own}


def tier(name, contracts):
    test = {"kind": "tier", "code": name, "measure": "contracts", "at_least": contracts}
    return test, {"kind": "tier_rate", "code": f"R{name}", "amount": 1, "applies_to": "REST", "needs": name}


def test_todays_fees_become_a_schedule_with_no_change_to_any_amount(stage, travel, api):
    firm, seller = market(stage)
    set_fee(stage, "contract", "0.11", class_group="penny", liquidity="taker")
    send(sold("1", MARCH, 1000), sold("2", MARCH, 100, symbol="PEN"))
    draft, fees = stage.do("finance", schedules.start, name="As it is"), Fee.objects.count()
    assert api("finance").get(f"fee-schedules/{draft.public_id}/")["changes"] == []
    approved(stage, draft, "2026-03-16")
    travel(APRIL)
    send(sold("3", "2026-03-17T10:00:00-04:00", 1000))
    run = bill(stage)
    assert (Fee.objects.count(), fee_on(date(2026, 4, 1), Fee.Kind.APPLICATION).amount) == (fees, 2500)
    assert by_code(invoice_of(firm, run)) == [("NMA", 2000, "-700.00"), ("PMA", 100, "-20.00")]
    assert by_code(invoice_of(seller, run))[:2] == [("NXX", 2000, "1700.00"), ("PXR", 100, "11.00")]


def test_a_draft_is_changed_compared_and_approved_by_a_second_person_through_the_api(stage, api):
    member(stage, "firm")
    fay, eze, pat = api("finance"), api("executive"), api("firm")
    draft = fay.post("fee-schedules/", {"name": "April"}, 201)
    ids = {line.get("code", line["kind"]): line["id"] for line in draft["lines"]}
    fay.act(draft, "set-line", **code("OO", "0", at_open=True), before=draft["lines"][0]["id"])
    fay.act(draft, "set-line", kind="application", amount="3000", line=ids["application"])
    draft = fay.act(draft, "remove-line", line=ids["ICX"])
    assert [(each["change"], (each["after"] or each["before"])["amount"]) for each in draft["changes"]] == [
        *(("added", "0.00"), ("changed", "3000.00"), ("removed", "0.40"))
    ]
    assert fay.act(draft, "remove-line", 400, line=ids["ICX"])["code"] == "invalid"
    assert fay.act(draft, "propose", 400, effective_on="2026-03-01")["errors"].keys() == {"effective_on"}
    assert fay.act(draft, "propose", 409, effective_on="2026-04-01", version=1)["code"] == "changed_meanwhile"
    draft = fay.act(draft, "propose", effective_on="2026-04-01")
    assert pat.all("fee-schedules/") == [] and "set-line" not in str(draft["actions"])
    fay.post(f"{draft['url']}approve/", status=403)
    assert stage.cast["executive"].notices.latest("pk").subject == "Schedule SCH-00001 proposed from Apr 1, 2026"
    eze.act(draft, "approve", version=draft["version"])

    def application_fee(day):
        return [each["amount"] for each in pat.all("fees/", in_force_on=day, kind="application")]

    assert (application_fee("2026-03-31"), application_fee("2026-04-01")) == (["2500.00"], ["3000.00"])
    assert [each["kind"] for each in pat.all("events/", case=draft["id"])] == ["fee_schedule.approved"]
    with pytest.raises(DatabaseError), transaction.atomic():
        FeeSchedule.objects.update(lines=[])


@pytest.mark.parametrize(
    ("own", "unmet", "said"),
    [
        ([code("A", 1, capacity="customer")], "gap", "No code is for: professional or firm or broker-dealer or"),
        ([code("A", 1, size_below=10), code("B", 1, size_from=11)], "gap", "for: from 10 to below 11 contracts."),
        ([code("A", 1, size_from=10, size_below=50)], "gap", "for: below 10 contracts; from 50 contracts."),
        ([code("A", 1, symbols="SPY")], "gap", "for: other than SPY."),
        ([code("A", 1, complex=True), code("B", 1, complex=False), THE_REST], "never_matches", "nothing to: REST"),
        ([code("A", 1, class_group="index", class_kind="etf"), THE_REST], "never_matches", "nothing to: A"),
        ([code("A", 1, routed=True), THE_REST, surcharge(applies_to="REST", routed=True)], "never_matches", "of: S"),
        ([THE_REST, *tier("T2", 200), *tier("T1", 100)], "never_matches", "beats: RT2: on REST, at tier T2."),
        ([code("A", 1, symbols="SPXW"), THE_REST], "unknown_symbol", "No class has the symbol SPXW."),
        ([THE_REST, surcharge(), surcharge()], "references", "S is there twice, and would be charged twice."),
        ([THE_REST, {"kind": "cap", "code": "C", "amount": 1, "applies_to": "X"}], "references", "C names X"),
        ([THE_REST, {"kind": "credit", "code": "C", "amount": 1, "needs": "T"}], "references", "needs tier T"),
        ([THE_REST, {"kind": "permit", "permit": "cmm", "amount": 1}], "no_fee", "Electronic Access"),
    ],
)
def test_what_is_wrong_with_a_draft_is_shown_and_only_a_line_that_never_matches_can_stay(stage, own, unmet, said):
    draft = draft_of(stage, *own)
    assert not check(draft, unmet).met and said in check(draft, unmet).detail
    if unmet in ("never_matches", "unknown_symbol"):
        assert approved(stage, draft).state == "approved"
    else:
        with refused(unmet):
            approved(stage, draft)


def test_a_sheet_is_refused_with_each_fault_at_its_row_and_column(stage):
    tier = {"kind": "tier", "code": "T", "measure": "share", "at_least": 1}
    faulty = [
        (code("A B", 1), "Code"),
        (code("A", ""), "Amount"),
        (code("A", "1,250"), "Amount"),
        (code("A", "0.123456"), "Amount"),
        (code("A", 101), "Amount"),
        (code("A", 1, capacity="retail"), "Capacity"),
        (code("A", 1, size_from=5, size_below=5), "Size below"),
        (code("A", 1, needs="T"), "Needs the tiers"),
        (code("A", 1, tiers="1: 0.5"), "Steps"),
        (code("A", 1, symbols="S&P"), "Symbols"),
        (tier, "Industry total"),
        ({"kind": "port", "amount": "(5)"}, "Amount"),
        ({"kind": "port", "amount": "1.250"}, "Amount"),
        ({"kind": "port", "amount": "2000", "tiers": "6: 1.250"}, "Steps"),
        (tier | {"measure": "contracts", "at_least": "60.000"}, "At least"),
        (tier | {"measure": "daily_average", "at_least": "2%"}, "At least"),
        ({"kind": "sales_value", "amount": 1}, "Kind of line"),
    ]
    sheet = as_sheet([line for line, _ in faulty] + [code("A", 1, Capacty="customer")])
    errors = uploaded(stage, "finance", "fee_schedule", sheet).report["errors"]
    assert [(each["row"], each["column"]) for each in errors] == [
        (None, "Capacty"),
        *((row, column) for row, (_, column) in enumerate(faulty, 2)),
    ]


def test_an_exported_schedule_imports_as_the_same_lines(stage, web):
    draft, browser = invented_schedule(stage), web("finance")
    sheet = browser.get(f"/fee-schedules/{draft.public_id}/sheet/").getvalue()
    assert check(draft, "never_matches").met
    assert uploaded(stage, "finance", "fee_schedule", sheet).report["unchanged"] == len(draft.lines)
    approved(stage, draft)
    workbook = SimpleUploadedFile("fees.xlsx", browser.get("/fee-schedule/?sheet=xlsx").getvalue())
    stage.do("finance", imports.apply, stage.do("finance", imports.upload, kind="fee_schedule", file=workbook))
    again = FeeSchedule.objects.latest("pk")
    assert again != draft and sorted(map(str, again.plain_lines)) == sorted(map(str, draft.plain_lines))


def test_a_figure_is_read_by_what_its_row_says_and_members_are_not_told_the_files_name(stage):
    version = in_force(stage, code("REST", "1.250"), *tier("T", "60,000"))
    assert (version.lines[0]["amount"], version.lines[1]["at_least"]) == ("1.25", "60000.00")
    assert version.name == "Fee schedule of Mar 2, 2026"


def test_a_share_that_a_workbook_shows_as_a_percentage_is_read_as_shown(stage):
    book, file = Workbook(), BytesIO()
    book.active.append(["Kind", "Code", "Measure", "Industry total", "At least"])
    for row, (held, shown) in enumerate([(0.00125, "0.000%"), (0.65, '0.00"%"'), (1.5, "General"), ("2.5%", "@")], 2):
        book.active.append(["tier", "T", "share", "ALL", held])
        book.active.cell(row, 5).number_format = shown
    book.save(file)
    workbook = SimpleUploadedFile("fees.xlsx", file.getvalue())
    stage.do("finance", imports.apply, stage.do("finance", imports.upload, kind="fee_schedule", file=workbook))
    assert [Decimal(line["at_least"]) * 1000 for line in FeeSchedule.objects.get().lines] == [125, 650, 1500, 2500]


def test_a_line_is_edited_on_a_page_that_starts_from_its_values(stage, web):
    draft, browser = draft_of(stage, code("A", "0.25", symbols="SPY QQQ", complex=False), THE_REST), web("finance")
    address = f"/admin/fee-schedules/{draft.public_id}/set-line/"
    page = browser.get(address, {"line": 1}).text
    assert "SPY QQQ" in page and '<option value="False" selected>' in page and 'name="at_least"' not in page
    typed = {"kind": "contract", "line": 1, "code": "A", "amount": "0.30", "symbols": "brk.b", "capacity": ["firm"]}
    assert browser.post(address, typed).status_code == 302
    draft.refresh_from_db()
    assert draft.lines[0] == {"id": 1, **code("A", "0.30", symbols=["BRKB"], capacity=["firm"])}
    assert '<option value="2" selected>REST' in browser.get(address, {"kind": "contract"}).text
    assert "Any test of a code" in words(browser.get(address, {"kind": "tier"}).text)


def test_a_single_fee_still_amends_a_schedule_and_keeps_the_code_that_it_replaces(stage, travel, api):
    market(stage)
    tier = {"kind": "tier", "code": "T", "measure": "contracts", "at_least": 100, "liquidity": "maker"}
    rate = {"kind": "tier_rate", "code": "M1", "amount": "-0.5", "applies_to": "M", "needs": "T"}
    makers = code("M", "-0.2", class_group="non_penny", capacity="market_maker")
    set_fee(stage, "port", "77")
    in_force(stage, code("OO", 0, at_open=True), makers, THE_REST, tier, rate)
    set_fee(stage, "contract", "0.33", class_group="non_penny")
    set_fee(stage, "contract", "-0.25", class_group="non_penny", capacity="market_maker")
    send(sold("1", MARCH, 10), sold("2", MARCH, 10, at_open="yes"), sold("3", MARCH, 10, symbol="PEN"))
    assert coded(api, "other") == {"1": ("NXX", "0.33"), "2": ("OO", "0.00"), "3": ("REST", "9.00")}
    assert (coded(api, "firm")["1"], fee_on(date(2026, 3, 2), Fee.Kind.PORT).amount) == (("M", "-0.25"), 0)
    send(sold("4", MARCH, 70))
    assert coded(api, "firm")["1"] == ("M1", "-0.50")


def test_a_schedule_may_start_in_a_month_whose_monthly_fees_are_billed_only_if_it_keeps_them(stage, travel):
    firm, _ = market(stage)
    bill(stage, "monthly")
    with refused("invalid"):
        in_force(stage, THE_REST, effective_on="2026-04-01")
    draft = stage.do("finance", schedules.start, name="April")
    stage.do("finance", schedules.set_line, draft, **code("OO", "0", at_open=True), before=1)
    stage.do("finance", schedules.propose, draft, effective_on="2026-03-03")
    travel("2026-03-04T10:00:00-05:00")
    with refused("start_passed"):
        stage.do("executive", schedules.approve, draft)
    approved(stage, stage.do("executive", schedules.send_back, draft, reason="Too late"), "2026-04-01")
    travel(APRIL)
    assert lines(firm, bill(stage)) == []


def test_a_past_month_is_priced_under_a_draft_by_firm_and_by_code_and_nobody_is_billed(stage, travel, api, web):
    market(stage)
    send(sold("1", MARCH, 1000, symbol="IDX"))  # the examples: the customer pays 0.40 and 0.0025, the maker 0.75
    travel(APRIL)
    share = {"kind": "tier", "code": "T", "measure": "share", "at_least": 1, "industry_total": "ALL"}
    credit = {"kind": "credit", "code": "Q", "amount": 5, "needs": "T"}
    draft = draft_of(stage, code("BIG", "0.10", size_from=500, capacity="customer"), code("X", "0.80"), share, credit)
    found = api("finance").post(f"fee-schedules/{draft.public_id}/price-a-month/", {"month": "2026-03-15"})
    assert (found["before"], found["after"]) == ("1152.50", "900.00")
    assert [(each["name"], each["before"], each["after"]) for each in found["by_firm"]] == [
        *(("Other Trading LLC", "402.50", "100.00"), ("Firm Trading LLC", "750.00", "800.00"))
    ]
    assert {each["name"]: Decimal(each["after"]) - Decimal(each["before"]) for each in found["by_code"]} == {
        **{"X": 800, "IXX": -750, "ICX": -400, "BIG": 100, "Regulatory fee": Decimal("-2.50")}
    }
    assert "ALL for Mar 2, 2026" in found["warnings"][0] and not Invoice.objects.exists()
    page = web("finance").get(f"/what-ifs/{found['id']}/", follow=True).text
    assert "-$252.50" in page and "?kind=industry_totals" in page
    stage.do("finance", schedules.propose, draft, effective_on="2026-05-01")
    assert draft.what_ifs.get().status == "Done"
    stage.do("executive", schedules.send_back, draft, reason="No credit")
    stage.do("finance", schedules.remove_line, draft, line=4)
    assert draft.what_ifs.get().status == "Out of date"
    assert api("firm").all("what-ifs/") == []
    with refused("invalid"):
        stage.do("finance", actions.price_a_month, draft, month="2026-05-01")
