"""The ways in which an action says no. Each door shows them in its own way."""

from django.forms import BaseForm

from portal.rulebook.base import citation


class Refusal(Exception):
    """The rules or the state of the case do not allow this. `code` is stable, for programs."""

    status = 409

    def __init__(self, code: str, message: str, *, rule: str = "", errors: dict[str, list[str]] | None = None) -> None:
        super().__init__(f"{message} ({citation(rule)})" if rule else message)
        self.code, self.message, self.rule, self.errors = code, message, rule, errors or {}


class NotAllowed(Refusal):
    status = 403


class Invalid(Refusal):
    status = 400

    def __init__(self, errors: dict[str, list[str]], form: BaseForm | None = None) -> None:
        super().__init__("invalid", "Some of the input is missing or wrong.", errors=errors)
        self.form = form

    def __str__(self) -> str:
        return f"{self.message} {self.errors}"
