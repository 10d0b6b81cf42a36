"""What every table in a rulebook has in common."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, model_validator

Count = Annotated[StrictInt, Field(gt=0, le=100_000)]
Text = Annotated[str, Field(min_length=1)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Cited(Table):
    """A provision. It names its rule, or says that it is a default: a figure that no rule gives.

    An `unconfirmed` one was not checked against the rule's text.
    """

    rule: str = Field(default="", description='The number of the rule that gives it, as text, such as `"6.15(b)"`')
    default: StrictBool = Field(default=False, description="In place of `rule`: no rule gives it, and none is cited")
    unconfirmed: StrictBool = Field(
        default=False, description="It has not been checked against the rule's text, and its citations say so"
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.rule.strip()) == self.default:
            raise ValueError('give either rule = "NUMBER" or default = true')
        return self

    @property
    def source(self) -> str:
        return citation(self.rule, unconfirmed=self.unconfirmed)

    def describe(self) -> str:
        """The provision's figures in words, for the page of rules in force."""
        return "Applies"


def citation(rule: str, *, unconfirmed: bool = False) -> str:
    return (f"Rule {rule}" if rule[:1].isdigit() else rule or "Exchange default") + ", unconfirmed" * unconfirmed


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
