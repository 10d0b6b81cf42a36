"""In words, the keys that a provision's `describe()` leaves out.

The API gives `describe()` as each provision's `description`, and programs rely on that text, so it cannot grow.
"""

from collections.abc import Iterable, Iterator
from functools import singledispatch
from string import Template

from portal.rulebook import duties, errors, fines, making, panels, people, relief
from portal.rulebook import provisions as p
from portal.rulebook.base import Cited, citation, plural
from portal.rulebook.clocks import Clock
from portal.rulebook.schema import Rules

Sentences = Iterator[str]

APPOINTED = {
    "request": "on request",
    "points": "within a budget of points",
    "class_limit": "within each class's limit",
    "series": "series by series",
    "permits": "by the permits held",
    "zone": "by zone",
    "allocation": "by allocation",
}
REMEDIES = {
    "usual": "The trade is adjusted or nullified as for any obvious error",
    "nullify": "The trade is nullified",
    "nullify_unless_agreed": "The trade is nullified, unless the parties agree otherwise",
    "chosen": "The trade is nullified, or adjusted to a price that an official sets",
}


def details(provision: Cited, rules: Rules) -> str:
    """Whole sentences, or nothing if `describe()` says it all."""
    return " ".join(each if each.endswith((".", ".”")) else f"{each}." for each in _sentences(provision, rules))


def _titles(rules: Rules, table: str, keys: Iterable[str]) -> str:
    return ", ".join(getattr(rules, table)[key].title for key in keys)


def _flags(provision: Cited, **sentences: str) -> Sentences:
    """The sentence of each flag that is true."""
    return (sentence for name, sentence in sentences.items() if getattr(provision, name))


def _reminders(days: tuple[int, ...]) -> Sentences:
    if days:
        *earlier, last = sorted(days, reverse=True)
        before = f"{', '.join(map(str, earlier))} and {last} days" if earlier else plural(last, "day")
        yield f"{'Reminders go' if earlier else 'A reminder goes'} out {before} before"


def _reads(text: str, rules: Rules) -> str:
    filled = Template(text).substitute(firm="[the firm]", guarantor="[the clearing member]", exchange=rules.exchange)
    return f"It reads: “{filled}”"


@singledispatch
def _sentences(provision: Cited, rules: Rules) -> Sentences:
    yield from ()


@_sentences.register(Clock)
@_sentences.register(people.Education)
def _reminded(provision: Clock | people.Education, rules: Rules) -> Sentences:
    yield from _reminders(provision.remind_days)


@_sentences.register
def _capacity(capacity: p.Capacity, rules: Rules) -> Sentences:
    if capacity.market_maker:
        yield f"A market maker, appointed {APPOINTED[capacity.appointed_by]}"
    yield from _flags(capacity, floor="It trades on the floor")
    if capacity.letter:
        yield f"Its letter: {rules.letters[capacity.letter].title}"
    if capacity.flex_letter:
        yield f"For FLEX options it needs: {rules.letters[capacity.flex_letter].title}"


@_sentences.register
def _agreement(agreement: p.Agreement, rules: Rules) -> Sentences:
    yield _reads(agreement.text, rules)


@_sentences.register
def _investigation(investigation: p.Investigation, rules: Rules) -> Sentences:
    if investigation.reuse_months and not investigation.required:
        yield f"One made in the {plural(investigation.reuse_months, 'month')} before is reused"


@_sentences.register
def _appeal(appeal: p.Appeal, rules: Rules) -> Sentences:
    yield f"Heard by: {rules.panels[appeal.to].title}"


@_sentences.register
def _letter(letter: duties.Letter, rules: Rules) -> Sentences:
    yield from _flags(
        letter,
        guarantees="Its signer is the firm's guarantor",
        revoked_under=f"It is revoked under {citation(letter.revoked_under)}",
        interim_under=f"An interim notice is given under {citation(letter.interim_under)}",
    )
    if letter.revocation_posted != "never":
        yield f"A revocation is posted{' on request' * (letter.revocation_posted == 'on_request')}"
    yield _reads(letter.text, rules)


@_sentences.register
def _report(report: duties.Report, rules: Rules) -> Sentences:
    yield f"It asks for: {report.asks}"
    yield from _flags(
        report,
        capacities=f"Filed by: {_titles(rules, 'capacities', report.capacities)}",
        market_makers="Only market makers file it",
        document="It needs a document",
        accepted_in_writing="The exchange accepts it in writing",
        staff_may=f"On receiving it, staff may {report.staff_may}",
    )
    yield from _reminders(report.due.remind_days if report.due else ())


@_sentences.register
def _category(category: people.Category, rules: Rules) -> Sentences:
    yield from _flags(category, principal="It counts as a principal", trades="Its holder can be approved to trade")


@_sentences.register
def _post(post: people.Post, rules: Rules) -> Sentences:
    yield "The firm names the holder" if post.designated else "Anyone so registered will do"
    yield from _flags(post, replaced_in_time="A firm that loses its only one has a set time to find another")


@_sentences.register
def _obligation(obligation: making.Obligation, rules: Rules) -> Sentences:
    yield f"It binds: {_titles(rules, 'capacities', obligation.capacities)}"


@_sentences.register
def _risk_control(control: making.RiskControl, rules: Rules) -> Sentences:
    yield from _flags(
        control,
        activity="An activity-based limit",
        period="The period over which activity is counted",
        stops_everything="A breach stops every class",
    )


@_sentences.register
def _ground(ground: errors.Ground, rules: Rules) -> Sentences:
    yield from _flags(ground, buyers_only="Only a buyer has this ground")
    if ground.test != "agreed":
        yield REMEDIES[ground.remedy]
    yield from _flags(ground, partial="An official may find that some of its contracts stand")
    if ground.timed:
        yield "The time to give notice applies"
    else:
        yield "The time to give notice does not apply" + ", and the exchange may raise it" * (ground.test != "agreed")


@_sentences.register
def _panelist(kind: panels.PanelistKind, rules: Rules) -> Sentences:
    yield from _flags(kind, staff="They work for the exchange", independent="They need not work for a member")


@_sentences.register
def _panel(panel: panels.MakeUp, rules: Rules) -> Sentences:
    if panel.reviewed_by:
        yield f"Reviewed by: {rules.panels[panel.reviewed_by].title}"


@_sentences.register
def _ladder(ladder: fines.Ladder, rules: Rules) -> Sentences:
    yield from _flags(
        ladder,
        pooled="Violations on consecutive trading days are one that continues",
        people="A person can be fined as well as a firm",
        findings=f"It covers findings on: {_requirements(rules, ladder.findings)}",
    )


@_sentences.register
def _exemptible(exemptible: relief.Exemptible, rules: Rules) -> Sentences:
    yield f"It exempts from: {_requirements(rules, exemptible.satisfies)}"


def _requirements(rules: Rules, names: Iterable[str]) -> str:
    return ", ".join(
        f"the {key.replace('_', ' ')} check" if table == "checks" else _titles(rules, table, [key])
        for table, _, key in (name.partition(".") for name in names)
    )
