"""Billing practice: what a billing system does where its tariff is silent."""

from datetime import date, timedelta
from typing import Literal

from tariffdesk.tariff.record import Key, Record, about

# opening_day and closing_day: a bill's dates are read dates, and that one is a day of service.
# service_days: they are its first and last days of service.
DatesMean = Literal["opening_day", "closing_day", "service_days"]
Sharing = Literal["by_days", "whole_kwh", "metered"]
Whole = Literal["exact", "nearest", "up", "down"]
Rounding = Literal["half_away", "half_even", "down", "up"]

# Days from a bill's first date to its first day of service, and from its second to the day after
# its last.
DATE_SHIFTS: dict[DatesMean, tuple[int, int]] = {
    "opening_day": (0, 0),
    "closing_day": (1, 1),
    "service_days": (0, 1),
}
DATES_LABELS: dict[DatesMean, str] = {
    "opening_day": "Read dates; the closing read day is not a day of service",
    "closing_day": "Read dates; the closing read day is a day of service",
    "service_days": "The first and last days of service",
}
DATES_EXAMPLES: dict[DatesMean, str] = {
    "opening_day": "A bill from June 3 to July 3 is for 30 days: June 3 through July 2.",
    "closing_day": "A bill from June 3 to July 3 is for 30 days: June 4 through July 3.",
    "service_days": "A bill from June 3 to July 3 is for 31 days, and the next starts on July 4.",
}
# The setting that says whether a quantity in each unit is billed whole.
WHOLE_SETTINGS = {"kWh": "whole_kwh", "kW": "whole_kw", "kVA": "whole_kw", "kVAR": "whole_kvar"}
_WHOLE_WORDS = {
    "exact": "Exactly as metered",
    "nearest": "Whole, to the nearest",
    "up": "Whole, rounded up",
    "down": "Whole, rounded down",
}
# Each choice in plain words, by the name of its setting.
CHOICE_LABELS: dict[str, dict[str, str]] = {
    "dates": dict[str, str](DATES_LABELS.items()),
    "sharing": {
        "by_days": "Exactly by days",
        "whole_kwh": "By days, in whole kWh",
        "metered": "As metered: from intervals, or typed for each side",
    },
    **dict.fromkeys(WHOLE_SETTINGS.values(), _WHOLE_WORDS),
    "rounding": {
        "half_away": "To the nearest cent, halves away from zero",
        "half_even": "To the nearest cent, halves to even",
        "down": "Down to the cent",
        "up": "Up to the cent",
    },
}


class LineRounding(Record):
    """A rounding for some lines that differs from that of the book's other lines."""

    lines: tuple[Key, ...] = about("These lines", (), role="groups")
    rounding: Rounding = about("Are rounded", "up")


class Practice(Record):
    """How the utility's billing system counts days, shares usage and rounds."""

    dates: DatesMean = about("A bill's two dates are", "opening_day")
    sharing: Sharing = about("Usage across a change of price is shared", "by_days")
    whole_kwh: Whole = about("kWh are billed", "exact")
    whole_kw: Whole = about("kW and kVA are billed", "exact")
    whole_kvar: Whole = about("kVAR are billed", "exact")
    roundings: tuple[LineRounding, ...] = about(
        "Charges with their own rounding", (), alias="line_rounding"
    )

    def dates_for(self, first_day: date, until: date) -> tuple[date, date]:
        """Return the dates that a bill prints for service from `first_day` to before `until`."""
        start, end = DATE_SHIFTS[self.dates]
        return first_day - timedelta(start), until - timedelta(end)

    def whole(self, unit: str) -> Whole:
        """Return how a quantity in that unit is rounded before it is priced."""
        way: Whole = getattr(self, WHOLE_SETTINGS[unit]) if unit in WHOLE_SETTINGS else "exact"
        return way

    def rounding_of(self, groups: frozenset[str]) -> Rounding | None:
        """Return the last rounding that names any of a line's groups, if one does."""
        named = (r.rounding for r in reversed(self.roundings) if not groups.isdisjoint(r.lines))
        return next(named, None)


DEFAULT_PRACTICE = Practice.model_construct()
