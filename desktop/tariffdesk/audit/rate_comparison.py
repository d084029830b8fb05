"""The rate comparison: the account's history on each other schedule of its book."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from tariffdesk.audit.findings import Alternative
from tariffdesk.audit.mistaken_setups import OnSchedule, map_periods
from tariffdesk.audit.period_readings import account_terms, without_time_of_use
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill, name_missing_factors
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, cause_of, message_of
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.messages import Message, joined
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.wording import Terms, in_sentence


def compare_schedules(
    rates: Rates, account: Account, correct: Sequence[Bill], progress: Progress
) -> tuple[Alternative, ...]:
    """Price an account's history on each schedule of its book.

    Those open to it come first, then those in doubt, other classes and the unpriced, each group
    with the cheapest first.
    """
    if not (correct and all(bill.complete for bill in correct)):
        return ()
    own, last = correct[-1].schedule, correct[-1].period
    paid = _total(correct)
    found = [Alternative(own.code, own.title, paid, NOTHING, present=True)]
    others = [
        s for s in rates.in_force(last.last_day) if s.kind == "schedule" and s.code != own.code
    ]
    for done, sheet in enumerate(others):
        progress(done, len(others))
        found += _price_on_schedule(sheet, own, rates, account, paid)
    foreign = {sheet.code for sheet in others if sheet.category != own.category}

    def standing(one: Alternative) -> tuple[object, ...]:
        doubt = bool(one.obstacle), one.schedule in foreign
        return one.total is None, doubt, one.total or 0, not one.present

    return tuple(sorted(found, key=standing))


def _total(bills: Sequence[Bill]) -> Decimal:
    return sum((bill.total for bill in bills), NOTHING)


def _price_on_schedule(
    sheet: Revision, own: Revision, rates: Rates, account: Account, paid: Decimal
) -> list[Alternative]:
    """Price the history on a schedule; or on each rate code, where the price goes by that."""
    unpriced = Alternative(sheet.code, sheet.title, None, None)
    if sheet.closed:
        return [replace(unpriced, obstacle="Closed to new customers.")]

    terms = account_terms(rates, account)

    def priced(rate_code: str | None) -> Alternative:
        """Price the history under one rate code, or with none."""
        _, moved = OnSchedule(sheet.code, rate_code)(rates, account)
        try:
            bills = _bill_usage(rates, moved, terms)
        except TariffdeskError as error:
            return replace(unpriced, obstacle=_why_unpriced(error))
        if missing := name_missing_factors(bills):
            return replace(
                unpriced, obstacle=Message("It needs the factor {names}.", names=missing)
            )
        return Alternative(
            sheet.code,
            sheet.title + (f", rate code {rate_code}" if rate_code else ""),
            _total(bills),
            paid - _total(bills),
            obstacle=next(
                _obstacles([*_bill_history_periods(rates, moved, terms), *bills], own), ""
            ),
            availability=_availability(sheet, rates),
        )

    plain = priced(None)
    coded = [priced(code) for code in sheet.rate_codes] if plain.total is None else []
    return [each for each in coded if each.total is not None] or coded[:1] or [plain]


def _why_unpriced(error: TariffdeskError) -> str:
    """Say why a schedule cannot bill this account."""
    missing = cause_of(error, MissingError)
    if missing is None or missing.term is None:
        return joined(": ", "It cannot be billed", message_of(error.__cause__ or error))
    if missing.term.name == "items":
        return "It is for listed items, such as lamps."
    return f"It needs a figure that the account does not give: {in_sentence(missing.term.label)}."


def _availability(sheet: Revision, rates: Rates) -> str:
    """Return the first paragraph of a sheet's text on who may take it."""
    opening = (text.body for text in sheet.text if text.place == "before_prices")
    return render(next(opening, ""), sheet, rates).partition("\n\n")[0]


def _bill_usage(rates: Rates, account: Account, terms: Terms) -> tuple[Bill, ...]:
    """Bill an account, without its time-of-use readings if the schedule cannot take them.

    `terms` are those of the account's own schedule, which say how those readings add up.
    """
    try:
        return bill_account(rates, account)
    except TariffdeskError as error:
        if any(terms[name].whole for period in account.periods for name in period.quantities):
            with suppress(TariffdeskError):
                return bill_account(
                    rates, map_periods(account, lambda p: without_time_of_use(p, terms))
                )
        raise error


def _bill_history_periods(rates: Rates, account: Account, terms: Terms) -> tuple[Bill, ...]:
    """Bill the history periods, if they can be billed: they too can rule a schedule out."""
    periods = tuple(period.but(history=False) for period in account.periods if period.history)
    with suppress(TariffdeskError):
        return _bill_usage(rates, account.but(periods=periods), terms)
    return ()


def _obstacles(bills: Sequence[Bill], own: Revision) -> Iterator[str]:
    """Yield the reasons that the account may not be able to take the schedule of these bills."""
    sheet = bills[-1].schedule
    cautions = (caution for bill in bills for caution in bill.cautions)
    yield from (c.text for c in cautions if c.kind == "eligibility" and c.sheet == sheet.code)
    for rider in bills[-1].plan.sheets[1:]:
        if not rider.goes_with(sheet.code):
            yield f"The account's rider {rider.code} is not available with it."
    if sheet.category != own.category:
        yield f"It is among the {sheet.category or 'other schedules'}: check who may take it."
