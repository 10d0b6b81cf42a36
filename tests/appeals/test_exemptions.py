from datetime import date

import pytest
from django.test import Client

from appeals.exemptions import actions
from appeals.fines.actions import fining
from appeals.hearings.actions import parties
from appointments.obligations import findings
from appointments.obligations.models import Finding
from portal.casework import deadlines
from portal.casework.actions import acting
from tests.hearing import conceded, decision_on
from tests.helpers import check, fresh, instant, letter, member, ready, refused
from tests.making import NOTHING_POSTED, maker

SECRET = {"confidential_because": "It would reveal a merger."}


def applied(stage, requirement, role="firm", **own):
    grounds = "Firm  trading llc is merging with Zebra."
    return stage.do(role, actions.apply, requirement=requirement, grounds=grounds, contact="Pat Lee", **own)


def granted(stage, requirement, **own):
    return stage.do("regulation", actions.grant, applied(stage, requirement), findings="Good cause.", **own)


def test_it_satisfies_its_check_through_its_last_day(stage, travel):
    application = ready(stage, "firm")
    assert not check(application, "principals").met
    case = granted(stage, "principals", expires_on="2026-03-31")
    assert check(application, "principals").detail == "The firm is exempt by Exemption EXM-00001 (Rule 306.07)."
    travel("2026-03-31T23:59:59-04:00", tick=False)
    deadlines.sweep()
    assert check(application, "principals").met
    travel("2026-04-03T10:00:00-04:00")
    deadlines.sweep()
    assert (fresh(case).state, case.terms.get().ends_at) == ("expired", instant("2026-04-01T00:00:00-04:00"))
    assert not check(application, "principals").met


def test_under_bats_it_excuses_the_report_until_it_is_revoked(stage, rulebook):
    rulebook("bats")
    firm = member(stage, "firm")
    owed = firm.reports.filter(kind="fidelity_bond", state="upcoming")
    case = granted(stage, "fidelity_bond", conditions="Keep $1m of capital.")
    assert not owed.exists() and "under Chapter X (Rule 1.6(c))" in letter(case)
    stage.do("regulation", actions.revoke, case, findings="The capital fell.")
    assert owed.exists()
    conceded(stage, case)
    assert (case.status, case.terms.count(), owed.exists()) == ("Granted with conditions", 2, False)


def test_under_arca_it_keeps_off_a_finding_and_a_fine(stage, rulebook):
    rulebook("arca", NOTHING_POSTED)
    own = maker(stage, kind="floor_market_maker")
    granted(stage, "zone"), granted(stage, "auto_ex")
    with acting(own, None) as act:
        for last_day in (date(2025, 12, 31), date(2026, 3, 31)):
            findings.judge(
                own, act, "volume.floor", act.rules.volume["floor"], (last_day, last_day), met=False, arithmetic="30%."
            )
    assert [each.ends_on for each in Finding.objects.all()] == [date(2025, 12, 31)]
    found = {"firm": own.firm.public_id, "violation": "auto_ex", "description": "Left."}
    assert stage.do("regulation", fining.enter, first_day="2026-02-27", **found).amount == 100
    with refused("exempt"):
        stage.do("regulation", fining.enter, first_day="2026-03-02", **found)


def public(query=""):
    return "".join(
        Client().get(f"/exemption-register/?{each}&{query}").getvalue().decode() for each in ("", "export=csv")
    )


@pytest.mark.parametrize(
    ("asked", "publish", "hidden", "shown"),
    [
        ([], None, [], ["Firm Trading LLC", "Zebra", "No cause"]),
        (["name"], [], ["trading llc", "Pat Lee"], ["[name withheld] is merging", "No cause"]),
        (["application", "decision"], [], ["Zebra", "No cause"], ["Firm Trading LLC", "Refused"]),
        (["application", "decision"], ["decision"], ["Zebra"], ["No cause"]),
    ],
)
def test_the_public_register_leaves_out_what_is_held_confidential(stage, api, asked, publish, hidden, shown):
    member(stage, "firm")
    case = applied(stage, "principals", confidential=asked, **SECRET)
    assert "principals" not in public()
    stage.do(
        "regulation",
        actions.refuse,
        case,
        findings="No cause, says Pat Lee.",
        **({"publish": publish} if asked else {}),
    )
    assert (decision_on(case).state, "No cause" in public()) == ("open", "decision" not in asked)
    stage.do("firm", parties.accept, decision_on(case))
    text = public() + str(api("firm").all("exemption-register/"))
    assert [each for each in [*hidden, "merger", "EXM-"] if each.lower() in text.lower()] == []
    assert [each for each in shown if each not in text] == []
    assert all("Refused" not in public(f"q={each.split()[-1]}") for each in hidden)


def test_what_cannot_be_applied_for(stage, rulebook):
    member(stage, "firm")
    for own in ({"requirement": "fidelity_bond"}, {"requirement": "principals", "confidential": ["name"]}):
        with refused("invalid"):
            applied(stage, **own)
    rulebook("c2")
    with refused("not_applicable"):
        applied(stage, "principals")


def test_refused_confidentiality_can_be_appealed_and_nothing_is_published_meanwhile(stage):
    member(stage, "firm")
    case = applied(stage, "principals", confidential=["name", "application"], **SECRET)
    stage.do("regulation", actions.grant, case, findings="Firm Trading has cause.", publish=["application"])
    conceded(stage, case)
    assert (case.state, [each for each in ("Zebra", "Firm Trading") if each in public()]) == ("granted", [])
