"""Short ways to bring a firm to a stage, through the real actions, and to read what came of it."""

from contextlib import contextmanager
from datetime import UTC, datetime
from io import BytesIO

import pytest
from pypdf import PdfReader

from membership.applications.actions import decisions
from membership.applications.demo import pay_all, submitted, vet
from membership.eligibility.queries import eligibility
from membership.guarantees.demo import accept, signed
from portal.casework.documents import content_of
from portal.casework.models import Document, Event, Task
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on
from portal.clock import rules_in_force


def instant(text):
    return datetime.fromisoformat(text).astimezone(UTC)


def filed(stage, role, **answers):
    """Submitted, with its fee paid."""
    application = submitted(stage, role, f"{role.title()} Person", f"{role.title()} Trading LLC", **answers)
    pay_all(stage, role)
    application.refresh_from_db()
    return application


def ready(stage, role, **answers):
    """Nothing stands in the way of approval."""
    application = filed(stage, role, **answers)
    vet(stage, application)
    return application


def approved(stage, role, **answers):
    stage.do("membership", decisions.approve, ready(stage, role, **answers))
    return stage.firm(role)


def member(stage, role, **answers):
    approved(stage, role, **answers)
    pay_all(stage, role)
    return stage.firm(role)


def fresh(row):
    row.refresh_from_db()
    return row


def check(case, code):
    return next((each for each in checks_on(fresh(case)) if each.code == code), None)


def events(kind, case=None):
    return list(Event.objects.filter(kind=kind, **({"case_id": case.public_id} if case else {})).order_by("pk"))


def open_tasks(case):
    return {task.key: task for task in Task.objects.filter(case_id=case.public_id, closed_at=None)}


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages).split())


def letter(case):
    return pdf_text(content_of(Document.objects.filter(case_id=case.public_id, kind="letter").latest("pk")))


@contextmanager
def refused(code, rule=None):
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.code == code, caught.value
    assert rule is None or caught.value.rule == rule


def clearer(stage, role="clearing_member"):
    return member(stage, role, self_clearing=True, occ_number={"clearing_member": "901"}.get(role, "902"))


def trading_firm(stage, capacity="cmm", **answers):
    """The member "firm", with the letter that it needs from "clearing_member"."""
    clearer(stage)
    firm = member(stage, "firm", **{"permits": {capacity: 1}, **answers})
    needed = [rules_in_force().capacities[permit.capacity].letter for permit in firm.permits.all()]
    accept(stage, signed(stage, "firm", kind=max(needed)))
    return firm


def answer(firm, at=None):
    return eligibility(firm, at)[1].as_json()


def codes(firm, at=None):
    return [reason["code"] for reason in answer(firm, at)["reasons"]]
