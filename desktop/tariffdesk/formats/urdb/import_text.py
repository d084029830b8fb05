"""What a record says besides its prices: who may take it, its comments and its standing."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import Source
from tariffdesk.formats.urdb.record_fields import is_true, line, number
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped, listed
from tariffdesk.tariff.revision import Paragraph

LONGEST_LIST = 600

# They say nothing of the rate itself, or are in its heading.
_BOOKKEEPING = (
    r"label|name|utility|sector|uri|revisions|latest_update|is_default|type|version|eiaid|__v|"
    r"|unnamed: \d+"
)
_COMMENTS = {
    "basicinformationcomments": "URDB's comment",
    "energycomments": "URDB's comment on energy",
    "demandcomments": "URDB's comment on demand",
    "source": "URDB's source",
    "sourceparent": "The source is listed at",
    "supersedes": "It supersedes the record",
}
_PARTIAL = {"energy": "delivery", "delivery": "the energy itself"}


def paragraphs(source: Source) -> Iterator[Paragraph]:
    unit = line(source.take("demandunits")) or "kW"
    terms = [
        _range(source, "Demand", "peakkwcapacity", ("min", "max", "history"), unit),
        _range(source, "Monthly energy", "peakkwhusage", ("min", "max", "history"), "kWh"),
        _range(source, "Service voltage", "voltage", ("minimum", "maximum", "history"), "volts"),
        *(
            f"{title}: {words}."
            for title, field in (("Voltage level", "voltagecategory"), ("Phase", "phasewiring"))
            if (words := line(source.take(field)))
        ),
    ]
    bodies = {
        "Description": source.text("description"),
        "Applicability": " ".join(filter(None, terms)),
    }
    for heading, body in bodies.items():
        if body:
            literal = body.replace("{", "{{").replace("}", "}}")
            yield Paragraph(heading=heading, body=literal, place="before_prices")


def _range(source: Source, title: str, stem: str, endings: tuple[str, ...], unit: str) -> str:
    least, most, months = (_limit(source, stem + ending) for ending in endings)
    if least and most:
        words = f"{grouped(least)} to {grouped(most)}"
    elif limit := least or most:
        words = f"at {'least' if least else 'most'} {grouped(limit)}"
    else:
        return ""
    over = f", judged over {grouped(months)} months" if months and months > 1 else ""
    return f"{title}: {words} {unit}{over}."


def _limit(source: Source, field: str) -> Decimal | None:
    """One that is not a number stays among the fields that are reported as left out."""
    try:
        limit = number(source.left.get(field), field, is_limit=True)
    except TariffdeskError:
        return None
    source.take(field)
    return limit


def tell_the_rest(source: Source) -> None:
    """Call it last: every field that is still there is noted."""
    source.take_all(_BOOKKEEPING)
    if (approved := source.take("approved")) is not None and not is_true(approved):
        source.note("assumed", "OpenEI has not verified this record. Check it against the tariff.")
    if (country := line(source.take("country"))).upper() not in ("", "USA", "US"):
        source.note("assumed", f"It is from {country}. Its prices are shown as dollars, unchanged.")
    if (service := line(source.take("servicetype"))).lower() in _PARTIAL:
        words = f"It prices {service.lower()} only, so its bills lack {_PARTIAL[service.lower()]}."
        source.note("left_out", words)
    elif service:
        source.note("reading", f"Type of service: {service}.")
    for field in ("fixedattrs", "energyattrs", "demandattrs"):
        if terms := _pairs(source.take(field)):
            source.note(
                "left_out", f"These terms are only text in URDB, and are not billed: {terms}"
            )
    for field, title in _COMMENTS.items():
        if words := source.text(field):
            source.note("reading", f"{title}: {words}")
    unknown = [
        f"{field} ({_cut(line(value), 40)})"
        for field, value in source.left.items()
        if line(value).lower() not in ("", "0", "0.0", "false")
    ]
    if unknown:
        words = _cut(listed(unknown), LONGEST_LIST)
        source.note("left_out", f"These fields are not understood, and are left out: {words}.")


def _pairs(given: object) -> str:
    if isinstance(given, list):
        return "; ".join(filter(None, map(_pairs, given)))
    if isinstance(given, dict) and set(given) == {"key", "val"}:
        given = {given["key"]: given["val"]} if isinstance(given["key"], str) else given
    if isinstance(given, dict):
        return "; ".join(f"{line(key).rstrip(': ')}: {line(value)}" for key, value in given.items())
    return "" if line(given) == "[]" else line(given)


def _cut(words: str, length: int) -> str:
    return words if len(words) <= length else f"{words[:length]}…"
