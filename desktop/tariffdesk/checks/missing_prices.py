"""Find prices and other figures that are missing, and blocks or bands that leave a gap."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from tariffdesk.checks.broken_references import duplicate_name_errors
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff import charges
from tariffdesk.tariff.calendars import Calendar, Window
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, LoadFactorCap, PowerFactor
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import WHOLE, Bands, Table
from tariffdesk.tariff.wording import Terms

NO_PRICE = "There is no figure. Enter one."


def price_problems(revision: Revision, terms: Terms) -> Iterator[Problem]:
    """Yield an error for each missing price, and each bad block, band, table or item code."""
    yield from (
        Problem(at, NO_PRICE) for at, value in fields_with("value", revision) if value == ""
    )
    for at, record in walk(revision):
        if revision.is_draft:
            yield from _undecided_errors(record, at)
        if isinstance(record, charges.Blocked | Block):
            yield from _block_size_errors(record.blocks, (*at, "blocks"))
        elif isinstance(record, PowerFactor) and record.target is None:
            yield Problem((*at, "target"), NO_PRICE)
        elif isinstance(record, LoadFactorCap) and record.hours is record.percent is None:
            yield Problem((*at, "hours"), "Enter the hours, or a load factor.")
        elif isinstance(record, charges.PerItem):
            yield from duplicate_name_errors((*at, "items"), (item.code for item in record.items))
        elif isinstance(record, Table) and not record.values:
            yield Problem(at, "The table is empty. Enter its figures.")
        elif isinstance(record, Bands) and any(
            later.at_least <= band.at_least for band, later in pairwise(record.bands)
        ):
            yield Problem(at, "The bands overlap. Each must start above the one before.")
        if isinstance(record, charges.BaseCharge):
            for field in record.price_fields(terms):
                if field.required and field.value is None:
                    yield Problem((*at, *field.at), NO_PRICE)


def _undecided_errors(record: Record, at: Location) -> Iterator[Problem]:
    """Yield an error for a part that was left as it began, and so would do nothing to a bill."""
    match record:
        case Calendar(windows=(), declared=(), events=()):
            text = "It has no hours. Paint them on the week, or add dated events."
            yield Problem((*at, "windows"), text)
        case Window(days=()):
            yield Problem((*at, "days"), "These hours are on no day. Check their days.")
        case BillingDemand(terms=(first, *others)) if first == DemandTerm(of=first.of):
            for index, term in enumerate(others, 1):
                is_share = term.percent == "" or (
                    isinstance(term.percent, Decimal) and term.percent <= WHOLE
                )
                if is_share and term.of == first.of and not term.months:
                    text = "A ratchet needs the months that it looks back over. Enter them."
                    yield Problem((*at, "terms", index, "months"), text)


def _block_size_errors(blocks: tuple[Block, ...], at: Location) -> Iterator[Problem]:
    """Yield an error unless the last block has no size, and every other a positive one."""
    for index, block in enumerate(blocks):
        is_last, place = index == len(blocks) - 1, (*at, index, "size")
        if is_last and block.size is not None:
            yield Problem(place, "Usage past the last block has no price. Leave its size empty.")
        elif not is_last and block.size is None:
            yield Problem(place, "Every block but the last needs a size.")
        elif isinstance(block.size, Decimal) and block.size <= 0:
            yield Problem(place, "A block's size must be above zero.")
