"""Short ways to put a whole schedule in force, and to read what it billed."""

import csv
from decimal import Decimal
from io import StringIO

from membership.billing.actions import schedules
from membership.billing.models import FeeSchedule
from membership.members.actions import update_people
from membership.trades.demo import imported
from portal import clock

NOT_FOR_TRADING = [{"kind": kind, "amount": 0} for kind in ("application", "registration", "permit", "port", "packet")]
THE_REST = {"kind": "contract", "code": "REST", "amount": "9"}


def code(name, amount, **conditions):
    return {"kind": "contract", "code": name, "amount": amount, **conditions}


def as_sheet(lines):
    output = StringIO()
    writer = csv.DictWriter(output, list(dict.fromkeys(name for line in lines for name in line)))
    writer.writeheader()
    writer.writerows({k: "; ".join(v) if isinstance(v, list) else v for k, v in line.items()} for line in lines)
    return output.getvalue()


def draft_of(stage, *lines):
    own = {line["kind"] for line in lines}
    sheet = as_sheet([*lines, *(each for each in NOT_FOR_TRADING if each["kind"] not in own)])
    imported(stage, "fee_schedule", sheet, by="finance")
    return FeeSchedule.objects.latest("pk")


def approved(stage, draft, effective_on=None):
    stage.do("finance", schedules.propose, draft, effective_on=effective_on or clock.today())
    return stage.do("executive", schedules.approve, draft)


def in_force(stage, *lines, effective_on=None):
    return approved(stage, draft_of(stage, *lines), effective_on)


def totals_in(stage, name, by_day):
    rows = "".join(f"{day},{name},{contracts}\n" for day, contracts in by_day.items())
    return imported(stage, "industry_totals", f"Date,Total,Contracts\n{rows}", by="finance")


def by_code(invoice):
    """Each line but the Sales Value Fee, as its code, quantity and amount."""
    lines = invoice.lines.exclude(account="sales_value").order_by("pk")
    return [(each.basis["code"], each.quantity, str(each.amount)) for each in lines]


def coded(api, role):
    return {each["source_id"]: (each["fee_code"], each["rate"]) for each in api(role).all("executions/")}


def behind(api, role, line, what="executions"):
    return sorted(each["source_id"] for each in api(role).all(f"charges/{line.public_id}/{what}/"))


def trade_by_trade(api, role, invoice):
    reply = api(role).client.get(f"/api/v1/invoices/{invoice.public_id}/fee-detail/")
    rows = list(csv.DictReader(reply.getvalue().decode("utf-8-sig").splitlines()))
    assert sum(Decimal(row["Fee"]) for row in rows) == invoice.total
    return rows


def list_as_affiliate(stage, role, other):
    row = {"name": other.name, "relationship": "under_common_control", "crd_number": other.profile.crd_number}
    stage.do(role, update_people, stage.firm(role), affiliates=[row])
