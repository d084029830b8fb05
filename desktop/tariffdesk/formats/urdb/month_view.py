"""A schedule as it stands in one month for one kind of account, which is all a record can hold."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from tariffdesk.formats.urdb.rate_structures import HOURS
from tariffdesk.metering.timetable import periods_by_minute
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.sheet_figures import OpenChoiceError, SheetNames
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY, LEAP_YEAR, Calendar
from tariffdesk.tariff.determinants import Classification
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import as_decimal
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Condition, Value
from tariffdesk.tariff.vocabulary import calendars_of, seasons_of
from tariffdesk.tariff.wording import in_sentence, label_of

T = TypeVar("T")
_SATURDAY = 5


class UnstatableError(TariffdeskError):
    """A record cannot hold a charge. The message is the reason, as the end of a sentence."""


class Losses(dict[str, None]):
    """Messages about what an export loses: each once, in the order in which they were met."""

    def add(self, message: str) -> None:
        """Record a loss, unless it is recorded already."""
        self[message] = None


class MonthView:
    """A schedule's prices, conditions and hours as they are in one month.

    `chosen` has the account attributes. The months share it, so that each is chosen only once.
    """

    def __init__(
        self,
        sheet: Revision,
        rates: Rates,
        month: int,
        chosen: dict[str, str | Decimal],
        losses: Losses,
    ) -> None:
        self.sheet, self.month, self.losses, self._chosen = sheet, month, losses, chosen
        self._rules = rates.rules_on(sheet.effective)
        first = date(LEAP_YEAR, month, 1)
        self._days = [day for n in range(31) if (day := first + n * DAY).month == month]
        seasons = seasons_of(sheet, self._rules)
        named = [seasons.of(day, first).name if seasons else "" for day in self._days]
        self._season = max(named, key=named.count)
        if len(set(named)) > 1:
            losses.add("Seasons are moved to whole months.")
        self._fixed_choices = {"month": str(month), "season": self._season, "schedule": sheet.code}
        self._fixed_choices |= {"first_bill": "no", "final_bill": "no", "rider": ""}
        self._rates = rates
        self._names = self._build_names()
        self.terms = self._names.terms
        self._hours: dict[str, list[str]] = {}

    def figure(self, value: Value | None) -> Decimal:
        """Return the number that a price or other value comes to in this month."""
        return self._evaluate(
            lambda: as_decimal(ExactEvaluator()(self._names.value(value, "it", "")))
        )

    def holds(self, condition: Condition) -> bool:
        """Return whether a condition is met in this month."""
        return self._evaluate(lambda: bool(ExactEvaluator()(self._names.holds(condition))))

    def hours(self, period: str | None) -> list[bool]:
        """Return whether each hour of a weekday, and then of a weekend day, is in the period."""
        if period is None:
            return [True] * 2 * HOURS
        calendar = next((c for c in self.calendars if period in c.periods), None)
        if calendar is None or calendar.declared or calendar.events_of(period):
            raise UnstatableError("its hours are not fixed.")
        if calendar.name not in self._hours:
            self._hours[calendar.name] = [
                *self._usual_day(calendar, False),
                *self._usual_day(calendar, True),
            ]
        return [name == period for name in self._hours[calendar.name]]

    @property
    def calendars(self) -> tuple[Calendar, ...]:
        return calendars_of(self.sheet, self._rules)

    def _usual_day(self, calendar: Calendar, weekend: bool) -> tuple[str, ...]:
        """Return the period of each hour of the month's usual weekday or weekend day.

        Note what that loses: holidays, parts of hours, and days that differ.
        """
        days = [
            tuple(window for window in calendar.windows if window.applies(day, self._season))
            for day in self._days
            if (day.weekday() >= _SATURDAY) == weekend
        ]
        usual = max(days, key=days.count)
        minutes = periods_by_minute(usual, calendar.otherwise)
        if any(periods_by_minute(windows, calendar.otherwise) != minutes for windows in set(days)):
            self.losses.add(
                "Every weekday of a month has the same hours, as has every weekend day."
            )
        if any(window.except_holidays for window in usual):
            self.losses.add("Holidays are priced as ordinary days.")
        if any(period != minutes[at - at % 60] for at, period in enumerate(minutes)):
            self.losses.add("Time-of-use periods are moved to whole hours.")
        return minutes[30::60]

    def _build_names(self) -> SheetNames:
        """Return the sheet's names, with the choices made so far."""
        return _ExportNames(self.sheet, self._rates, self._chosen | self._fixed_choices)

    def _evaluate(self, calculate: Callable[[], T]) -> T:
        """Call `calculate`, making each open choice that it meets, until it gives a result."""
        while True:
            try:
                return calculate()
            except OpenChoiceError as choice:
                self._chosen[choice.name] = self._choose(choice)
                self._names = self._build_names()

    def _choose(self, choice: OpenChoiceError) -> str | Decimal:
        """Pick the class that applies, or an account attribute's default or first case."""
        for rule in self.sheet.determinants:
            is_its_class = isinstance(rule, Classification) and rule.name == choice.name
            if is_its_class and choice.name not in rule.when and self.holds(rule.when):
                return str(getattr(rule, "value", ""))
        term = self.terms.get(choice.name)
        if not choice.cases or term is None or term.origin != "fact":
            raise choice
        fact = next((fact for fact in self._rules.facts if fact.name == choice.name), None)
        usual = [fact.default if fact else None, "", "no"]
        cases = {key: label for label, key in choice.cases.items()}
        key = next((key for key in usual if key in cases), None)
        key_or_first = next(iter(cases)) if key is None else key
        if len(cases) > 1:
            self.losses.add(
                f"Prices depend on the {in_sentence(label_of(choice.name, self.terms))}. "
                f"The record has one case only: {cases[key_or_first]}."
            )
        return key_or_first


class _ExportNames(SheetNames):
    """A sheet's names for an account that has only the attributes that were chosen."""

    def given(self, name: str) -> bool:
        """Return whether a name has a value. An account attribute has one only if it was chosen."""
        term = self.terms.get(name)
        return term is None or term.origin != "fact" or bool(self.chosen.get(name))
