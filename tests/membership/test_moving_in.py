import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.timezone import localdate

from membership.billing import ledger
from membership.billing.models import Charge
from membership.trades import flagging
from membership.trades.models import TradeFlag
from portal.accounts.models import Firm
from portal.audit import verifying
from portal.casework import deadlines
from portal.casework.models import Deadline, Mail, Notice
from portal.circulars import actions as circulars
from portal.imports.kinds import MOVING_IN
from portal.team.models import Invitation
from registration.filings.actions import u4, u5
from tests.billing import assert_the_books_balance, bill, lines, pay, send, set_fee, sold
from tests.helpers import answer, codes, instant, listed, member, uploaded
from tests.moving import bring_in, sheets
from tests.scenes import scene


@pytest.fixture
@scene
def moved(stage):
    listed(stage)
    for kind, text in sheets().items():
        bring_in(stage, kind, text)
    return Firm.objects.get(name="Muñoz Markets LLC")


def faults(stage, kind, text):
    return [each["message"] for each in uploaded(stage, "regulation", kind, text).report["errors"]]


@pytest.mark.parametrize(
    ("book", "own"),
    [
        ("topaz", {}),
        ("c2", {"capacity": "market_maker"}),
        ("bats", {"capacity": "market_maker", "symbol": "AAA991218C00050000"}),
        ("arca", {"capacity": "remote_market_maker"}),
    ],
)
def test_members_come_with_their_dates_and_nothing_is_sent_charged_or_done_twice(stage, rulebook, book, own):
    rulebook(book)
    listed(stage)
    for kind, text in sheets(**own).items():
        assert bring_in(stage, kind, text)["created"]
    deadlines.sweep()
    firm = Firm.objects.get(name="Muñoz Markets LLC")
    assert (Mail.objects.count(), Notice.objects.count()) == (0, 0)
    assert set(Charge.objects.values_list("account", flat=True)) == {"opening"}
    assert codes(firm, instant("2015-04-20T12:00:00-04:00"))[0] == "no_permit"
    assert codes(firm, instant("2016-05-21T12:00:00-04:00")) == ["no_guarantee"]
    assert (answer(firm)["may_trade"], answer(firm)["may_quote"], answer(firm)["permits"][0]["number"]) == (
        True,
        True,
        41,
    )
    assert str(ledger.owed_by(firm)) == "1000.50"
    for kind, text in sheets(**own).items():
        report = uploaded(stage, "regulation", kind, text).report
        assert (report["errors"], report["unchanged"]) == ([], report["rows"]), kind
    assert_the_books_balance()
    assert verifying.faults() == []


def test_nothing_before_the_go_live_date_is_billed_or_flagged(stage, moved, travel):
    set_fee(stage, "contract", "0.50", class_group="non_penny")
    travel("2026-04-02T10:00:00-04:00")
    own = {"buyer_clearing_member": 777, "seller_clearing_member": 777}
    send(sold("BEFORE", "2026-03-13T10:00:00-04:00", 100, **own), sold("AFTER", "2026-03-16T10:00:00-04:00", 7, **own))
    send(sold("NO-LETTER", "2016-01-04T10:00:00-05:00", 1, **own))
    flagging.flag_new()
    assert not TradeFlag.objects.exists()
    assert [each[1] for each in lines(moved, bill(stage, month="2026-03-01"), fee__kind="contract")] == [7]


def test_the_next_permit_follows_the_highest_number_and_moved_in_people_file_like_anyone(stage, moved):
    assert member(stage, "newcomer", preferred_mpid="NEWC").permits.get().number == 42
    stage.person("ana", "Ana", moved, "administrator")
    person = moved.people.get()
    assert stage.do("ana", u4.amend_u4, person, learned_on="2026-03-01").state == "draft"
    assert stage.do("ana", u5.record_departure, person, ended_on="2026-03-02").state == "due"


def test_invitations_go_out_once(stage, moved):
    for _ in range(2):
        bring_in(stage, "invitations", "Firm,Email,Roles\n101,Ana@example.com,\n101,bo@example.com,Trading; Billing\n")
    assert sorted(Mail.objects.values_list("to", flat=True)) == ["ana@example.com", "bo@example.com"]
    assert sorted(Invitation.objects.values_list("roles", flat=True)) == [["administrator"], ["trading", "billing"]]


def test_a_placeholder_for_roles_makes_no_administrator(stage, moved):
    assert len(faults(stage, "invitations", "Firm,Email,Roles\n101,a@example.com,None\n101,b@example.com,-")) == 2


def test_what_cannot_be_brought_in(stage, moved, travel):
    member(stage, "native", preferred_mpid="NATV")
    header = "Firm,Number,Capacity,Effective\n"
    for row, words in {
        "101,41,cmm,2015-04-22": "is on file with other details",
        "101,50,astronaut,2015-04-22": "The rulebook has only these",
        "101,50,cmm,2026-03-03": "in the future",
        "Nobody,50,cmm,2015-04-22": "Name exactly one firm",
        "Native Trading LLC,50,cmm,2015-04-22": "did not move in",
        "101,50,cmm,2015-04-22\n102,50,cmm,2015-04-22": "contradicts row 2",
    }.items():
        assert words in faults(stage, "permits", header + row)[0]
    travel("2026-04-16T10:00:00-04:00")
    assert "more than 30 days ago" in faults(stage, "permits", header + "101,50,cmm,2015-04-22")[0]


@pytest.mark.parametrize("kind", MOVING_IN)
def test_each_template_has_every_heading_that_its_sheet_needs(stage, api, kind):
    staff = api("regulation")
    file = SimpleUploadedFile("t.xlsx", staff.client.get(f"/api/v1/import-template/?kind={kind}").getvalue())
    report = staff.post("imports/", {"kind": kind, "file": file}, 201)["report"]
    assert (report["rows"], [each for each in report["errors"] if "column" in each["message"].lower()]) == (0, [])


def test_putting_off_the_go_live_date_moves_every_clock(stage, rulebook, travel):
    rulebook("c2")
    listed(stage)
    for kind, text in sheets(capacity="market_maker").items():
        bring_in(stage, kind, text)
    bring_in(stage, "firms", sheets("2027-01-15")["firms"])
    stage.do(
        "regulation", circulars.publish, title="News", body="Read it.", to_acknowledge=True, acknowledge_by="2026-04-01"
    )
    told = Notice.objects.count(), Mail.objects.count()
    travel("2027-01-14T23:00:00-06:00")
    deadlines.catch_up()
    assert (Notice.objects.count(), Mail.objects.count()) == told
    due = {each.kind: str(localdate(each.due_at)) for each in Deadline.objects.filter(state="open")}
    assert (due["invoice.arrears"], due["firm.recertification"]) == ("2027-02-14", "2028-01-15")


def test_a_correction_keeps_what_is_blank_and_makes_no_second_firm(stage, moved):
    header, first, second = sheets()["firms"].splitlines()
    bring_in(stage, "firms", f"{header},Address for notices\n{first},PO Box 9")
    assert uploaded(stage, "regulation", "firms", f"{header}\n{first}").report["unchanged"] == 1
    bring_in(stage, "firms", f"{header}\n{second.replace('777,', ',Another')}")
    answers = Firm.objects.get(name="Old Clearing Inc").profile.answers
    assert (answers["self_clearing"], bool(answers["occ_number"])) == (False, False)
    mistyped = f"{header}\n{first.replace(',101,', ',1010,')}"
    assert faults(stage, "firms", mistyped) == ["The firm with CRD number 101 has the same name."]


@pytest.mark.parametrize(("cells", "refusals"), [("2019-01-01,", 1), (",Terminated", 1), (",Active", 0)])
def test_a_right_that_has_ended_is_not_brought_in(stage, moved, cells, refusals):
    text = f"Firm,Number,Capacity,Effective,End date,Status\n101,77,cmm,2015-04-21,{cells}"
    assert len(faults(stage, "permits", text)) == refusals


def test_a_payment_may_quote_the_old_invoice_and_staff_find_the_firm_by_its_numbers(stage, moved, web):
    assert pay(stage, "1000.50", "Invoice old-1, thanks").firm == moved
    assert ledger.owed_by(moved) == 0
    for words, found in (("8-101", "Muñoz Markets"), ("FIRM", "Muñoz Markets"), ("Muñoz, Ana", "Ana")):
        assert found in web("staff").get("/admin/search/", {"q": words}).text.split("<main")[1].replace(words, "")


def test_what_has_ended_comes_in_by_no_sheet(stage, moved):
    for kind, text in {**sheets(), "invitations": "Firm,Email\n101,bo@example.com"}.items():
        header, row = text.splitlines()[:2]
        for heading, ended, goes_on in (("Status", "Revoked", "Active"), ("End date", "2024-05-31", "12/31/9999")):
            if kind not in ("people", "balances"):
                assert "Only what is in effect" in faults(stage, kind, f"{header},{heading}\n{row},{ended}")[0], kind
                assert faults(stage, kind, f"{header},{heading}\n{row},{goes_on}") == [], kind


def test_a_firm_is_found_however_it_is_punctuated_and_a_doubtful_person_is_asked_about(stage, moved):
    rows = '000101,50,cmm,2015-04-22\n"Muñoz Markets, L.L.C.",51,cmm,2015-04-22'
    bring_in(stage, "permits", f"Firm,Number,Capacity,Effective\n{rows}")
    assert moved.permits.count() == 3
    stranger = "Firm,Last name,First name,CRD,Category,Effective\n101,Ito,Mei,5551,GS,2015-04-21"
    assert "Ana Muñoz, who is on file, has the same CRD number" in faults(stage, "registrations", stranger)[0]


def test_only_what_is_still_open_comes_in_as_a_balance(stage, moved):
    def sheet(columns, cells, reference="X9"):
        return f"Firm,Invoice,Due date,{columns}\n101,{reference},2026-01-15,{cells}\n"

    for columns, cells in [
        ("Amount,Status", "90,Paid"),
        ("Amount,Amount paid", "90,90"),
        ("Open balance,Status", "90,Written off"),
        ("Amount,Status", "90,Partially paid"),
        ("Amount,Current,31-60", "90,,40"),
        ("Amount,Balance", "90,340"),
    ]:
        assert faults(stage, "balances", sheet(columns, cells)), columns
    for number, (columns, cells, stored) in enumerate(
        [
            ("Amount,Open balance", "90,40", [40]),
            ("Amount,Remaining", "90,40", [40]),
            ("Amount,Amount paid", "90,30", [60]),
            ("Balance,Amount paid", "60,30", [60]),
            ("Total,Current,1 - 30", "90,,90", [90]),
            ("Amount,Type", "90,Credit Memo", [-90]),
            ("Amount,Open balance,Status", "90,0,Paid", []),
        ],
        71,
    ):
        bring_in(stage, "balances", sheet(columns, cells, f"00{number}"))
        assert bring_in(stage, "balances", sheet(columns, cells, number))["created"] == 0
        assert [each.amount for each in moved.charges.filter(basis__reference=f"00{number}")] == stored, columns
