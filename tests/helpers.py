"""Short ways to bring a firm to a stage, through the real actions, and to read what came of it."""

from contextlib import contextmanager
from datetime import UTC, datetime
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from membership.applications.actions import decisions
from membership.applications.demo import answers_for, pay_all, submitted, vet
from membership.billing import payments
from membership.billing.models import Payment
from membership.eligibility.queries import eligibility
from membership.guarantees import demo as letters_demo
from membership.members.actions import admit
from membership.members.models import Profile
from membership.members.sections import PROFILE_SECTIONS
from membership.permits import holdings
from membership.trades.demo import imported
from portal.accounts.models import Firm
from portal.casework.actions import acting
from portal.casework.documents import content_of
from portal.casework.forms import storable
from portal.casework.models import Document, Event, Task
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on
from portal.clock import rules_in_force
from portal.imports import actions as imports
from registration.filings import demo as u4_demo
from tests.scenes import scene

# The demo's own short cuts, as scenes.
signed, accept = scene(letters_demo.signed), scene(letters_demo.accept)
u4_filed = scene(u4_demo.filed)


def instant(text):
    return datetime.fromisoformat(text).astimezone(UTC)


@scene
def filed(stage, role, **answers):
    """Submitted, with its fee paid."""
    application = submitted(stage, role, f"{role.title()} Person", f"{role.title()} Trading LLC", **answers)
    pay_all(stage, role)
    application.refresh_from_db()
    return application


@scene
def ready(stage, role, **answers):
    """Nothing stands in the way of approval."""
    application = filed(stage, role, **answers)
    vet(stage, application)
    return application


@scene
def approved(stage, role, **answers):
    stage.do("membership", decisions.approve, ready(stage, role, **answers))
    return stage.firm(role)


@scene
def applied_and_paid(stage, role, **answers):
    """A member, by the whole journey."""
    approved(stage, role, **answers)
    pay_all(stage, role)
    return stage.firm(role)


def profile_of(answers):
    forms = [
        form({name: answers[name] for name in form.base_fields if name in answers}) for _, form in PROFILE_SECTIONS
    ]
    assert all(form.is_valid() for form in forms)
    return storable({name: value for form in forms for name, value in form.cleaned_data.items()})


@scene
def member(stage, role, **own):
    """A member, by what an approval and a payment do, for tests that are about something else."""
    firm = stage.sign_up(role, f"{role.title()} Person", f"{role.title()} Trading LLC")
    answers = answers_for(stage, role) | own
    profile = profile_of(answers)
    with acting(firm, stage.cast["membership"]) as act:
        admit(act, firm, profile, occ_verified=profile["self_clearing"])
        holdings.issue(act, firm, answers["permits"], posting=None)
        for charge in firm.charges.filter(state="open"):
            payments.receive(
                Payment(
                    firm=firm, charge=charge, amount=charge.amount, received_on=act.day, reference=charge.reference
                ),
                act,
            )
    return fresh(firm)


@scene
def employer(stage, role):
    """A member in name only, for a panelist to work for."""
    firm = stage.sign_up(role, f"{role.title()} Person", f"{role.title()} Trading LLC")
    Profile.objects.create(firm=firm, answers=profile_of(answers_for(stage, role)))
    Firm.objects.filter(pk=firm.pk).update(state="member")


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


@scene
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


@scene
def registered(stage, person, *categories, role="firm", **answers):
    filing = u4_filed(stage, role, person, *categories, **answers)
    u4_demo.qualify(stage, role, filing)
    return fresh(person)


def states(person):
    return dict(person.registrations.order_by("pk").values_list("category", "state"))


def trade(id, time="2026-03-02T10:05:00-05:00", **own):
    """An execution as the trading system sends it, between "firm" and "other", in a series from `listed`."""
    buyer = {
        "mpid": "FIRM",
        "capacity": "market_maker",
        "liquidity": "maker",
        "clearing_member": 901,
        "position": "open",
    }
    seller = {**buyer, "mpid": "OTHE", "capacity": "customer", "liquidity": "taker"}
    sides = {f"{party}_{name}": side[name] for party, side in (("buyer", buyer), ("seller", seller)) for name in side}
    return {"id": id, "time": time, "symbol": "AAA991218C00050000", "price": "1.25", "size": 10, **sides, **own}


@scene
def listed(stage):
    imported(stage, "classes", "Symbol,Kind\nAAA,equity")
    imported(stage, "series", "Symbol\nAAA991218C00050000\nAAA260227C00050000")


def uploaded(stage, role, kind, content):
    """An import's preview."""
    file = SimpleUploadedFile("sheet.csv", content.encode() if isinstance(content, str) else content)
    return stage.do(role, imports.upload, kind=kind, file=file)
