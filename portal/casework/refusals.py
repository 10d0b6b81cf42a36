"""The ways in which an action says no. Each door shows them in its own way."""

from typing import Any

from django.forms import BaseForm

from portal.citations import citation


class Refusal(Exception):
    """The rules or the state of the case do not allow this. `code` is stable, for programs."""

    status = 409

    def __init__(self, code: str, message: str, *, rule: str = "", errors: dict[str, list[str]] | None = None) -> None:
        super().__init__(f"{message} ({citation(rule)})" if rule else message)
        self.code, self.message, self.rule, self.errors = code, message, rule, errors or {}

    def as_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "code": self.code,
            "detail": self.message,
            "rule": self.rule,
            "errors": self.errors,
        }

    @staticmethod
    def from_json(kept: dict[str, Any]) -> "Refusal":
        refusal = Refusal(kept["code"], kept["detail"], rule=kept["rule"], errors=kept["errors"])
        refusal.status = kept["status"]
        return refusal


class NotAllowed(Refusal):
    status = 403


class Invalid(Refusal):
    status = 400

    def __init__(self, errors: dict[str, list[str]], form: BaseForm | None = None) -> None:
        super().__init__("invalid", "Some of the input is missing or wrong.", errors=errors)
        self.form = form

    def __str__(self) -> str:
        return f"{self.message} {self.errors}"


class Busy(Refusal):
    """A wait ran out. Nothing was changed, and the same call may well work shortly."""

    status, retry_after = 503, 2

    def __init__(self, why: str = "The portal is busy with other work on these records.") -> None:
        super().__init__("busy", f"{why} Nothing was changed. Try again in a moment.")
