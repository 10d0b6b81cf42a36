from membership.sponsorships import actions
from membership.sponsorships.models import Sponsorship
from portal import clock
from portal.demo.stage import DOMAIN, Stage, Story, sample_pdf, story


def filed(stage: Stage, role: str, user_name: str) -> Sponsorship:
    needs_clearing = clock.rules_in_force().sponsorship.clearing_authorization and role != "clearing_member"
    case: Sponsorship = stage.do(
        role,
        actions.sponsor,
        user_name=user_name,
        user_email=f"sponsored@{DOMAIN}",
        customer_agreement=sample_pdf("customer-agreement", "Customer agreement"),
        user_agreement=sample_pdf("user-agreement", "Agreement with the exchange"),
        name=stage.cast[role].name,
        position="Chief Operating Officer",
        **({"clearing_firm": str(stage.firm("clearing_member").public_id)} if needs_clearing else {}),
    )
    if needs_clearing:
        stage.do("clearing_member", actions.authorize, case, name="Cleo Specimen", position="Chief Risk Officer")
    return case


@story
def sponsors_a_fund(stage: Stage) -> Story:
    yield 90
    case = filed(stage, "member", "Make-Believe Quant Fund LP")
    yield 88
    stage.do("membership", actions.accept, case)
    for name in ("Quinn Quasi", "Petra Pseudo"):
        stage.do("member", actions.add_trader, case, name=name, trained=True)
