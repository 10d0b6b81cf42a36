"""From the instant a clock starts to the instant it is due."""

from calendar import monthrange
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from portal.rulebook.base import Cited, Count, plural
from portal.rulebook.calendar import END_OF_DAY, TradingCalendar

LENGTHS = (
    "at_once",
    "minutes",
    "days",
    "business_days",
    "months",
    "same_day",
    "next_trading_day",
    "cut_off_minutes",
    "after_close_minutes",
)


def _without_offset(value: time) -> time:
    if value.tzinfo:
        raise ValueError("write the time without an offset: it is in the exchange's zone")
    return value


WallTime = Annotated[time, AfterValidator(_without_offset)]


def add_months(day: date, months: int) -> date:
    """Keep the day of the month, or take the month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def to_second(instant: datetime) -> datetime:
    """Receipt is cut to the second, so acting at any moment of the due second is on time."""
    return instant.astimezone(UTC).replace(microsecond=0)


class Clock(Cited):
    at_once: StrictBool = Field(default=False, description="It is due as it starts")
    minutes: Count | None = Field(default=None, description="Elapsed minutes")
    days: Count | None = Field(default=None, description="Calendar days, to 23:59:59 on the last")
    business_days: Count | None = Field(default=None, description="Trading days, to 23:59:59 on the last")
    months: Count | None = Field(default=None, description="Calendar months, to 23:59:59 on the last day")
    same_day: WallTime | None = Field(default=None, description="It is due at this time on the day that it starts")
    next_trading_day: WallTime | None = Field(
        default=None, description="It is due at this time on the next trading day"
    )
    cut_off_minutes: Count | None = Field(
        default=None, description="At once; but from this long before the open until the last close, at that close"
    )
    after_close_minutes: Count | None = Field(
        default=None, description="It is due this long after the close on the day that it starts"
    )
    after: WallTime | None = Field(
        default=None,
        description="With `minutes` and `next_trading_day`: a start later than this runs to the next trading day",
    )
    roll: StrictBool = Field(
        default=False, description="With `days` or `months`: a last day that is closed moves to the next trading day"
    )
    remind_days: tuple[Count, ...] = Field(
        default=(), description="Reminders go out at the open, this many days before the last"
    )

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        given = {name for name in LENGTHS if getattr(self, name) not in (None, False)}
        if self.after is not None:
            if given != {"minutes", "next_trading_day"}:
                raise ValueError("after goes with minutes and next_trading_day, and with no other length")
        elif len(given) != 1:
            both = f". It has {' and '.join(sorted(given))}: false removes one that is inherited" * bool(given)
            raise ValueError(f"give exactly one of {', '.join(LENGTHS)}{both}")
        if self.roll and not (self.days or self.months):
            raise ValueError("roll goes with days or months")
        return self

    def due(self, start: datetime, calendar: TradingCalendar, extra_days: int = 0) -> datetime:
        """The last second that is on time, in the exchange's zone. `extra_days` is time spent on hold."""
        due = self._due(to_second(start), calendar).astimezone(calendar.zone)
        if extra_days:
            due = calendar.at(due.date() + timedelta(days=extra_days), due.time())
        if self.roll and not calendar.is_trading_day(due.date()):
            due = calendar.at(calendar.trading_day_after(due.date()), END_OF_DAY)
        return due

    def _due(self, start: datetime, calendar: TradingCalendar) -> datetime:
        day = calendar.day_of(start)
        if self.minutes and (self.after is None or start <= calendar.at(day, self.after)):
            return start + timedelta(minutes=self.minutes)
        if self.next_trading_day is not None:
            return calendar.at(calendar.trading_day_after(day), self.next_trading_day)
        if self.same_day is not None:
            return calendar.at(day, self.same_day)
        if self.after_close_minutes:
            return calendar.close(day) + timedelta(minutes=self.after_close_minutes)
        if self.days:
            return calendar.at(day + timedelta(days=self.days), END_OF_DAY)
        if self.business_days:
            return calendar.at(calendar.trading_day_after(day, self.business_days), END_OF_DAY)
        if self.months:
            return calendar.at(add_months(day, self.months), END_OF_DAY)
        if self.cut_off_minutes and calendar.is_trading_day(day):
            cut_off = calendar.open(day) - timedelta(minutes=self.cut_off_minutes)
            if cut_off < start < calendar.last_close(day):
                return calendar.last_close(day)
        return start

    def describe(self) -> str:
        if self.after is not None and self.minutes:
            overnight = f"after {self.after:%H:%M}, the next trading day at {self.next_trading_day:%H:%M}"
            return f"{plural(self.minutes, 'minute')}; {overnight}"
        for name in ("minutes", "days", "business_days", "months"):
            if count := getattr(self, name):
                length = plural(count, name.replace("_", " ").removesuffix("s"))
                return f"{length}, rolled to a trading day" if self.roll else length
        if self.next_trading_day is not None:
            return f"The next trading day at {self.next_trading_day:%H:%M:%S}".removesuffix(":00")
        if self.after_close_minutes:
            return f"{plural(self.after_close_minutes, 'minute')} after that day's close"
        if self.same_day is not None:
            return f"That day at {self.same_day:%H:%M}"
        if self.cut_off_minutes:
            notice = plural(self.cut_off_minutes, "minute")
            return f"At once; but from {notice} before the open until the last close, at that close"
        return "At once"
