"""A bar chart, against a target if it has one. Its widths are percentages, so it fills its card at any size."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property

TOP, BOTTOM = 24, 164  # in pixels, of the 188 that it is high
ROOM_FOR_LABELS = 48  # in characters, at phone width


@dataclass(frozen=True)
class Bar:
    label: str
    value: Decimal
    good: bool = True


@dataclass(frozen=True)
class Chart:
    description: str
    bars: list[Bar]
    target: Decimal | None = None
    top: Decimal | None = None  # a bar that is higher is cut off there, and still tells its value
    unit: str = ""  # "$", or what follows a number

    def words(self, value: Decimal) -> str:
        if self.unit == "$":
            return f"{'-' * (value < 0)}${abs(value):,.2f}"
        return f"{value:,f}{self.unit}"

    def _briefly(self, value: Decimal) -> str:
        size, suffix = next(
            (each for each in ((10**9, "B"), (10**6, "M"), (10**3, "k")) if abs(value) >= each[0]), (1, "")
        )
        number = f"{(abs(value) / size).normalize():f}{suffix}"
        return "-" * (value < 0) + {"$": f"${number}", "%": f"{number}%"}.get(self.unit, number)

    @cached_property
    def scale(self) -> list[Decimal]:
        """Round values for the axis, from at or below the lowest bar to at or above the highest."""
        values = [Decimal(0), self.target or Decimal(0), *(each.value for each in self.bars)]
        low, high = min(values), self.top or max(values)
        rough = max((high - low) / 4, Decimal(1))
        power = Decimal(10) ** rough.adjusted()
        rounds = ("1", "2", "2.5", "5", "10") if power > 1 else ("1", "2", "5", "10")
        step = next(size for each in rounds if (size := power * Decimal(each)) >= rough)
        first, last = (low / step).to_integral(ROUND_FLOOR), (high / step).to_integral(ROUND_CEILING)
        return [step * number for number in range(int(first), max(int(last), int(first) + 1) + 1)]

    def _y(self, value: Decimal) -> int:
        low, high = self.scale[0], self.scale[-1]
        return round(BOTTOM - (BOTTOM - TOP) * (min(value, high) - low) / (high - low))

    @property
    def ticks(self) -> list[tuple[int, str]]:
        return [(self._y(value), self._briefly(value)) for value in self.scale]

    @property
    def target_y(self) -> int:
        return self._y(self.target or Decimal(0))

    @property
    def shapes(self) -> list[dict[str, object]]:
        count, zero = len(self.bars), self._y(Decimal(0))
        longest = max((len(each.label) for each in self.bars), default=0)
        slot, every = 100 / max(count, 1), 1 if count <= 5 else math.ceil(count * (longest + 2) / ROOM_FOR_LABELS)
        width, shapes = min(slot * 0.7, 12), []
        for number, bar in enumerate(self.bars):
            middle, y = slot * (number + 0.5), self._y(bar.value)
            height = max(abs(zero - y), 2 if bar.value or not bar.good else 0)
            shapes.append(
                {
                    "bar": bar,
                    "words": self.words(bar.value),
                    "slot_x": f"{slot * number:.2f}%",
                    "slot": f"{slot:.2f}%",
                    "x": f"{middle - width / 2:.2f}%",
                    "middle": f"{middle:.2f}%",
                    "width": f"{width:.2f}%",
                    "y": zero if bar.value < 0 else zero - height,
                    "height": height,
                    "anchor": "start" if middle < 30 else "end" if middle > 70 else "middle",
                    "labelled": not number % every,
                }
            )
        return shapes
