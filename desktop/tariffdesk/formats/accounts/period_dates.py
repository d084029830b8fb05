"""The dates of a billing period that follow from what else is typed."""

import re
from contextlib import suppress
from datetime import date

from tariffdesk.formats.form_entries import Entries
from tariffdesk.formats.parse_input import parse_date
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError


def next_start(end: date, rates: Rates, dates_mean: str = "") -> date:
    """Return the first date of the bill that follows one whose second date is `end`.

    Read dates are shared by two bills, and days of service are not. Which of the two they are is
    the book's practice, unless the period says so in `dates_mean`.
    """
    meaning = dates_mean or rates.practice_on(end - DAY).dates
    return end + DAY if meaning == "service_days" else end


def with_end_year(period: Entries) -> Entries:
    """Complete an end that is typed with no year, such as 8/5: the first after the start."""
    end = period.text("end")
    if re.fullmatch(r"[0-9]{1,2}/[0-9]{1,2}", end):
        with suppress(TariffdeskError):
            start = parse_date(period.text("start"))
            month, day = map(int, end.split("/"))
            year = start.year if (month, day) > (start.month, start.day) else start.year + 1
            return period.with_texts({"end": str(parse_date(f"{end}/{year}"))})
    return period
