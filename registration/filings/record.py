"""A filing read back: its steps, what it changes, and the PDF and JSON that are kept of it. All are masked."""

import json
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder

from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.personal import PERSONAL, masked
from portal.casework.sections import Step, parts_of, steps_of
from portal.rulebook.schema import Rules
from registration.filings.models import U4, U5
from registration.filings.sections import SECTIONS

CONSENT = (
    "I have read these answers, and they are true and complete. I accept the exchange's rules and its jurisdiction. I"
    " will keep the answers current, give the exchange the information that it asks for, and let it examine my records."
)


def steps(filing: U4, rules: Rules) -> list[Step]:
    return steps_of(SECTIONS, filing.answers, rules, filing)


def changes(filing: U4, rules: Rules) -> list[dict[str, str]]:
    """What an amendment changes in the filing before it."""
    if filing.previous is None:
        return []
    old, new = filing.previous.answers, filing.answers
    found = [
        {"section": title, "question": label, "before": before, "after": after}
        for (_, title, olds), (_, _, news) in zip(
            parts_of(SECTIONS, old, rules), parts_of(SECTIONS, new, rules), strict=True
        )
        for (label, before), (_, after) in zip(olds, news, strict=True)
        if before != after
    ]
    identity = next(section for section in SECTIONS if PERSONAL[0] in section.form.base_fields)
    return found + [
        {
            "section": identity.title,
            "question": str(identity.form.base_fields[name].label),
            "before": "On file",
            "after": "Changed",
        }
        for name in PERSONAL
        if old.get(name) != new.get(name)
    ]


def keep(filing: U4 | U5, act: Act, sections: list[pdf.Section], **more: Any) -> None:
    facts = [fact for fact in filing.facts() if fact[1]]
    note = "This is the exchange's record. It has not been filed with CRD by the portal."
    file = pdf.render(act, filing.reference, f"{filing}: {filing.person}", [("", note), ("", facts), *sections])
    documents.keep(act, file, kind="filing", title=str(filing))
    content = {
        **{name: getattr(filing, name) for name in ("reference", "kind", "signed_at", "filed_by", "filed_at", "late")},
        "firm": filing.firm.name,
        "answers": masked(filing.answers),
        **more,
    }
    text = json.dumps(content, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False)
    documents.keep(
        act,
        documents.File(f"{filing.reference}.json", "application/json", text.encode()),
        kind="json",
        title=f"{filing}, as JSON",
    )


def keep_u4(filing: U4, act: Act) -> None:
    signatures = [("The individual declares", CONSENT), ("Signed by", filing.signed_by), ("Signed", filing.signed_at)]
    signatures += [("Countersigned by", filing.filed_by or "Not countersigned"), ("Countersigned", filing.filed_at)]
    sections: list[pdf.Section] = [part[1:] for part in parts_of(SECTIONS, filing.answers, act.rules)]
    keep(filing, act, [*sections, ("15. Signatures", signatures)], signed_by=filing.signed_by, declaration=CONSENT)
