"""Turns the rate codes of a billing system into the book's schedules."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from tariffdesk.formats.extract.answers import IGNORE, RateMeaning
from tariffdesk.formats.extract.cells import codes_like, own_code
from tariffdesk.tariff.book import Rates


class CodeInUse(NamedTuple):
    """A rate code of an extract, its count of rows, and its meaning if that is known."""

    code: str
    rows: int
    meaning: RateMeaning | None

    @property
    def is_left_out(self) -> bool:
        return self.meaning is not None and self.meaning.schedule == IGNORE


class RateCodes:
    """Finds what a cell of the schedule's column means, by the user's answers and the book."""

    def __init__(self, rates: Rates, answers: Mapping[str, str]) -> None:
        self._answers, self._riders = answers, rates.codes("rider")
        self._schedules = rates.codes("schedule")
        self._by_rate_code, self._by_title = (defaultdict[str, set[str]](set) for _ in range(2))
        for sheet in (sheet for code in self._schedules for sheet in rates.series[code]):
            self._by_title[sheet.title].add(sheet.code)
            for rate_code in sheet.rate_codes:
                self._by_rate_code[rate_code].add(sheet.code)

    def meaning(self, text: str) -> RateMeaning | None:
        """Return what a cell stands for, or None if it is no one schedule's code or title."""
        if text in self._answers:
            return self._answered(text)
        if text in self._schedules:
            return RateMeaning(text)
        if (code := own_code(text, self._answers)) in self._answers:
            return self._answered(code)
        by_code = [
            RateMeaning(schedule, (), (("rate_code", code),))
            for code in codes_like(text, self._by_rate_code)
            for schedule in self._by_rate_code[code]
        ]
        by_title = (s for title in codes_like(text, self._by_title) for s in self._by_title[title])
        found = by_code or [*map(RateMeaning, codes_like(text, self._schedules) or by_title)]
        return found[0] if len(found) == 1 else None

    def _answered(self, code: str) -> RateMeaning:
        """Return the user's meaning for a code, in the book's own spelling."""
        given = RateMeaning.parse(self._answers[code])
        return given._replace(
            schedule=own_code(given.schedule, (*self._schedules, IGNORE)),
            riders=tuple(own_code(rider, self._riders) for rider in given.riders),
        )
