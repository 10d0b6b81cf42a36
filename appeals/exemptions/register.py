"""What the public is told of an exemption, and what the exemption satisfies."""

import re
from datetime import datetime

from django.db.models import QuerySet

from appeals.exemptions.models import Exemption, Listed, Part, Term
from portal.casework import requirements
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.prepared import prepared

WITHHELD = "Held confidential"
LEGAL_SUFFIX = re.compile(r"(?<=\S),?\s+(l\.?l\.?[cp]|l\.?p|inc|corp|corporation|ltd|co)\.?$", re.IGNORECASE)


def publish(case: Exemption, act: Act, *, is_a_decision: bool = False) -> None:
    def shown(part: Part, text: str) -> str:
        if part in case.withheld:
            return WITHHELD if text else ""
        names = (
            (case.firm.name, LEGAL_SUFFIX.sub("", case.firm.name), case.contact) if Part.NAME in case.withheld else ()
        )
        for name in names:
            text = re.sub(r"\s+".join(map(re.escape, name.split())), "[name withheld]", text, flags=re.IGNORECASE)
        return text

    public = {
        "name": shown(Part.NAME, case.firm.name),
        "title": case.title,
        "rule": case.rule,
        "grounds": shown(Part.APPLICATION, case.grounds),
        "outcome": case.status,
        "findings": shown(Part.DECISION, case.findings),
        "conditions": shown(Part.DECISION, case.conditions),
        "expires_on": case.expires_on,
    }
    decided = {"decided_on": act.day}
    Listed.objects.update_or_create(
        exemption=case,
        defaults=public | (decided if is_a_decision else {}),
        create_defaults=public | decided,
    )


@prepared
def _terms(keys: list[str], firm_id: int, at: datetime) -> QuerySet[Term]:
    terms = Term.objects.filter(Term.covering(at), exemption__firm=firm_id, exemption__requirement__any=keys)
    return terms.select_related("exemption").order_by("pk")[:1]


@requirements.exemptions_held.append
def held(keys: list[str], firm_id: int, at: datetime) -> str:
    term = _terms.first(keys, firm_id, at)
    return cited(f"The firm is exempt by {term.exemption}", term.exemption.rule) + "." if term else ""
