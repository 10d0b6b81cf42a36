"""Trading days and hours. Options follow the stock market, so the days are the NYSE's."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import holidays

DAY = timedelta(days=1)
END_OF_DAY = time(23, 59, 59)
# The NYSE closes at 13:00 instead of 16:00 on a half day, and every later close moves with it.
HALF_DAY_SHORTENING = timedelta(hours=3)


@cache
def _nyse(year: int, category: str) -> dict[date, str]:
    return dict(holidays.financial_holidays("NYSE", years=year, categories=(category,)))


@dataclass(frozen=True)
class TradingCalendar:
    zone: ZoneInfo
    opens: time
    closes: time
    last_closes: time
    closures: frozenset[date] = frozenset()

    def holiday(self, day: date) -> str | None:
        """The name of a weekday on which the exchange is closed."""
        return "Exchange closure" if day in self.closures else _nyse(day.year, "public").get(day)

    def is_trading_day(self, day: date) -> bool:
        return day.weekday() < 5 and self.holiday(day) is None

    def is_half_day(self, day: date) -> bool:
        return self.is_trading_day(day) and day in _nyse(day.year, "half_day")

    def trading_day_after(self, day: date, count: int = 1) -> date:
        while count:
            day += DAY
            count -= self.is_trading_day(day)
        return day

    def day_of(self, instant: datetime) -> date:
        return instant.astimezone(self.zone).date()

    def at(self, day: date, wall_time: time) -> datetime:
        return datetime.combine(day, wall_time, self.zone)

    def open(self, day: date) -> datetime:
        return self.at(day, self.opens)

    def close(self, day: date) -> datetime:
        return self._closing(day, self.closes)

    def last_close(self, day: date) -> datetime:
        """When the ETF and index classes, which trade latest, stop."""
        return self._closing(day, self.last_closes)

    def _closing(self, day: date, usual: time) -> datetime:
        return self.at(day, usual) - (HALF_DAY_SHORTENING if self.is_half_day(day) else timedelta())
