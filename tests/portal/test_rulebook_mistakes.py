"""What `rules check` says of a file that an operator has got wrong."""

import ast
from argparse import ArgumentParser
from datetime import date

import pytest
from django.core import checks

from portal.health import startup
from portal.rulebook import commands
from portal.rulebook.loader import SHIPPED, RulebookError, load
from portal.rulebook.mistakes import mistakes_in
from portal.rulebook.relief import CHECKS
from tests.surface import CHECKOUT, PACKAGES


@pytest.fixture
def file(tmp_path):
    def write(toml, base="topaz"):
        path = tmp_path / f"own-{len(list(tmp_path.iterdir()))}.toml"
        path.write_text(f'extends = "{base}"\n{toml}\n', encoding="utf-8")
        return str(path)

    return write


def rules(*arguments):
    parser = ArgumentParser()
    commands.configure(parser)
    options = parser.parse_args(arguments)
    options.handler(options)


@pytest.mark.parametrize("source", [*SHIPPED, str(CHECKOUT / "tests/releases/0.1.0/harbor.toml")])
def test_a_sound_rulebook_has_no_warning(source):
    assert mistakes_in(load(source)) == []


WARNINGS = [
    ("topaz", 'hours.zone = "EST"', "hours.zone: EST does not change to daylight time", "but 10:30 in July"),
    ("c2", 'hours.zone = "Etc/GMT+6"', "hours.zone:", 'zone = "America/Chicago"'),
    ("topaz", 'hours.zone = "America/Chicago"', "hours:", "is 10:30 to 17:00 in New York"),
    ("topaz", "error.adjustment.bands = [{ amount = 0.45 }]", "error.adjustment: $0.45", "$1.25 would go up to $1.45"),
    ("topaz", "error.catastrophic_adjustment.bands = [{ amount = 3 }]", "error.catastrophic_adj", "up to $4.00"),
    ("topaz", "error.adjustment.bands = [{ amount = 2 }]", "error.adjustment:", "a sell at $0.75 down to -$1.00"),
    ("topaz", "error.obvious.bands = [{ amount = 1.5 }]", "error.catastrophic:", "an obvious one needs $1.50"),
    ("topaz", "error.adjustment.bands = [{ below = 3, amount = 0.15 }, { amount = 0.03 }]", "error.adjus", "falls"),
    ("topaz", "error.catastrophic_notice_expiring.same_day = 05:00:00", "error.catastrophic_notice_exp", "17:00:00?"),
    ("topaz", "error.catastrophic_notice_expiring.same_day = 16:00:00", "error.catastrophic_notice_exp", "last close"),
    ("topaz", "error.appeal.after = 03:30:00", "error.appeal.after:", "15:30:00?"),
    ("topaz", "error.decision.after = 03:30:00", "error.decision.after:", "15:30:00?"),
    ("topaz", "u5.filing.days = 5", "u5.filing.remind_days:", "7 days before the last is never sent"),
    ("topaz", "permit.cap.percent = 0.3", "permit.cap.percent:", "write percent = 30."),
    ("topaz", 'exemptible.principals.satisfies = ["checks.principal"]', "exemptible.principals.", "mean principals?"),
    ("topaz", "registration.principals = false", "exemptible.principals.satisfies:", "registration.principals"),
    ("arca", "violations.auto_ex.rungs = [{ up_to = 2, amount = 100 }, { amount = 25 }]", "violations.auto_ex", "$25"),
    ("arca", "appointment.per_permit.classes = [8, 10, 6]", "appointment.per_permit.classes:", "total"),
    ("harmonized", "error.size_multiples.bands = [{ times = 1.5 }]", "error.adjustment:", "times at least 1.5"),
    ("harmonized", "error.market_event.one_percent = 750", "error.market_event:", "never reach"),
    ("c2", 'risk.mandatory.rule = "1"', "risk.mandatory:", "activity = true"),
    ("topaz", "posts.responsible_person.designated = false", "posts.responsible_person:", "nobody can fill"),
    ("topaz", 'categories.FN.requires = ["FN"]', "categories.FN.requires:", "leads back to FN"),
    ("topaz", "panelists.director.least = 2", "panelists.director.least:", "3 seats of panels.board"),
]  # fmt: skip


@pytest.mark.parametrize(("base", "toml", "start", "words"), WARNINGS, ids=[each[1] for each in WARNINGS])
def test_a_likely_mistake_loads_with_one_warning(file, base, toml, start, words):
    [warning] = mistakes_in(load(file(toml, base)))
    assert warning.startswith(start)
    assert words in warning


@pytest.mark.parametrize(
    ("base", "toml", "idle"),
    [
        ("arca", 'error.appeal_charge = { amount = 500, rule = "1" }', "error.appeal_charge"),
        ("topaz", "error.appeal = false", "error.decision panels.appeal"),
        ("topaz", "panels.tribunal = false", "error.tribunal_charge"),
        ("topaz", "error.catastrophic_notice_expiring = false", "error.expiry_friday"),
        ("topaz", "error_grounds.price.amount = 0.5", "error_grounds.price.amount"),
        ("topaz", 'error_grounds.no_bid.test = "verified"', "error_grounds.no_bid.seconds"),
        ("bats", 'error_grounds.mutual.remedy = "nullify"', "error_grounds.mutual.remedy"),
        ("topaz", "error.notice_member.remind_days = [1]", "error.notice_member.remind_days"),
        ("harmonized", "error_grounds.mutual = false", "error.agreement_mutual"),
        ("harmonized", "error_grounds.cancelled_print.partial = true", "error_grounds.cancelled_print.partial"),
        ("arca", 'error.size_multiples = { bands = [{ times = 2 }], rule = "1" }', "error.size_multiples"),
        ("topaz", "permit.cap = false", "permit.cap_from permit.control"),
        ("topaz", 'application.posting = { days = 3, rule = "1" }', "application.posting"),
        ("topaz", "application.waive_in = false", "agreements.election"),
        ("topaz", "application.net_worth.individual = 5", "application.net_worth.individual"),
        ("topaz", 'capacities.eam.appointed_by = "series"', "capacities.eam.appointed_by"),
        ("topaz", 'capacities.cmm.appointed_by = "request"', "appointment.points appointment.budget"),
        ("topaz", "capacities.pmm = false", "appointment.interim appointment.backup"),
        ("topaz", 'volume.primary.capacities = ["eam"]', "volume.primary"),
        ("arca", "quoting.lead.preferred_percent = 95", "quoting.lead.preferred_percent"),
        ("bats", "equity.market_maker.beyond = 5", "equity.market_maker.beyond"),
        ("bats", "posts.options_principal.replaced_in_time = false", "registration.principal_replacement"),
        ("topaz", "disclosures.bond.within_years = 5", "disclosures.bond.within_years"),
        ("topaz", 'disqualification.verbatim.rule = "1"', "disqualification.verbatim"),
        ("topaz", 'panels.appeal.reviewed_by = "board"', "panels.appeal.reviewed_by"),
        ("arca", 'claim.appeal.to = "hearing"', "panels.arbitration"),
        ("bats", "panels.appeal.seats.regulator = false", "panelists.regulator"),
        ("topaz", "claim.notice = false", "claim.day_cap"),
        ("c2", "claim.month_cap = { amount = 200000, or_insurance = false }", "claim.day_cap"),
        ("arca", "violations.auto_ex.floor = 50", "violations.auto_ex.floor"),
    ],
)
def test_a_key_with_no_effect_is_named_and_the_advice_removes_it(file, base, toml, idle):
    own = file(toml, base)
    warnings = mistakes_in(load(own))
    assert [each.partition(": it has no effect, since")[0] for each in warnings] == idle.split()
    advice = [each.rpartition("write ")[2].removesuffix(".") for each in warnings]
    assert not set(mistakes_in(load(file("\n".join(advice), own)))) & set(warnings)


def test_false_removes_an_inherited_key(file):
    toml = "application.lapse = { months = false, days = 90 }\ncapacities.cmm.letter = false"
    own = load(file(toml)).on(date.min)
    assert (own.application.lapse.describe(), own.application.lapse.rule) == ("90 days", "302(b)(vi)")
    assert own.capacities["cmm"].letter == ""


def test_each_version_is_checked_and_each_mistake_told_once(file):
    toml = """
        error_grounds.price.amount = 1
        [[amendments]]
        effective = 2090-01-01
        permit.cap.percent = 0.25
        [[amendments]]
        effective = 2091-01-01
        error_grounds.price.amount = false
        [[amendments]]
        effective = 2092-01-01
        u5.filing.days = 30
    """
    assert [each.split(": ")[:2] for each in mistakes_in(load(file(toml)))] == [
        ["until 2091-01-01", "error_grounds.price.amount"],
        ["as amended on 2090-01-01", "permit.cap.percent"],
        ["amendments", "that of 2092-01-01 changes nothing. Its keys go under its [[amendments]] heading."],
    ]


def test_check_warns_and_passes_unless_it_is_strict(file, capsys):
    own = file('hours.zone = "EST"')
    rules("check", "--rulebook", own)
    out, err = capsys.readouterr()
    assert out.startswith("topaz is valid: ")
    assert err.startswith("Warning: hours.zone: EST")
    with pytest.raises(RulebookError, match="has 1 warning"):
        rules("check", "--strict", "--rulebook", own)
    rules("check", "--strict", "--rulebook", "arca")


def test_the_portal_warns_as_it_starts(rulebook, caplog):
    rulebook("topaz", "permit.cap.percent = 0.3")
    assert startup.check_rulebook in checks.registry.registry.get_checks()
    assert [(each.id, each.is_serious()) for each in startup.check_rulebook()] == [("portal.W001", False)]
    startup.warn_of_the_rulebook()
    assert "Rulebook: permit.cap.percent: 0.3 means 0.3%" in caplog.text


def test_the_list_of_checks_is_that_of_the_apps():
    """Invoice runs and fee schedules belong to no firm, so nobody can be exempted from their checks."""
    files = [each for package in PACKAGES for each in (CHECKOUT / package).glob("*/checks.py")]
    files = [each for each in files if each.parent.name not in ("invoicing", "billing")]
    sources = [each.read_text() for each in (*files, CHECKOUT / "membership/applications/models.py")]
    calls = [node for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    makers = ("Check", "check", "_check", "none_of")
    made = [call.args[0] for call in calls if getattr(call.func, "id", "") in makers and call.args]
    assert {each.value for each in made if isinstance(each, ast.Constant)} - set(CHECKS) == set()
    assert [code for code in CHECKS if not any(f'"{code}"' in source for source in sources)] == []


SLIPS = [
    ("name = \u201charbor\u201d", 'line 2: it has curly quotes, as a word processor makes. Write name = "harbor"'),
    ('name = "harbor\u201d', 'Write name = "harbor"'),
    ('name\u00a0= "harbor"', "an invisible character"),
    ('application.lapse = "30 Days"', 'Write lapse = { days = 30, rule = "NUMBER" }'),
    ("application.lapse = 2 weeks", 'Write application.lapse = { days = 14, rule = "NUMBER" }'),
    ('u5.filing.days = "30 Days"', "the key gives the unit. Write days = 30"),
    ('u5.filing = { days = 5 business days, rule = "1" }', "Write business_days = 5"),
    ('exams.sie.valid_months = "4 years"', "Write valid_months = 48"),
    ('u5.filing.days = "30"', "no quotes, $, % or commas. Write days = 30"),
    ("u5.filing.days = 30.0", "a whole number, with no decimal point"),
    ('claim.day_cap.amount = "$1,000"', "Write amount = 1000"),
    ("claim.day_cap.amount = $1,000  # a day", "Write claim.day_cap.amount = 1000"),
    ('claim.day_cap = { amount = 1,000.50, rule = "1" }', "Write amount = 1000.50"),
    ("error.adjustment.bands = [\n{ below = 3, amount = .15 },\n]", "line 3: a number is plain digits"),
    ('error.adjustment.bands = [{ amount = "$0.15" }]', "Write amount = 0.15"),
    ("permit.cap.percent = 25%", "Write permit.cap.percent = 25"),
    ('permit.cap.percent = "25%"', "Write percent = 25"),
    ("hours.open = 09:30", "line 2: a time has hours, minutes and seconds"),
    ("hours = { open = 9:30, close = 16:00:00 }", "Write open = 09:30:00"),
    ("hours.close = 4pm", "Write hours.close = 16:00:00"),
    ('hours.close = "4:15 p.m. ET"', "Write close = 16:15:00"),
    ('hours.open = "12:30 am"', "Write open = 00:30:00"),
    ("hours.open = 930", "Write open = 09:30:00"),
    ("hours.close = 24:00:00", "runs from 00:00:00 to 23:59:59"),
    ('hours.zone = "Eastern"', 'such as "America/New_York"'),
    ("error.officials.two = yes", "error.officials.two = true"),
    ("error.officials.two = False", "in lower case: error.officials.two = false"),
    ('error.officials.two = "No"', "without quotes: two = false"),
    ("permit.issue.rule = 3.10", 'Write rule = "3.10"'),
    ("permit.issue.rule = 6.15(b)", 'Write permit.issue.rule = "6.15(b)"'),
    ("exchange = Harbor Options", 'Write exchange = "Harbor Options"'),
    ('exchange: "Harbor"', 'Write exchange = "Harbor"'),
    ('exchange = "Harbor', "a quote is not closed"),
    ("exchange =", "exchange has no value"),
    ("// mine", "a comment starts with #"),
    ('name = "a"\nname = "b"', "line 3: name is given twice"),
    ("[permit]\n[permit]", "line 3: [permit] is given twice"),
    ("u5.filing = { days = 1, days = 2 }", "days is given twice"),
    ("u5.filing = { days = 1 }\nu5.filing.roll = true", "line 3: this table was given whole"),
    ('u5.filing = { days = 1,\nrule = "1" }', "must end on the same line"),
    ("u5.filing = { days = 1, }", "take out the comma"),
    ('u5.filing = { days = 1 rule = "1" }', "a comma is missing"),
    ("u5.filing.remind_days = 7", "remind_days = [7]"),
    ("application.lapse.days = 90", "It has days and months: false removes one"),
    ("membership.us_organized = true", 'Write us_organized = { rule = "NUMBER" }'),
    ("permit.cap = 25", "give its keys in braces or under [permit.cap]"),
    ("capacities.pmn = false", "none gives this"),
    ('capacities.Broker = { title = "B", rule = "1" }', "only a-z, 0-9 and _"),
    ('error.theoretical.price = "Mid-point"', "Did you mean midpoint?"),
    ("application.lapse.monts = 3", "Did you mean months?"),
    ('[permit]\nname = "harbor"', "move it above the file's first heading"),
    ('violations.other.findings = ["quoting.primery"]', "there is no quoting.primery. Did you mean primary?"),
    ('[[amendments]]\neffective = "2027-07-01"', "Write effective = 2027-07-01"),
    ("[[amendments]]\neffective = July 1, 2027", "Write effective = 2027-07-01"),
    ("[[amendments]]\neffective = 1/7/2027", "a date is year-month-day"),
]  # fmt: skip


@pytest.mark.parametrize(("toml", "advice"), SLIPS, ids=[each[0] for each in SLIPS])
def test_a_slip_is_refused_in_one_plain_line(file, toml, advice):
    own = file(toml)
    with pytest.raises(RulebookError) as caught:
        load(own)
    [line] = str(caught.value).splitlines()
    assert line.startswith(own)
    assert advice in line
