"""What a record says besides its prices: who may take it, its comments and its standing."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import RecordReader
from tariffdesk.formats.urdb.record_fields import NAN_FIELDS, is_true, line, number
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped, listed
from tariffdesk.tariff.revision import Paragraph

LONGEST_LIST = 600

# Fields that say nothing of the rate itself, or are in its heading.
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
# What a bill lacks, for each type of service that is only part of the whole.
_PARTIAL = {"energy": "delivery", "delivery": "the energy itself"}


def text_paragraphs(reader: RecordReader) -> Iterator[Paragraph]:
    """Yield the sheet's Description and Applicability paragraphs."""
    unit = line(reader.take("demandunits")) or "kW"
    terms = [
        _range_sentence(reader, "Demand", "peakkwcapacity", ("min", "max", "history"), unit),
        _range_sentence(reader, "Monthly energy", "peakkwhusage", ("min", "max", "history"), "kWh"),
        _range_sentence(
            reader, "Service voltage", "voltage", ("minimum", "maximum", "history"), "volts"
        ),
        *(
            f"{title}: {value}."
            for title, field in (("Voltage level", "voltagecategory"), ("Phase", "phasewiring"))
            if (value := line(reader.take(field)))
        ),
    ]
    bodies = {
        "Description": reader.text("description"),
        "Applicability": " ".join(filter(None, terms)),
    }
    for heading, body in bodies.items():
        if body:
            literal = body.replace("{", "{{").replace("}", "}}")
            yield Paragraph(heading=heading, body=literal, place="before_prices")


def _range_sentence(
    reader: RecordReader, title: str, stem: str, endings: tuple[str, ...], unit: str
) -> str:
    """Word a pair of limits, such as "Demand: 50 to 500 kW."; empty if there are none."""
    least, most, months = (_take_limit(reader, stem + ending) for ending in endings)
    if least and most:
        limits = f"{grouped(least)} to {grouped(most)}"
    elif limit := least or most:
        limits = f"at {'least' if least else 'most'} {grouped(limit)}"
    else:
        return ""
    over = f", judged over {grouped(months)} months" if months and months > 1 else ""
    return f"{title}: {limits} {unit}{over}."


def _take_limit(reader: RecordReader, field: str) -> Decimal | None:
    """Take a limit. One that is not a number stays unread, and so is reported as left out."""
    try:
        limit = number(reader.unread.get(field), field, is_limit=True)
    except TariffdeskError:
        return None
    reader.take(field)
    return limit


def note_remaining_fields(reader: RecordReader) -> None:
    """Note the record's comments and standing, and every field still unread. Call it last."""
    reader.take_all(_BOOKKEEPING)
    if (approved := reader.take("approved")) is not None and not is_true(approved):
        reader.note("assumed", "OpenEI has not verified this record. Check it against the tariff.")
    if (country := line(reader.take("country"))).upper() not in ("", "USA", "US"):
        reader.note("assumed", f"It is from {country}. Its prices are shown as dollars, unchanged.")
    if (service := line(reader.take("servicetype"))).lower() in _PARTIAL:
        message = (
            f"It prices {service.lower()} only, so its bills lack {_PARTIAL[service.lower()]}."
        )
        reader.note("left_out", message)
    elif service:
        reader.note("reading", f"Type of service: {service}.")
    for field in ("fixedattrs", "energyattrs", "demandattrs"):
        if terms := _pairs_text(reader.take(field)):
            reader.note(
                "left_out", f"These terms are only text in URDB, and are not billed: {terms}"
            )
    for field, title in _COMMENTS.items():
        if message := reader.text(field):
            reader.note("reading", f"{title}: {message}")
    if isinstance(blank := reader.take(NAN_FIELDS), list):
        message = _truncate(listed(map(line, blank)), LONGEST_LIST)
        reader.note("left_out", f"These fields are NaN, not a number, and are left out: {message}.")
    unknown = [
        f"{field} ({_truncate(line(value), 40)})"
        for field, value in reader.unread.items()
        if line(value).lower() not in ("", "0", "0.0", "false")
    ]
    if unknown:
        message = _truncate(listed(unknown), LONGEST_LIST)
        reader.note("left_out", f"These fields are not understood, and are left out: {message}.")


def _pairs_text(given: object) -> str:
    """Flatten a field of free-text terms into "key: value; key: value"."""
    if isinstance(given, list):
        return "; ".join(filter(None, map(_pairs_text, given)))
    if isinstance(given, dict) and set(given) == {"key", "val"}:
        given = {given["key"]: given["val"]} if isinstance(given["key"], str) else given
    if isinstance(given, dict):
        return "; ".join(f"{line(key).rstrip(': ')}: {line(value)}" for key, value in given.items())
    return "" if line(given) == "[]" else line(given)


def _truncate(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]}…"
