"""Prices a past month under a draft schedule and under the fees that were in force, with the same trades."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from membership.billing.models import Charge, Fee
from membership.billing.rules import ZERO
from membership.billing.schedule import Supposed
from membership.invoicing import affiliates, tally
from membership.invoicing.models import WhatIf
from membership.invoicing.pricing import Pricing
from portal import wording
from portal.accounts.models import Firm
from portal.casework import jobs
from portal.casework.actions import acting
from portal.casework.forms import storable
from portal.casework.models import Job

NO_TOTAL = "Tiers go by the other days, because an industry total is missing"


def _failed(job: Job) -> None:
    running = WhatIf.objects.filter(public_id=job.subject_id, state=WhatIf.State.RUNNING)  # type: ignore[misc]
    running.update(state=WhatIf.State.FAILED, warnings=[job.next_step()])


def _code(line: Charge) -> str:
    return str(line.basis["code"] or Fee.Kind(line.key.partition(":")[0]).label)


def _blank() -> dict[str, Any]:
    return {"contracts_before": 0, "contracts_after": 0, "before": ZERO, "after": ZERO}


@jobs.job("schedule.what_if", on_failure=_failed)
def price(job: Job, progress: jobs.Progress) -> str:
    case: WhatIf = job.subject
    draft, month, groups = case.schedule, case.month, affiliates.of_month(case.month)
    before, after = Pricing(), Pricing(Supposed(draft, tally.days_of(month)[-1]))
    after.marks = before.marks
    firms: dict[int, dict[str, Any]] = defaultdict(_blank)
    codes: dict[str, dict[str, Any]] = defaultdict(_blank)
    for when, pricing, step, percent in (("before", before, "As it was", 10), ("after", after, "Under the draft", 40)):
        progress.at(step, percent)
        for lines in (pricing.trading(month, groups), pricing.monthly(month)):
            for firm, line in ((firm, line) for firm, own in lines.items() for line in own):
                firms[firm][when] += line.amount
                codes[_code(line)][when] += line.amount
                codes[_code(line)][f"contracts_{when}"] += line.quantity if "spans" in line.basis else 0
                firms[firm][f"contracts_{when}"] += line.quantity if line.key.startswith("contract:") else 0
    named = Firm.objects.in_bulk(firms)
    by_firm = [{"firm": str(named[pk].public_id), "name": named[pk].name, **own} for pk, own in firms.items()]
    with acting(case, None, apart=True) as act:
        case.by_firm = _largest_change_first(by_firm)
        case.by_code = _largest_change_first([{"name": code, **own} for code, own in codes.items()])
        case.before, case.after = (sum((own[when] for own in firms.values()), ZERO) for when in ("before", "after"))
        case.warnings, case.version, case.state = _warnings(after), draft.version, WhatIf.State.DONE
        case.save()
        summary = f"{wording.money(case.before)} would have been {wording.money(case.after)}"
        act.record("what_if.priced", summary)
    return f"{summary}."


def _largest_change_first(rows: list[dict[str, Any]]) -> Any:
    return storable(sorted(rows, key=lambda row: (-abs(Decimal(row["after"] - row["before"])), row["name"])))


def _warnings(pricing: Pricing) -> list[str]:
    found = {
        "Left out, because the draft has no fee for it": sorted(pricing.missing),
        "Left out, because their kind is unknown": pricing.unknown_classes(),
        NO_TOTAL: pricing.missing_totals(),
    }
    return [f"{words}: {'; '.join(own[:10])}{' and more' * bool(own[10:])}." for words, own in found.items() if own]
