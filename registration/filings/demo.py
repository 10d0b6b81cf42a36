"""Fictional people at every stage of registering. No Social Security number begins with 9."""

import re
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.applications.demo import pay_all
from portal import clock
from portal.casework.models import Mail
from portal.demo.stage import DOMAIN, Stage, Story, story
from portal.imports import actions as imports
from registration.coverage.actions import designate
from registration.disqualification import actions as disqualifications
from registration.filings.actions import signer, u4, u5
from registration.filings.models import U4
from registration.people import actions as people
from registration.people.models import Person
from registration.qualifications import actions as qualifications

ROSTER = """Last name,First name,CRD number,Employee ID,Position,Start date
Cardboard,Cora,9900101,E-1,Chief Compliance Officer,2019-04-01
Trial,Theo,9900102,E-2,Trader,2021-06-14
Ledgerly,Finn,9900103,E-3,Chief Financial Officer,2018-09-03
Understudy,Una,,E-4,Trainee,2024-01-08
Errant,Eric,9900105,E-5,Trader,2022-02-01
Bygone,Bea,9900106,E-6,Trader,2020-10-05
"""


def answers_for(person: Person, *categories: str) -> dict[str, Any]:
    return {
        "email": f"{person.first_name.lower()}@home.{DOMAIN}",
        "position": person.position or "Trader",
        "started_on": person.started_on or clock.today(),
        "office_address": "1 Imaginary Street\nChicago, IL 60600",
        "fingerprints": "submitted",
        "categories": list(categories),
        "ssn": f"900-12-{1000 + person.pk % 9000}",
        "birth_date": "1984-07-23",
        "birth_place": "Illinois",
        "residences": [{"start": "2005-01-01", "address": "2 Storybook Lane, Evanston, IL"}],
        "employment": [{"start": "2005-01-01", "employer": "Notional Trading LLC"}],
        "questions": dict.fromkeys(clock.rules_in_force().disclosures, False),
        **dict.fromkeys(("contractor", "with_unaffiliated", "in_states", "with_affiliated"), False),
        **dict.fromkeys(("has_other_names", "has_other_business"), False),
    }


def link_to(filing: U4) -> str:
    mail = Mail.objects.filter(to=filing.answers["email"], subject__contains="Form U4").latest("pk")
    return re.findall(r"/sign/([\w-]+)/", mail.body)[0]


def signed_and_filed(stage: Stage, role: str, filing: U4) -> U4:
    stage.do(role, u4.send, filing)
    held = signer.holder_of(link_to(filing))
    assert held
    signer.sign.run(*held, {"consent": True, "name": str(filing.person)})
    stage.do(role, u4.submit, filing, name=stage.cast[role].name, position="Chief Operating Officer")
    return filing


def filed(stage: Stage, role: str, person: Person, *categories: str, **own: Any) -> U4:
    filing = stage.do(role, u4.start_u4, person)
    stage.do(role, u4.save, filing, **answers_for(person, *categories) | own)
    return signed_and_filed(stage, role, filing)


def qualify(stage: Stage, role: str, filing: U4) -> None:
    rules, person, categories = clock.rules_in_force(), filing.person, filing.answers["categories"]
    for exam in dict.fromkeys(exam for code in categories for exam in rules.categories[code].exams):
        stage.do("registration", qualifications.record_exam, person, exam=exam, day=clock.today(), passed=True)
    stage.do("registration", qualifications.record_fingerprints, person, received_on=clock.today())
    pay_all(stage, role)
    stage.do("registration", u4.approve, filing, categories=categories)


@story
def a_members_people(stage: Stage) -> Story:
    yield 130
    stage.do(
        "member",
        imports.apply,
        stage.do("member", imports.upload, kind="people", file=SimpleUploadedFile("roster.csv", ROSTER.encode())),
    )
    firm, rules = stage.firm("member"), clock.rules_in_force()
    if not {"FN", "TD"} <= rules.categories.keys():
        return
    finn, theo, una, eric, bea = (firm.people.get(first_name=name) for name in ("Finn", "Theo", "Una", "Eric", "Bea"))
    for person, category in ((finn, "FN"), (theo, "TD")):
        qualify(stage, "member", filed(stage, "member", person, category))
    stage.do("registration", people.link, theo, crd_number=theo.crd_number)
    stage.do("registration", qualifications.record_education, theo, year=clock.today().year, day=clock.today())
    stage.do("registration", qualifications.approve, stage.do("member", qualifications.nominate, theo))
    if "financial_principal" in rules.posts:
        stage.do("member", designate, firm, post="financial_principal", person=str(finn.public_id))
    yield 22
    filed(stage, "member", bea, "TD")
    yield 9
    stage.do("member", u5.record_departure, bea, ended_on=clock.today())
    yield 3
    filed(stage, "member", una, "TD")
    nature = "Barred by a fictional regulator. He trades for the firm's own account."
    event_on = clock.today() - timedelta(days=1)
    stage.do("member", disqualifications.report, subject=str(eric.public_id), nature=nature, event_on=event_on)
