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
from tariffdesk.actions.rebilling import write_sample_data
from tariffdesk.checks.bill_probes import last_period_kwh
from tariffdesk.formats.extract.column_specs import column_kinds
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.outputs import WORKBOOK, write_output
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.rating.expressions import MissingError
from tariffdesk.studies.impact import Impact, study_impact
from tariffdesk.studies.price_search import Goal
from tariffdesk.studies.rates_as_of import PinnedRates, pin_drafts, pin_rates
from tariffdesk.studies.solving import Solution, solve
from tariffdesk.studies.typical import Customer, TypicalBills, sizes_around, typical_bills
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError, cause_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import MARKET_VALUES
from tariffdesk.tariff.wording import in_sentence

Sides = tuple[PinnedRates, PinnedRates]
USUAL_KWH = 1000


class Population:
    """An open extract, and the book whose names its columns were read by.

    It takes a path, or an extract that is open already. It closes itself once nothing holds it, so
    work under way is never cut off. `made_up` marks sample data.
    """

    def __init__(
        self,
        book: Book,
        path: Path | Extract,
        intervals: Path | None = None,
        market_prices: Path | None = None,
        *,
        made_up: bool = False,
    ) -> None:
        self.book, self.intervals, self.made_up = book.code, intervals, made_up
        self.market_prices = market_prices
        self.extract = (
            path if isinstance(path, Extract) else Extract(path, book, intervals, market_prices)
        )
        self._known_columns = _known_columns(book)
        self._closer = weakref.finalize(self, self.extract.close)

    def close(self) -> None:
        self._closer()

    def suits(self, book: Book) -> bool:
        """Return whether the extract would be read the same way under this version of the book."""
        return book.code == self.book and _known_columns(book) == self._known_columns


def _known_columns(book: Book) -> object:
    """Return the columns and codes that an extract may have under the book, or its drafts."""
    sheets = {(sheet.code, sheet.title, *sheet.rate_codes) for sheet in book.revisions}
    return column_kinds(book.rates()) | column_kinds(book.rates(drafts=True)), sheets


def has_market_prices(book: Book) -> bool:
    """Return whether anything in a book, approved or drafted, is billed at market prices."""
    own = (quantity.from_intervals for rules in book.rules for quantity in rules.quantities)
    return "market_cost" in own or bool(book.rates(drafts=True).later_terms & MARKET_VALUES)


def open_population(
    library: Library,
    book: Book,
    path: Path,
    intervals: Path | None = None,
    market_prices: Path | None = None,
) -> Population:
    """Open an extract under `book`; if that has none of its schedules, under the best match."""
    population = Population(book, path, intervals, market_prices)
    best = book_that_fits(library, book, population.extract)
    return population if best is book else Population(best, path, intervals, market_prices)


def book_that_fits(library: Library, book: Book, extract: Extract) -> Book:
    """Return `book`, unless it has none of an extract's schedules and another book has most."""
    if any(code.meaning for code in extract.rate_codes):
        return book
    codes = {code.code for code in extract.rate_codes}

    def schedules_in(other: Book) -> int:
        return len({sheet.code for sheet in other.revisions if sheet.kind == "schedule"} & codes)

    # A billing system's own rate codes may happen to be those of an example.
    examples = library.examples()
    codes_shown = library.book_codes(with_hidden=False)
    others = (library.book(c) for c in codes_shown if book.code in examples or c not in examples)
    best = max(others, key=schedules_in, default=book)
    return best if 2 * schedules_in(best) > len(codes) else book


def made_up_population(book: Book) -> Population:
    """Generate sample data for a book in the user's data folder, and open it."""
    path = data_folder() / f"sample-data-{book.code}.csv"
    write_sample_data(book, path, few=True)
    return Population(book, path, made_up=True)


def both_rates(book: Book, present: date, proposed: date | None) -> Sides:
    """Return the present and proposed rates. A `proposed` of None stands for the drafts."""
    after = pin_rates(book, proposed) if proposed else pin_drafts(book, present)
    return pin_rates(book, present), after


def usual_days(book: Book) -> tuple[date, date | None]:
    """Suggest the days of the present and proposed rates, as `both_rates` takes them.

    They are today against the drafts; or, with no drafts, each side of the latest change to a
    schedule.
    """
    approved = book.rates()
    later = (sheet for code in approved.codes("schedule") for sheet in approved.series[code][1:])
    days = [sheet.effective for sheet in later]
    if days and not book.drafts:
        return max(days) - DAY, max(days)
    firsts = [approved.series[code][0].effective for code in approved.codes("schedule")]
    return max(date.today(), min(firsts, default=date.min)), None


def measure_impact(
    population: Population,
    sides: Sides,
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> Impact:
    """Bill the population's usage at present and at proposed rates, and compare the two."""
    return study_impact(population.extract, *sides, factors, progress)


def typical_schedules(
    sides: Sides, impact: Impact | None, named: Sequence[str] = ()
) -> dict[str, float | None]:
    """Choose the schedules to show typical bills for, each with its median kWh if that is known.

    They are those `named`; or else those that the impact changes; or, with no impact, all.
    """
    if impact is None:
        return dict.fromkeys(named or sides[0].schedules)
    medians = {revenue.code: revenue.median_kwh for revenue in impact.schedules}
    return {code: medians.get(code) for code in named} or impact.typical_kwh


def usual_customer(
    library: Library, sides: Sides, schedule: str, kwh: float | None = None
) -> Customer:
    """Suggest the customer that a schedule's typical bills are for.

    Its sizes lie around `kwh`, or else the usage of the schedule's sample bills. It takes from the
    simplest samples only the attributes that it cannot be billed without.
    """
    return _find_usual_customer(library, sides, schedule, kwh, {})[0]


def _find_usual_customer(
    library: Library, sides: Sides, schedule: str, kwh: float | None, factors: Mapping[str, Decimal]
) -> tuple[Customer, TypicalBills | None]:
    """Return `usual_customer`, and its bills if they were worked out on the way."""
    sides[0].rates.require(schedule, "schedule")
    samples = library.samples(sides[0].rates.book, sides[0].rates.series[schedule][0])
    samples = tuple(sample for sample in samples if sample.schedule == schedule)
    usages = [float(used) for sample in samples if (used := last_period_kwh(sample))]
    sizes = sizes_around(kwh or (median(usages) if usages else USUAL_KWH))
    facts: dict[str, object] = {}
    for sample in sorted(samples, key=lambda sample: (len(sample.riders), len(sample.facts))):
        facts = sample.facts | sample.periods[-1].facts | facts

    def try_billing(given: dict[str, object]) -> TypicalBills | None:
        with suppress(TariffdeskError):
            return typical_bills(Customer(schedule, sizes, facts=given), sides, factors)
        return None

    table = try_billing({}) if facts else None
    if table or not facts:
        return Customer(schedule, sizes), table
    for name in list(facts):
        fewer = {key: fact for key, fact in facts.items() if key != name}
        if fewer and (found := try_billing(fewer)):
            facts, table = fewer, found
    if "items" in facts:
        raise TariffdeskError("Its bills go by a list of items, so no one bill is typical.")
    return Customer(schedule, sizes, facts=facts), table


def bill_typical_customer(
    customer: Customer,
    sides: Sides,
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> TypicalBills:
    """Bill a year of steady usage at each of the customer's sizes, at both sets of rates."""
    return typical_bills(customer, sides, factors, progress)


def typical_tables(
    library: Library,
    sides: Sides,
    schedules: Mapping[str, float | None],
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
    **chosen: Any,
) -> tuple[list[TypicalBills], list[str]]:
    """Return each schedule's typical bills, and the reasons why any schedule has none.

    `schedules` maps each code to the kWh to center its sizes on, or to None. `chosen` replaces
    fields of each schedule's usual Customer.
    """
    tables, reasons = [], []
    for done, (code, kwh) in enumerate(schedules.items()):
        progress(done, len(schedules))
        try:
            customer, table = _find_usual_customer(library, sides, code, kwh, factors)
            if chosen or not table:
                table = bill_typical_customer(replace(customer, **chosen), sides, factors)
            if table.missing_factors:
                missing = listed(table.missing_factors)
                raise TariffdeskError(f"There is no value for {missing}. Enter it.")
            tables.append(table)
        except TariffdeskError as error:
            reasons.append(f"{code} has no typical bills. {_why_no_typical_bills(error)}")
    return tables, reasons


def _why_no_typical_bills(error: TariffdeskError) -> str:
    """Explain why a schedule has no typical bills. Only the window can take a missing reading."""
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
    """Save the Excel exhibit of an impact and typical bills, or of typical bills alone."""
    from tariffdesk.workbooks.impact import impact_workbook

    if impact and not impact.whole:
        raise TariffdeskError("No bill can be compared, so there is no exhibit.")
    workbook = impact_workbook(sides, impact, typical, [*notes])
    write_output(path, WORKBOOK, workbook, impact.extract.path if impact else None)


def prices_on(book: Book, day: date) -> dict[tuple[str, Location], Decimal]:
    """Return the approved prices in force on a day, by their sheet's code and their key."""
    then = Book.of(book.code, (*book.rules, *book.rates().in_force(day)))
    return {(code, p.key): p.value for code, own in price_list(then).items() for p in own}


def sheets_to_solve(book: Book, population: Population) -> list[Revision]:
    """List the sheets whose prices a solution may move: the schedules used, then their riders."""
    latest = book.latest()
    used = [sheet for sheet in latest if sheet.code in population.extract.schedules]
    riders = (sheet for sheet in latest if sheet.kind == "rider")
    return [*used, *(r for r in riders if any(r.goes_with(sheet.code) for sheet in used))]


def solve_for_prices(
    population: Population,
    book: Book,
    present: date,
    goal: Goal,
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> Solution:
    """Find the prices that come nearest to the goal. `put_into_drafts` stores them."""
    return solve(population.extract, book, present, goal, factors, progress)


def put_into_drafts(library: Library, book: Book, solution: Solution) -> list[str]:
    """Write a solution's prices into drafts, and return the drafts' codes.

    `book` is the version that was solved on. Raises if the library's has changed since.
    """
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
