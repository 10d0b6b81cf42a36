"""What is generated from the rulebook's schema: the reference of keys, the JSON Schema, and each provision in words."""

import json
import tomllib
from datetime import date
from decimal import Decimal

import pytest
from jsonschema import Draft7Validator

from portal.rulebook import json_schema, reference
from portal.rulebook.base import Cited
from portal.rulebook.details import details
from portal.rulebook.loader import BOOKS, SHIPPED, RulebookError, load
from tests.portal.test_rulebook_mistakes import rules
from tests.surface import CHECKOUT


def test_the_page_of_keys_is_current(capsys):
    rules("keys", "--markdown")
    page = (CHECKOUT / "docs/rulebook-keys.md").read_text()
    assert page == capsys.readouterr().out, "Run: exchange-portal rules keys --markdown > docs/rulebook-keys.md"


def test_every_key_has_a_meaning():
    assert [row.key for row in reference.rows() if not row.meaning] == []


def test_keys_lists_one_table(capsys):
    rules("keys", "error_grounds")
    out = capsys.readouterr().out
    assert "error_grounds.KEY.timed  (true or false; default: true)" in out
    assert "error.obvious" not in out
    with pytest.raises(RulebookError, match="Did you mean error_grounds"):
        rules("keys", "error_ground")


@pytest.fixture(scope="module")
def faults():
    schema = json.loads(json.dumps(json_schema.for_editors()))
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    # An editor gives dates and times to the schema as text.
    return lambda toml: [
        each.message for each in validator.iter_errors(json.loads(json.dumps(tomllib.loads(toml), default=str)))
    ]


def test_the_json_schema_accepts_real_files(faults):
    for file in (*BOOKS.glob("*.toml"), CHECKOUT / "tests/releases/0.1.0/harbor.toml"):
        assert faults(file.read_text()) == [], file
    for example in (CHECKOUT / "docs/rulebook.md").read_text().split("```toml\n")[1:]:
        assert faults(example.partition("```")[0]) == []
    assert faults("capacities.pmm = false\nerror.appeal = false\napplication.lapse.months = false") == []


@pytest.mark.parametrize(
    "toml",
    [
        "application.lapse.monts = 3",
        'application.lapse = "30 Days"',
        'claim.day_cap.amount = "$1,000"',
        "permit.cap.percent = 130",
        "permit.issue = false",
        "permit.cap = true",
        'hours.open = "9.30am"',
        'capacities.Broker.title = "B"',
        'error_grounds.price.remedy = "bust"',
        "error.obvious.bands = [{ below = 2 }]",
        "[[amendments]]\nu5.filing.days = 20",
        "[[amendments]]\neffective = 2027-01-01\nu5.filing.dys = 20",
    ],
)
def test_the_json_schema_marks_a_wrong_file(faults, toml):
    assert faults(toml)


def test_no_key_of_a_provision_goes_unsaid():
    """Each key in turn takes another value, such as one from another shipped rulebook, and the words must change."""
    books = [load(name).on(date.max) for name in SHIPPED]
    provisions = [(book, each) for book in books for *_, each in book.provisions()]
    values = {}
    for _, provision in provisions:
        for name, value in provision:
            if name not in (*Cited.model_fields, "title", "at_once"):  # a clock with no other length reads "At once"
                others = (
                    [not value] if isinstance(value, bool) else [value - 2] if type(value) in (int, Decimal) else []
                )
                values.setdefault((type(provision), name), {}).update({repr(each): each for each in (value, *others)})

    def changes_the_words(book, provision, name, value):
        changed = provision.model_copy(update={name: value})
        try:
            return (changed.describe(), details(changed, book)) != (provision.describe(), details(provision, book))
        except (KeyError, TypeError, ValueError):  # the value does not fit this provision or this rulebook
            return False

    unsaid = [
        f"{kind.__name__}.{name}"
        for (kind, name), seen in values.items()
        if len(seen) > 1
        and not any(
            changes_the_words(book, each, name, value)
            for book, each in provisions
            if type(each) is kind
            for value in seen.values()
        )
    ]
    assert unsaid == []


def test_show_the_page_and_the_api_give_a_grounds_remedy_and_whether_it_is_timed(db, client, stage, api, capsys):
    words = (
        "The trade is nullified, unless the parties agree otherwise."
        " The time to give notice does not apply, and the exchange may raise it."
    )
    rules("show", "--rulebook", "topaz")
    assert f"An official verifies it [Rule 720.08]\n      {words}\n" in capsys.readouterr().out
    assert words in client.get("/rules/").text
    outage = next(
        each for each in api("regulation").get("rules/")["provisions"] if each["key"] == "error_grounds.outage"
    )
    assert (outage["description"], outage["details"]) == ("An official verifies it", words)
