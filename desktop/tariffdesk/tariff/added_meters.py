"""What a sheet that adds an account's meters together brings to its book."""

from collections.abc import Iterable, Sequence

from tariffdesk.tariff.revision import MetersAdded, Revision
from tariffdesk.tariff.terms import Term

METER_COUNT = Term("meter_count", "Number of meters", "reading", "meters", counts=True)
ADDITIONAL_METERS = Term(
    "additional_meters", "Number of additional meters", "reading", "additional meters", counts=True
)


def meter_terms(sheets: Iterable[Revision]) -> tuple[Term, ...]:
    """Return the counts of meters that a charge may go by, if any of these sheets adds meters."""
    return (METER_COUNT, ADDITIONAL_METERS) if any(s.meters_added for s in sheets) else ()


def how_meters_are_added(sheets: Sequence[Revision]) -> MetersAdded | None:
    """Return what a schedule and its riders say of adding meters. The last rider's word holds."""
    return next((sheet.meters_added for sheet in reversed(sheets) if sheet.meters_added), None)
