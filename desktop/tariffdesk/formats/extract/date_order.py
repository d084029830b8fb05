"""Whether 01/02/2024 in an extract is in January or in February."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

from tariffdesk.formats.extract.answers import DATE_ORDERS
from tariffdesk.formats.extract.cells import parse_day, written_day
from tariffdesk.formats.parse_input.dates import needs_order
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError

_USUAL_DAYS = (*range(25, 36), *range(55, 66))
_TIMES = "Its dates have times of day, which are passed over."
_ONE_DAY = (
    "Some bills are for a single day. If their dates were written with the day first, Excel has "
    "turned them around: export the file again."
)


def settle_order(
    texts: Iterable[str], spans: Sequence[tuple[str, str]], answer: str | None
) -> tuple[str | None, list[str]]:
    """Return the order in which to read an extract's dates, and warnings about them.

    `texts` are all its distinct dates, and `spans` some of its bills' starts and ends. The order is
    None if the dates are as Americans or ISO write them. Raises a question if they may not be.
    """
    days = {text: written_day(text) for text in texts}
    warnings = [_TIMES] if any(has_time for _, has_time in days.values()) else []
    either = {text: written for text, (written, _) in days.items() if needs_order(written)}
    only_month, only_day = (
        [text for text in either if _day(text, one) and not _day(text, other)]
        for one, other in (("month_first", "day_first"), ("day_first", "month_first"))
    )
    usual = {order: sum(_days(s, order) in _USUAL_DAYS for s in spans) for order in DATE_ORDERS}
    if answer:
        wrong, right = (only_day, only_month) if answer == "month_first" else (only_month, only_day)
        if wrong and not right and usual[answer] < max(usual.values()):
            raise TariffdeskError(
                f'Its dates were to be read "{DATE_ORDERS[answer].lower()}", but "{wrong[0]}" '
                "cannot be. Change that answer."
            )
        if answer == "swapped" and 2 * usual[answer] < max(usual.values()):
            raise TariffdeskError(
                "Its dates were to be turned around, but its bills' lengths show that Excel has "
                "not turned them. Change that answer."
            )
        return answer, warnings
    if only_day and usual["swapped"] > max(usual["day_first"], usual["month_first"]):
        raise QuestionError(_ask(only_day[0]), "dates", DATE_ORDERS)
    lead = usual["day_first"] - usual["month_first"]
    if lead > 0 and only_day and not only_month and either[only_day[0]][-4:].isdigit():
        return "day_first", [f'Its dates are read day first, as "{only_day[0]}" is.', *warnings]
    foreign = [text for text in either if "." in either[text]]
    # A date that must be month first outweighs a short bill that would be a month the other way.
    lead = min(lead, 0) if lead <= len(only_month) and not only_day else lead
    if lead > 0 or (lead == 0 and len(only_day) > len(only_month)) or 2 * len(foreign) > len(days):
        unclear = (text for text in either if _day(text, "day_first") != _day(text, "month_first"))
        choices = {order: DATE_ORDERS[order] for order in ("month_first", "day_first")}
        raise QuestionError(_ask(next(unclear, next(iter(either)))), "dates", choices)
    turned = [s for s in spans if _days(s, None) == 1 and _days(s, "swapped") in _USUAL_DAYS]
    # Excel turns every date of a file whose meters are all read by the 12th. Daily bills look the
    # same, but none of them runs backward or for a year.
    odd = [span for span in spans if not 0 < _days(span, None) <= max(_USUAL_DAYS)]
    if turned and odd and usual["swapped"] > max(2 * usual["month_first"], 0.8 * len(spans)):
        choices = {"month_first": "They are right as they are", "swapped": DATE_ORDERS["swapped"]}
        ask = f'It has bills such as "{odd[0][0]}" to "{odd[0][1]}". Are its dates right?'
        raise QuestionError(ask, "dates", choices)
    return None, [*warnings, _ONE_DAY] if len(turned) > len(spans) // 10 else warnings


def _ask(example: str) -> str:
    return f'In dates such as "{example}", which comes first?'


@lru_cache(maxsize=2**14)
def _day(text: str, order: str | None) -> date | None:
    """Read a date in that order, or return None if there is no such day."""
    with suppress(TariffdeskError):
        return parse_day(text, order)
    return None


def _days(span: tuple[str, str], order: str | None) -> int:
    """Return the days between two dates that are read in that order, or 0 if one cannot be."""
    start, end = (_day(text, order) for text in span)
    return (end - start).days if start and end else 0
