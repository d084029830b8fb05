"""The fields that choose how each kind of price is rounded."""

from collections.abc import Iterable
from decimal import Decimal

from tariffdesk.formats.form_entries import Field
from tariffdesk.tariff.formatting import cents, dollars
from tariffdesk.tariff.prices import USUAL_PLACES, Measure, Price
from tariffdesk.ui.common.question_form import Questions

_LABELS: dict[Measure, str] = {
    "kwh": "Round prices per kWh to",
    "kw": "Round prices per kW to",
    "day": "Round prices per day to",
    "other": "Round other prices to",
}
_OFFERED = range(2, 8)
_HELP = "Unless you choose, a price that has more decimal places keeps them."


def places_fields(prices: Iterable[Price], in_cents: bool) -> list[Field]:
    """Make a field for each measure that these prices have. `in_cents` is for prices per kWh."""
    present = {price.measure for price in prices}
    return [_field(measure, in_cents) for measure in _LABELS if measure in present]


def read_places(asked: Questions) -> dict[Measure, int]:
    """Return the decimal places of a dollar that are chosen in the `places_fields`."""
    return {measure: int(text) for measure in _LABELS if (text := asked.text(f"places_{measure}"))}


def _field(measure: Measure, in_cents: bool) -> Field:
    def step(places: int) -> str:
        return (cents if in_cents and measure == "kwh" else dollars)(Decimal(1).scaleb(-places))

    return Field(
        f"places_{measure}",
        _LABELS[measure],
        "choice",
        choices={str(places): step(places) for places in _OFFERED},
        default=f"{step(USUAL_PLACES[measure])} or finer",
        help=_HELP,
    )
