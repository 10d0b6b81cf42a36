"""From an empty draft to an effective permit, through the API alone, under each rulebook."""

from hashlib import sha256

from portal.casework import deadlines
from portal.demo.stage import sample_pdf
from portal.rulebook.loader import SHIPPED
from tests.helpers import pdf_text

ANSWERS = {
    "legal_name": "Zephyr Options LLC",
    "legal_form": "llc",
    "jurisdiction": "Delaware",
    "us_organized": True,
    "us_office": True,
    "crd_number": "0123456",
    "sec_number": "8-54321",
    "finra_member": True,
    "other_exchanges": "Another Options Exchange",
    "public_business": False,
    "preferred_mpid": "zeph",
    "self_clearing": True,
    "occ_number": "0777",
    "business_address": "1 Main Street\nNew York, NY",
    "notice_address": "PO Box 9\nNew York, NY",
    "notice_email": "legal@example.com",
    "contacts": [{"role": "compliance", "name": "Zoe Chen", "email": "zoe@example.com"}],
    "representative_name": "Zoe Chen",
    "representative_title": "President",
    "representative_email": "zoe@example.com",
    "representative_in_us": True,
    "owners": [{"name": "Zoe Chen", "position": "managing_member", "percent": "100"}],
    "net_worth": "$1,250,000.50",
    "net_worth_as_of": "2026-01-31",
    "difficulties": "0",
    "disqualified": False,
    "disciplined": False,
    "under_investigation": False,
    "unpaid_debts": False,
    "exchange_affiliate": False,
}
CAPACITY = dict.fromkeys(SHIPPED, "market_maker") | {"topaz": "cmm", "arca": "remote_market_maker"}
FIRST_FEE_RULE = {"topaz": "302(d)", "c2": "3.1(e)", "bats": None, "arca": None, "harmonized": None}


def test_a_firm_applies_staff_approve_and_a_permit_takes_effect(each_rulebook, stage, api, travel):
    stage.sign_up("firm", "Zoe Chen", "Zephyr")
    firm, membership, finance = api("firm"), api("membership"), api("finance")

    application = firm.post("applications/", status=201)
    assert "owners" in firm.act(application, "submit", status=409, confirm=True)["errors"]
    draft = firm.act(application, "save", **ANSWERS, permits={CAPACITY[each_rulebook]: 2})["draft"]
    assert list(draft["documents_needed"]) == ["articles_of_organization", "operating_agreement"]
    for kind in draft["documents_needed"]:
        firm.act(application, "upload", kind=kind, file=sample_pdf(kind, kind))
    firm.act(
        application, "sign", agreements=[each["key"] for each in draft["agreements"]], name="Zoe Chen", position="CEO"
    )
    application = firm.act(application, "submit", confirm=True)

    [submission] = application["submissions"]
    pledge = submission["signatures"][0]
    assert pledge["sha256"] == sha256(pledge["text"].encode()).hexdigest()
    copy = pdf_text(firm.download(submission["pdf"]))
    assert all(words in copy for words in ("Zephyr Options LLC", "$1,250,000.50", "Signed by Zoe Chen, CEO"))
    assert "net_worth" not in [each["code"] for each in application["checks"]]

    assert application["id"] in [task["case"] for task in membership.all("tasks/")]
    assert {"broker_dealer", "occ_number", "application_fee"} <= set(
        membership.act(application, "approve", 409)["errors"]
    )
    elsewhere = ["memberships"] if each_rulebook in ("c2", "bats") else []
    membership.act(application, "verify", verified=["broker_dealer", "occ_number", *elsewhere])
    membership.act(application, "record-investigation", summary="Nothing found", completed_on="2026-03-02")
    fee = finance.get(f"charges/{application['fee']}/")
    finance.act(fee, "record-payment", amount="2500.00", received_on="2026-03-02", reference="W1")
    assert membership.act(application, "approve")["state"] == "approved"

    permits = firm.all("permits/")
    assert [(each["number"], each["state"]) for each in permits] == [(2, "pending"), (1, "pending")]
    [first_fee] = firm.all("charges/", state="open")
    assert (first_fee["amount"], first_fee["rule"]) == ("1000.00", FIRST_FEE_RULE[each_rulebook])
    finance.act(first_fee, "record-payment", amount="1000", received_on="2026-03-02", reference="W2")
    if each_rulebook == "arca":
        assert [each["code"] for each in firm.get(permits[0]["url"])["checks"] if not each["met"]] == ["posting_period"]
        travel("2026-03-06T08:00:00-05:00")
        deadlines.sweep()
        assert firm.get(permits[0]["url"])["starts_at"] == "2026-03-05T23:59:59-05:00"

    assert [each["state"] for each in firm.all("permits/")] == ["effective", "effective"]
    assert [each["code"] for each in firm.all("mpids/")] == ["ZEPH"]
    [me] = firm.all("firms/")
    assert (me["state"], me["clearing_member"], me["profile"]["crd_number"]) == ("member", True, "123456")
    [decision] = firm.all("documents/", kind="letter")
    assert "is approved" in pdf_text(firm.download(decision["id"]))
    assert firm.all("tasks/") == membership.all("tasks/") == []
