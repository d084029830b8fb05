"""Rate-change studies: a population, two sets of rates, typical bills, new prices, the exhibit.

Importing it loads NumPy and DuckDB.
"""

import weakref
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import Any

from tariffdesk.actions.libraries import data_folder
from tariffdesk.actions.rate_changes import NewPrice, change_prices, price_list
from tariffdesk.checks.bill_probes import kwh_of
from tariffdesk.formats.extract.column_specs import columns_of
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.files import ending_in, write_bytes
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.rating.expressions import MissingError
from tariffdesk.studies.impact import Impact
from tariffdesk.studies.population import write_population
from tariffdesk.studies.rates_as_of import Pinned, drafts_of, rates_of
from tariffdesk.studies.solving import Solution
from tariffdesk.studies.typical import Customer, TypicalBills, sizes_around, typical_bills
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError, cause_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.wording import in_sentence

Sides = tuple[Pinned, Pinned]
USUAL_KWH = 1000


class Population:
    """An open extract. It closes once nothing holds this, so work under way is never cut off."""

    def __init__(
        self, book: Book, path: Path, intervals: Path | None = None, *, made_up: bool = False
    ) -> None:
        self.book, self.intervals, self.made_up = book.code, intervals, made_up
        self.extract = Extract(path, book, intervals)
        self._columns = _columns(book)
        weakref.finalize(self, self.extract.close)

    def suits(self, book: Book) -> bool:
        """False if the book has since gained or lost a name that a column could have."""
        return book.code == self.book and _columns(book) == self._columns


def _columns(book: Book) -> object:
    return columns_of(book.rates()) | columns_of(book.rates(drafts=True))


def open_population(
    library: Library, book: Book, path: Path, intervals: Path | None = None
) -> Population:
    """Under that book; but if it has none of the schedules, under the one that has the most."""
    population = Population(book, path, intervals)

    def known(other: Book) -> int:
        return len({sheet.code for sheet in other.revisions} & {*population.extract.schedules})

    best = book if known(book) else max(map(library.book, library.book_codes()), key=known)
    return Population(best, path, intervals) if known(best) > known(book) else population


def made_up_population(book: Book) -> Population:
    path = data_folder() / f"made-up-{book.code}.csv"
    write_population(path, book.rates(), few=True)
    return Population(book, path, made_up=True)


def both_rates(book: Book, present: date, proposed: date | None) -> Sides:
    """A `proposed` of None stands for the drafts."""
    after = rates_of(book, proposed) if proposed else drafts_of(book, present)
    return rates_of(book, present), after


def usual_days(book: Book) -> tuple[date, date | None]:
    """Today against the drafts; with none, each side of the latest change to a schedule."""
    approved = book.rates()
    later = (sheet for code in approved.codes("schedule") for sheet in approved.series[code][1:])
    days = [sheet.effective for sheet in later]
    if days and not book.drafts:
        return max(days) - DAY, max(days)
    firsts = [approved.series[code][0].effective for code in approved.codes("schedule")]
    return max(date.today(), min(firsts, default=date.min)), None


def usual_customer(
    library: Library, sides: Sides, schedule: str, kwh: float | None = None
) -> Customer:
    """Its sizes lie around `kwh`, or else the usage of the schedule's sample bills.

    It has only those facts of the simplest sample without which it could not be billed.
    """
    sides[0].rates.require(schedule, "schedule")
    samples = library.samples(sides[0].rates.book, sides[0].rates.series[schedule][0])
    samples = tuple(sample for sample in samples if sample.schedule == schedule)
    usages = [float(used) for sample in samples if (used := kwh_of(sample))]
    sizes = sizes_around(kwh or (median(usages) if usages else USUAL_KWH))
    facts: dict[str, object] = {}
    for sample in sorted(samples, key=lambda sample: (len(sample.riders), len(sample.facts))):
        facts = sample.facts | sample.periods[-1].facts | facts

    def can_bill(given: Mapping[str, object]) -> bool:
        with suppress(TariffdeskError):
            return bool(typical_bills(Customer(schedule, sizes[-1:], facts=given), sides, {}))
        return False

    if can_bill({}):
        return Customer(schedule, sizes)
    for name in list(facts):
        if can_bill(fewer := {key: fact for key, fact in facts.items() if key != name}):
            facts = fewer
    if "items" in facts:
        raise TariffdeskError("Its bills go by a list of items, so no one bill is typical.")
    return Customer(schedule, sizes, facts=facts)


def typical_tables(
    library: Library,
    sides: Sides,
    schedules: Mapping[str, float | None],
    factors: Mapping[str, Decimal],
    progress: Progress = unwatched,
    **chosen: Any,
) -> tuple[list[TypicalBills], list[str]]:
    """For each schedule, around its usual kWh; and why any of them has no table.

    `chosen` replaces fields of each schedule's usual Customer.
    """
    tables, reasons = [], []
    for done, (code, kwh) in enumerate(schedules.items()):
        progress(done, len(schedules))
        try:
            customer = replace(usual_customer(library, sides, code, kwh), **chosen)
            table = typical_bills(customer, sides, factors)
            if table.lacking:
                raise TariffdeskError(f"There is no value for {listed(table.lacking)}. Enter it.")
            tables.append(table)
        except TariffdeskError as error:
            reasons.append(f"{code} has no typical bills. {_why_no_typical_bills(error)}")
    return tables, reasons


def _why_no_typical_bills(error: TariffdeskError) -> str:
    """Word an error. A missing reading can be entered only in the window."""
    missing = cause_of(error, MissingError)
    if missing and missing.term and missing.term.origin == "reading":
        return f"It needs the {in_sentence(missing.term.label)}: enter it in the window."
    return str(error)


def export_exhibit(
    path: Path,
    sides: Sides,
    impact: Impact | None,
    typical: Sequence[TypicalBills],
    notes: Iterable[str] = (),
) -> None:
    from tariffdesk.workbooks.impact import impact_workbook

    if impact and path.exists() and impact.extract.path.resolve() == path.resolve():
        raise TariffdeskError(f"{path.name} is the extract. Give the exhibit another name.")
    if impact and not impact.whole:
        raise TariffdeskError("No bill can be compared, so there is no exhibit.")
    write_bytes(ending_in(path, ".xlsx"), impact_workbook(sides, impact, typical, [*notes]))


def prices_on(book: Book, day: date) -> dict[tuple[str, Location], Decimal]:
    """The approved prices in force, by their sheet's code and their key."""
    then = Book.of(book.code, (*book.rules, *book.rates().in_force(day)))
    return {(code, p.key): p.value for code, own in price_list(then).items() for p in own}


def put_into_drafts(library: Library, book: Book, solution: Solution) -> list[str]:
    """`book` is as it was solved on. Returns the codes of the drafts."""
    if library.book(book.code) != book:
        raise ConflictError("The book has changed since these prices were found. Solve again.")
    goal = solution.goal
    changes = [
        NewPrice(code, price, value)
        for (code, price), value in zip(goal.prices, solution.values, strict=True)
        if value != price.value
    ]
    if not changes:
        raise TariffdeskError("No price would change.")
    return change_prices(library, book.code, changes, goal.effective)
