"""A link can go to the wrong address. So its holder must say something that the individual knows, in a few tries."""

from datetime import date
from hmac import compare_digest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from portal.casework.entering import acting
from portal.casework.fields import Day, Line
from portal.casework.forms import ActionForm
from portal.rulebook.base import plural
from registration.filings.models import U4, U5

MOST_TRIES = 5
SESSION_KEY = "opened_link"


def _known(filing: U4 | U5) -> dict[str, str]:
    own = filing.answers if isinstance(filing, U4) else filing.person.answers
    facts = {"birth_date": own.get("birth_date"), "last_four": (own.get("ssn") or "")[-4:]}
    # Someone who moved in may have neither on file. The mail does not name them.
    return {name: value for name, value in facts.items() if value} or {"last_name": filing.person.last_name}


class IdentityForm(ActionForm):
    birth_date = Day("Your birth date")
    last_four = Line("The last four digits of your Social Security number")
    last_name = Line("Your last name")

    def prepare(self) -> None:
        self.keep(*_known(self.case))
        if field := self.fields.get("last_four"):
            field.widget = forms.TextInput({"autocomplete": "off", "inputmode": "numeric", "class": "short"})

    def clean_last_four(self) -> str:
        if not (len(digits := self.cleaned_data["last_four"]) == 4 and digits.isascii() and digits.isdigit()):
            raise ValidationError("Give four digits.")
        return str(digits)


def is_confirmed(request: HttpRequest, filing: U4 | U5) -> bool:
    return request.session.get(SESSION_KEY) == filing.link_digest


def confirm(request: HttpRequest, filing: U4 | U5, given: dict[str, Any]) -> str:
    """Returns what is wrong, if anything. Tries are counted under a lock, so sending many at once gains none."""
    digest = filing.link_digest
    with acting(filing, None, reading=True) as act:
        if filing.link_digest != digest:
            return "This link no longer works. Ask the firm for a new one."
        said = {name: value.isoformat() if isinstance(value, date) else value for name, value in given.items()}
        known = {name: value.casefold().encode() for name, value in _known(filing).items()}
        if all(compare_digest(said.get(name, "").casefold().encode(), value) for name, value in known.items()):
            request.session.cycle_key()
            request.session[SESSION_KEY] = digest
            return ""
        filing.link_tries += 1
        left = MOST_TRIES - filing.link_tries
        filing.link_digest = digest if left else ""
        filing.save(update_fields=["link_tries", "link_digest"])
        if left:
            return f"That is not what the firm has on file for you. {plural(left, 'more attempt')} will be allowed."
        summary = f"The link to {filing} is closed, after {MOST_TRIES} wrong answers"
        act.record("filing.link_closed", summary, notify=filing.parties)
        if isinstance(filing, U4):
            act.open_task("firm", "Check the individual's address, birth date and number, and send the form again")
        return "That is not what the firm has on file, and this link is now closed. Ask the firm to check."
