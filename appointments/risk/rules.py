"""The two layers of bounds on a control: the rulebook's, and within them the exchange's announced ones."""

from collections.abc import Mapping
from typing import NamedTuple

from portal.rulebook.making import RiskControl

Announced = Mapping[str, Mapping[str, int]]


class Bounds(NamedTuple):
    least: int
    most: int
    default: int | None


def bounds_of(key: str, control: RiskControl, announced: Announced) -> Bounds:
    own = announced.get(key, {})
    return Bounds(
        max(own.get("least", 0), control.least), min(own.get("most", control.most), control.most), own.get("default")
    )


def in_force(chosen: Mapping[str, int], controls: Mapping[str, RiskControl], announced: Announced) -> dict[str, int]:
    """What the firm chose, brought within the bounds as they now are, and the exchange's defaults for the rest."""
    limits = {}
    for key, control in controls.items():
        least, most, default = bounds_of(key, control, announced)
        if (value := default if control.set_by_exchange else chosen.get(key, default)) is not None:
            limits[key] = min(max(value, least), most)
    return limits
