"""A bar chart against a target, if it has one, drawn as SVG by the template."""

from dataclasses import dataclass
from decimal import Decimal

WIDTH, TOP, BOTTOM, LEFT = 640, 10, 130, 40


@dataclass(frozen=True)
class Bar:
    label: str
    value: Decimal
    good: bool


@dataclass(frozen=True)
class Chart:
    description: str
    bars: list[Bar]
    target: Decimal | None
    top: Decimal = Decimal(100)
    unit: str = "%"
    widest: int = 56

    def _y(self, value: Decimal) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * min(value, self.top) / self.top)

    @property
    def target_y(self) -> int:
        return self._y(self.target or Decimal(0))

    @property
    def shapes(self) -> list[dict[str, object]]:
        step = min((WIDTH - LEFT) // max(len(self.bars), 1), self.widest)
        every = 1 + 55 // step  # so that labels do not run into each other
        return [
            {
                "bar": bar,
                "x": LEFT + number * step + 2,
                "middle": LEFT + number * step + step // 2,
                "width": max(step - 4, 1),
                "y": (y := min(self._y(bar.value), BOTTOM - 2)),
                "height": BOTTOM - y,
                "labelled": not number % every,
            }
            for number, bar in enumerate(self.bars)
        ]
