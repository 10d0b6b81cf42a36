"""Keys that the portal never reads, because of what else the rulebook says or lacks."""

from collections.abc import Iterator
from itertools import combinations

from portal.rulebook.base import Table
from portal.rulebook.provisions import Appeal, LegalForm
from portal.rulebook.relief import Cap
from portal.rulebook.schema import OBLIGATIONS, Rules

Idle = Iterator[tuple[str, str]]  # a dotted key, and why nothing reads it

# Each provision, and those of its chapter or another that do nothing without it.
NEEDED_BY = {
    "permit.cap": ("permit.cap_from", "permit.control"),
    "panels.disqualification": tuple(
        f"disqualification.{name}"
        for name in ("hearing_waiver", "counsel", "information", "verbatim", "hearing_wait", "board_review")
    ),
    "error.appeal": ("error.appeal_charge", "error.decision"),
    "error.catastrophic": (
        "error.catastrophic_notice",
        "error.catastrophic_notice_expiring",
        "error.catastrophic_adjustment",
        "error.catastrophic_bar",
        "error.agreement_catastrophic",
        "error.expiry_friday",
        "error.tribunal_charge",
    ),
    "error.catastrophic_notice_expiring": ("error.expiry_friday",),
    "panels.tribunal": ("error.tribunal_charge",),
    "hearing.evaluation": ("hearing.stay_evaluation",),
    "claim.notice": tuple(
        f"claim.{name}"
        for name in ("uncompared", "each_cap", "firm_cap", "day_cap", "month_cap", "fund", "submissions")
    ),
}
# Each provision of `appointment`, and the ways of being appointed that read it.
ASKING = ("request", "points", "class_limit", "series")
READ_WHEN_APPOINTED_BY = {
    **dict.fromkeys(("points", "budget"), ("points",)),
    "class_limit": ("class_limit",),
    **dict.fromkeys(("per_permit", "lead_as_remote"), ("permits",)),
    **dict.fromkeys(("zone", "zone_choice", "zone_appeal"), ("zone",)),
    **dict.fromkeys(("interim", "backup"), ("allocation",)),
    "cut_off": ASKING,
    **dict.fromkeys(("withdrawal", "return_bar"), (*ASKING, "permits")),
}
# Each key of a ground, and the tests that read it.
READ_BY_TESTS = {
    "buyers_only": ("no_bid",),
    "seconds": ("no_bid",),
    "times": ("bad_print", "wide_quote"),
    "amount": ("no_bid", "wide_quote", "parity"),
    "most_contracts": ("verified",),
}
# Clocks that are only compared with, and never run as a deadline.
NEVER_RUN = (
    "error.notice_",
    "error.catastrophic_notice",
    "error.own_motion",
    "error.agreement_mutual",
    "claim.notice",
    "hearing.notice",
    "disqualification.hearing_wait",
    "registration.requalification",
    "appointment.allocation_notice",
)


def keys_with_no_effect(rules: Rules) -> list[tuple[str, str]]:
    """Each with the first reason found."""
    found: dict[str, str] = {}
    for finder in (_lacking_another, _membership, _people, _appointments, _obligations, _errors, _panels, _money):
        for key, why in finder(rules):
            found.setdefault(key, why)
    return list(found.items())


def _given(table: Table, *names: str) -> list[str]:
    """Those of its keys that differ from their defaults."""
    return [name for name in names if getattr(table, name) != type(table).model_fields[name].default]


def _either(names: tuple[str, ...]) -> str:
    *others, last = (f'"{each}"' for each in names)
    return f"{', '.join(others)} or {last}" if others else last


def _lacking_another(rules: Rules) -> Idle:
    has = {key for _, key, _, _ in rules.provisions()}
    for needed, keys in NEEDED_BY.items():
        yield from ((key, f"there is no {needed}") for key in keys if key in has and needed not in has)
    for key, clock in rules.clocks().items():
        if clock.remind_days and key.startswith(NEVER_RUN):
            yield f"{key}.remind_days", "nobody is reminded of this clock"


def _membership(rules: Rules) -> Idle:
    capacities, application, allowed = (
        rules.capacities.values(),
        rules.application,
        rules.membership.legal_forms.allowed,
    )
    if application.posting and not any(each.posted for each in capacities):
        yield "application.posting", "no capacity has posted = true"
    if application.net_worth and application.net_worth.individual is not None and LegalForm.INDIVIDUAL not in allowed:
        yield "application.net_worth.individual", "membership.legal_forms allows no individual"
    for key, document in rules.documents.items():
        # The default documents cover every legal form, for an exchange to choose from.
        if not document.default and not set(document.legal_forms) & set(allowed):
            yield f"documents.{key}", "membership.legal_forms allows none of its legal_forms"
    for key, agreement in rules.agreements.items():
        if agreement.signed_by == "waive_in" and not application.waive_in:
            yield f"agreements.{key}", "there is no application.waive_in"
    if rules.guarantee.badge and not any(each.floor and each.letter for each in capacities):
        yield "guarantee.badge", "no capacity has both floor = true and a letter"
    for key, report in rules.reports.items():
        if report.market_makers and not any(each.market_maker for each in capacities):
            yield f"reports.{key}", "it is for market makers, and no capacity has market_maker = true"


def _people(rules: Rules) -> Idle:
    registration = rules.registration
    if registration.principal_replacement and not any(each.replaced_in_time for each in rules.posts.values()):
        yield "registration.principal_replacement", "no post has replaced_in_time = true"
    usual = registration.requalification.months or 0
    shortest = min((each.valid_months or usual for each in rules.exams.values()), default=0)
    if registration.maintained and registration.maintained.months <= shortest:
        yield "registration.maintained", f"every exam is good for {shortest} months anyway"
    for key, disclosure in rules.disclosures.items():
        if disclosure.within_years and not disclosure.disqualifying:
            yield f"disclosures.{key}.within_years", "no outcome is disqualifying"


def _appointments(rules: Rules) -> Idle:
    terms, ways = rules.appointment, {each.appointed_by for each in rules.capacities.values() if each.market_maker}
    for key, capacity in rules.capacities.items():
        if _given(capacity, "appointed_by") and not capacity.market_maker:
            yield f"capacities.{key}.appointed_by", "the capacity lacks market_maker = true"
    if not ways:
        for name in _given(terms, "longest_bar", "unmade_series", "alternative", "first_quote", "inactivity"):
            yield f"appointment.{name}", "no capacity has market_maker = true"
    for name, readers in READ_WHEN_APPOINTED_BY.items():
        if getattr(terms, name) and not ways & set(readers):
            yield f"appointment.{name}", f"no market maker is appointed_by {_either(readers)}"
    if "allocation" not in ways:
        of_holders = ("commitments", "allocation_notice", "temporary_withdrawal", "lead_resignation")
        for name in _given(terms, "lead_as_remote", *(() if terms.alternative else of_holders)):
            yield f"appointment.{name}", 'no market maker is appointed_by "allocation"'
    if rules.risk.exclude_ioc and not any(each.activity for each in rules.risk_controls.values()):
        yield "risk.exclude_ioc", "none of risk_controls has activity = true"


def _obligations(rules: Rules) -> Idle:
    for table in OBLIGATIONS:
        for key, obligation in getattr(rules, table).items():
            if not any(rules.capacities[each].market_maker for each in obligation.capacities):
                yield f"{table}.{key}", "none of its capacities has market_maker = true"
    of_a_class = ("preferred_percent", "intraday_limit")
    unread = {"class": (), "series": of_a_class, "time": (*of_a_class, "time_percent", "once_quoting")}
    for key, quoting in rules.quoting.items():
        for name in _given(quoting, *unread[quoting.by]):
            yield f"quoting.{key}.{name}", f'the test is by "{quoting.by}"'
    for key, equity in rules.equity.items():
        if equity.beyond and not equity.per_class:
            yield f"equity.{key}.beyond", "there is no per_class"


def _errors(rules: Rules) -> Idle:
    error = rules.error
    if error.size_multiples and not (error.adjustment or error.market_event):
        yield "error.size_multiples", "there is no error.adjustment"
    if error.adjusted.between == "all" and error.adjusted.limit_orders:
        yield "error.adjusted.limit_orders", "every obvious error is adjusted anyway"
    if error.mass_review and error.adjusted.between == "all" and not error.customer_limits:
        yield "error.mass_review", "customers' trades are adjusted anyway, whatever their limits"
    if error.agreement_mutual and not any(each.test == "agreed" for each in rules.error_grounds.values()):
        yield "error.agreement_mutual", 'none of error_grounds has test = "agreed"'
    for key, ground in rules.error_grounds.items():
        for name in _given(ground, *READ_BY_TESTS):
            if ground.test not in READ_BY_TESTS[name]:
                readers = _either(READ_BY_TESTS[name])
                yield f"error_grounds.{key}.{name}", f'the test is "{ground.test}", and only {readers} reads it'
        if ground.test == "agreed" and _given(ground, "remedy"):
            yield f"error_grounds.{key}.remedy", "the parties agree on the remedy"
        if ground.partial and (ground.remedy == "usual" or ground.test == "agreed"):
            yield f"error_grounds.{key}.partial", "only a ground whose own remedy nullifies can spare a part"


def _panels(rules: Rules) -> Idle:
    appealed_to = {each.to for *_, each in rules.provisions() if isinstance(each, Appeal)}
    hearing = (appealed_to | {"disqualification"}) & rules.panels.keys()
    reviewing = {rules.panels[key].reviewed_by for key in hearing}
    of_errors = {"appeal": "appeal", "tribunal": "catastrophic"}  # each panel, and the key of `error` that calls it
    sitting = hearing | reviewing | {key for key, name in of_errors.items() if getattr(rules.error, name)}
    for key, panel in rules.panels.items():
        if key in of_errors and key not in sitting:
            yield f"panels.{key}", f"there is no error.{of_errors[key]}"
        elif key not in sitting:
            yield f"panels.{key}", "no appeal goes to it, and its key is not appeal, tribunal or disqualification"
        elif panel.reviewed_by and key not in hearing:
            yield f"panels.{key}.reviewed_by", "the board reviews only what a hearing first decides"
        if panel.party_names_one and key in sitting - appealed_to:
            yield f"panels.{key}.party_names_one", "a party names one only when it asks for a hearing"
    disqualification = rules.panels.get("disqualification")
    if rules.disqualification.board_review and disqualification and not disqualification.reviewed_by:
        yield "disqualification.board_review", "panels.disqualification has no reviewed_by"
    for key in rules.panelists:
        if not any(key in each.seats for each in rules.panels.values()):
            yield f"panelists.{key}", "no panel has seats for them"


def _money(rules: Rules) -> Idle:
    caps = [(name, cap) for name, cap in rules.claim if isinstance(cap, Cap)]  # from the narrowest to the widest
    for (name, cap), (wider_name, wider) in combinations(caps, 2):
        if cap.amount > wider.amount and not wider.or_insurance:
            yield f"claim.{name}", f"claim.{wider_name} is lower"
    for key, ladder in rules.violations.items():
        fixed = [rung.amount for rung in ladder.rungs if rung.amount]
        if ladder.floor and not ladder.counts_contracts and all(each >= ladder.floor for each in fixed):
            yield f"violations.{key}.floor", "no rung's fine is below it"
