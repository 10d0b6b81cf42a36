from appeals.panels import actions
from appeals.panels.models import Panelist
from membership.applications.demo import becomes_member
from portal import clock
from portal.accounts.roles import GUEST
from portal.demo.stage import Stage, Story, story

FIRMS = {
    "panel_firm_1": ("Pia Papier", "Stagehand Options LLC"),
    "panel_firm_2": ("Pat Pasteboard", "Understudy Securities LLC"),
    "panel_firm_3": ("Pim Prop", "Backdrop Markets LP"),
}
PEOPLE = ("Ana Arbiter", "Jude Juror", "Uma Umpire", "Ref Reed", "Solon Sample", "Vera Verdict")


def on_roster(stage: Stage, role: str, kind: str, employer: str = "") -> Panelist:
    person, qualifications = stage.cast[role], clock.rules_in_force().panelists[kind].qualifications
    details = {"qualification": f"{kind}.{next(iter(qualifications))}", "name": person.name, "email": person.email}
    firm = employer and str(stage.firm(employer).public_id)
    panelist: Panelist = stage.do("market_control", actions.add, employer=firm, **details)
    return panelist


@story
def panelists(stage: Stage) -> Story:
    """Too few, so that staff see the warning, but enough for a panel and for some to be replaced."""
    rules = clock.rules_in_force()
    seated = {kind for key in ("appeal", "tribunal") if key in rules.panels for kind in rules.panels[key].seats}
    kinds = {key: each for key, each in rules.panelists.items() if key in seated}
    for scenes in zip(*(becomes_member(stage, role, *names, 18) for role, names in FIRMS.items()), strict=True):
        yield scenes[0]
    yield 6
    outside, employers = (
        [key for key, each in kinds.items() if not each.staff],
        [*FIRMS, *["clearing_member"] * 2, next(iter(FIRMS))],
    )
    for number, (name, employer) in enumerate(zip(PEOPLE, employers, strict=True) if outside else (), 1):
        stage.person(f"panelist_{number}", name, None, GUEST)
        on_roster(stage, f"panelist_{number}", outside[(number - 1) % len(outside)], employer)
    for kind in [key for key, each in kinds.items() if each.staff][:1]:
        on_roster(stage, "regulation", kind)
