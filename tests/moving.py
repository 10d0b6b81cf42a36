"""An exchange with two members, as its spreadsheets."""

from portal.imports import actions as imports
from tests.helpers import uploaded

FIRMS = (
    "Legal name,CRD number,SEC number,Legal form,Organized in,US firm,FINRA member,Public customers,OCC number,"
    "Clears through,Address,Email for notices,Representative,Representative's position,Member since,Go-live date\n"
)


def sheets(live_on="2026-03-16", capacity="cmm", category="TD", symbol="AAA"):
    return {
        "firms": FIRMS
        + f"Muñoz Markets LLC,101,8-101,LLC,Delaware,yes,yes,no,,Old Clearing Inc,1 Main St,m@example.com,Ana Muñoz,CEO,2015-04-21,{live_on}\n"  # noqa: E501
        + f"Old Clearing Inc,102,8-102,Corporation,Ohio,yes,yes,no,777,,2 Main St,c@example.com,Cy Old,CEO,2010-01-14,{live_on}\n",  # noqa: E501
        "permits": f"Firm,Number,Capacity,Effective\n101,41,{capacity},2015-04-21\n102,7,{capacity},2010-01-14\n",
        "mpids": f"Firm,MPID,Capacity,Effective\n101,FIRM,{capacity},2015-04-21\n102,OTHE,{capacity},2010-01-14\n",
        "guarantees": "Firm,Clearing member,Effective\n101,Old Clearing Inc,2016-05-22\n102,102,2010-01-14\n",
        "people": "Firm,Last name,First name,CRD number,Email\n101,Muñoz,Ana,5551,ana@example.com\n",
        "registrations": "Firm,Last name,First name,Category,Effective,Approved to trade\n"
        f"101,Muñoz,Ana,{category},2015-04-21,yes\n",
        "appointments": f"Firm,Capacity,Symbol,Effective\n101,{capacity},{symbol},2017-06-23\n",
        "balances": "Firm,Reference,Balance,Payable on\n101,OLD-1,1200.50,2026-01-15\n101,OLD-2,-200.00,2026-02-15\n",
    }


def bring_in(stage, kind, text):
    case = uploaded(stage, "regulation", kind, text)
    assert case.report["errors"] == [], kind
    return stage.do("regulation", imports.apply, case).report
