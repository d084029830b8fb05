"""Green Button (ESPI) XML, as the standard has it and as utilities really write it."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta, timezone
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import (
    LONGEST_INTERVAL,
    BillSummary,
    Channel,
    Doubt,
    UsageJob,
)
from tariffdesk.formats.usage.espi import (
    Feed,
    IntervalReading,
    Register,
    Resource,
    is_estimate,
    nearest_resource,
    parse_instant,
    register_in,
)
from tariffdesk.formats.usage.heading_keywords import Traits, find_traits
from tariffdesk.formats.usage.local_time import (
    SHORTEST_DAY,
    Times,
    offset_at,
    place_readings,
    without_jitter,
)
from tariffdesk.formats.usage.number_cells import cell_number
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE, midnight_mark, on_round_times
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted

# The standard's codes. Its units have no prefix; we keep thousands of them.
_UNITS = {"72": "kWh", "38": "kW", "73": "kVARh", "63": "kVAR", "71": "kVAh", "61": "kVA"}
_NOT_ELECTRIC = ("31", "42", "119", "128", "132", "134", "169")
_ELECTRICITY = ("", "0", "1", "2", "26")
_FLOWS: dict[str, keywords.Flow] = {
    "4": "net",
    **dict.fromkeys(("1", "8", "15", "18"), "delivered"),
    **dict.fromkeys(("10", "16", "17", "19"), "received"),
}
_QUADRANTS = {"15": "1", "16": "2", "17": "3", "18": "4"}
# For each way of dividing the usage, the kind of part and its name.
_PARTS = {
    "tou": ("hours", "time of use"),
    "cpp": ("hours", "critical peak"),
    "consumptionTier": ("tier", "tier"),
    "quadrant": ("quadrant", "quadrant"),
}
_NORMALIZED = "15"
# Reactive energy that leads must not be billed as if it lagged.
_REACTIVE, _LEADING = ("63", "73"), ("3", "13", "18")
_TOTAL_FLOWS = ("20", "21")
_ACCUMULATING = ("1", "2", "3", "9", "13")
_MAXIMUM = "8"
_MONEY_PLACES = 5
_WINTER_AND_SUMMER = (midnight_mark(date(2025, 1, 15)), midnight_mark(date(2025, 7, 15)))


class _SeriesKey(NamedTuple):
    """What makes blocks one series, whichever MeterReading they are under."""

    meter: str
    traits: Traits
    power: int
    accumulates: bool
    is_maximum: bool
    is_estimated: bool
    is_normalized: bool
    # Series that differ only in these stay apart.
    phase: str
    rough_length: int


def read_green_button(text: str, job: UsageJob) -> None:
    """Add the channels and bill summaries of a Green Button file to the job."""
    _FeedReader(Feed(text), job).read()


def _parse_scaled(text: str, power: int) -> Decimal | None:
    """Read a number and multiply it by a power of ten. An empty text gives None."""
    if not text:
        return None
    if (number := cell_number(text)) is None:
        raise TariffdeskError(f'A reading of "{text}" is not a number. Download the file again.')
    return number.scaleb(power)


def _parse_power(text: str) -> int:
    """Read a powerOfTenMultiplier, which is 0 if it is absent."""
    if text and (cell_number(text) is None or cell_number(text) not in range(-12, 13)):
        raise TariffdeskError(f'"{text}" is not a power of ten. Download the file again.')
    return int(cell_number(text) or 0)


class _FeedReader:
    """Turns the resources of one feed into channels."""

    def __init__(self, feed: Feed, job: UsageJob) -> None:
        self._feed, self._by_kind, self._job = feed, feed.by_kind, job
        self._meters = _meter_names(feed.by_kind["UsagePoint"])
        self._has_one_type = len({tuple(t.texts.items()) for t in feed.by_kind["ReadingType"]}) <= 1

    def read(self) -> None:
        """Group the blocks into series, and add each series and each bill summary to the job."""
        series: dict[_SeriesKey, list[IntervalReading]] = defaultdict(list)
        for block in (block for block in self._by_kind["IntervalBlock"] if block.rows):
            key = self._series_key(block)
            series[key] += block.rows
        self._job.layout += ["Green Button", *(str(kind[1:3]) for kind in series)]
        self._check_zone()
        is_local = self._is_clock_time([row for rows in series.values() for row in rows])
        for kind, rows in series.items():
            for register, own in _split_registers(rows).items():
                self._add_channel(kind, register, own, is_local)
        for summary in self._by_kind["UsageSummary"]:
            self._add_bill_summary(summary)

    def _series_key(self, block: Resource) -> _SeriesKey:
        """Return the key of a block's series, and complete its readings from its ReadingType."""
        meter_reading = self._feed.owner(block, "MeterReading")
        point = self._feed.owner(meter_reading or block, "UsagePoint")
        reading_type = self._feed.linked_type(meter_reading, block) or self._type_by_order(
            meter_reading, block
        )
        block.rows = _with_register(_with_times(block, reading_type), reading_type)
        length = median_low(row.length for row in block.rows)
        power = _parse_power(reading_type.text("powerOfTenMultiplier"))
        if reading_type.text("uom") in _UNITS:
            power -= 3
        return _SeriesKey(
            self._meters.get(point, ""),
            _reading_traits(reading_type, point, block),
            power,
            reading_type.text("accumulationBehaviour") in _ACCUMULATING,
            reading_type.text("dataQualifier") == _MAXIMUM,
            is_estimate(reading_type.text("defaultQuality")),
            reading_type.text("defaultQuality") == _NORMALIZED
            or all(_NORMALIZED in row.qualities for row in block.rows),
            reading_type.text("phase"),
            -1 if length > LONGEST_INTERVAL else round(min(length, SHORTEST_DAY) / MINUTE),
        )

    def _type_by_order(self, meter_reading: Resource | None, block: Resource) -> Resource:
        """Find an unlinked block's ReadingType by its order, warning if there are several."""
        types, meter_readings = self._by_kind["ReadingType"], self._by_kind["MeterReading"]
        if not self._has_one_type:
            message = "Its readings are not linked to their units, so they were matched by order."
            self._job.add_finding("bill_warning", message)
            if meter_reading and len(types) == len(meter_readings):
                return types[meter_readings.index(meter_reading)]
        return nearest_resource(types, block) or Resource("ReadingType", {}, [], 0)

    def _check_zone(self) -> None:
        """Note the file's own offset from UTC, and warn if the given time zone never has it."""
        for parameters in self._by_kind["LocalTimeParameters"][:1]:
            offset = int(cell_number(parameters.text("tzOffset")) or 0)
            if not HOUR <= abs(offset) < DAY:
                return
            job = self._job
            job.own_zone = timezone(timedelta(seconds=offset))
            if offset not in (offset_at(mark, job.zone) for mark in _WINTER_AND_SUMMER):
                message = (
                    f"The file is from {job.own_zone}, but was read in {job.zone}. Check the zone."
                )
                job.add_finding("bill_warning", message)

    def _is_clock_time(self, rows: list[IntervalReading]) -> bool:
        """Return whether the file's times are really the local clock's.

        The standard says UTC, but some utilities write the local clock as if it were. If the file
        leaves that open, this raises a question.
        """
        job = self._job
        if job.answers.clock or not rows or job.given_zone is None:
            return job.answers.clock in ("local", "standard")
        starts = [
            min(row.start for row in block.rows)
            for block in self._by_kind["IntervalBlock"]
            if block.rows
        ]
        if any(start % DAY for start in on_round_times(starts)) or not offset_at(
            starts[0], job.zone
        ):
            return False
        if all(row.length >= SHORTEST_DAY for row in rows):
            return True
        if any(cell_number(p.text("tzOffset")) for p in self._by_kind["LocalTimeParameters"]):
            message = (
                "Its days start at midnight UTC. If the load looks shifted, its clock is local."
            )
            job.add_finding("warning", message)
            return False
        raise QuestionError(
            "It names no time zone, and its days start at midnight UTC, so its times may really be "
            "the local clock's. Which are they?",
            "clock",
        )

    def _add_channel(
        self, kind: _SeriesKey, register: Register, rows: list[IntervalReading], is_local: bool
    ) -> None:
        """Add one series to the job as a channel, and its costs as another if it has any."""
        meter, traits = kind.meter, kind.traits
        starts = without_jitter([row.start for row in rows], self._job)
        lengths = [row.length for row in rows]
        if starts != [row.start for row in rows]:
            ends = on_round_times([row.start + row.length for row in rows])
            lengths = [n and end - at for n, at, end in zip(lengths, starts, ends, strict=True)]
        times = Times(starts, [None if is_local else 0] * len(rows), lengths)
        names = [_channel_label(traits), *(f"{_PARTS[way][1]} {code}" for way, code in register)]
        traits = replace(traits, part=_PARTS[register[0][0]][0] if register else None)
        channel = Channel(", ".join(names), traits, meter, called_register=kind.accumulates)
        self._job.add(channel).is_maximum = kind.is_maximum
        qualities = Counter(row.qualities for row in rows)
        marked = sum(count for codes, count in qualities.items() if _NORMALIZED in codes)
        if normalized := len(rows) if kind.is_normalized else marked:
            message = f"Normalized for the weather, not metered: {counted(normalized, 'reading')}."
            channel.add_finding("bill_warning", message)
            channel.doubt = Doubt.NOT_METERED if kind.is_normalized else None
        estimates = {codes for codes in qualities if any(map(is_estimate, codes))}
        estimated = [kind.is_estimated or row.qualities in estimates for row in rows]
        figures = {text: _parse_scaled(text, kind.power) for text in {row.value for row in rows}}
        place_readings(channel, times, [figures[row.value] for row in rows], estimated, self._job)
        is_unknown = traits.unit is None and channel.label not in self._job.answers.unit
        if is_unknown and not any("." in text for text in figures):
            ask = "Its readings have no unit. Which is it?"
            channel.error = QuestionError(ask, f"unit.{channel.label}", ("Wh", "kWh"))
        costs = {text: _parse_scaled(text, -_MONEY_PLACES) for text in {row.cost for row in rows}}
        if any(costs.values()) and traits.unit == "kWh" and traits.flow != "received":
            cost = self._job.add(Channel("Cost", Traits(keywords.MONEY), meter))
            place_readings(
                cost, times, [costs[row.cost] for row in rows], [False] * len(rows), self._job
            )

    def _add_bill_summary(self, summary: Resource) -> None:
        """Add a UsageSummary to the job, if it is of electricity and has a billing period."""
        point = self._feed.owner(summary, "UsagePoint")
        start, length = (
            parse_instant(summary.text("billingPeriod/start")),
            summary.text("billingPeriod/duration"),
        )
        used = "overallConsumptionLastPeriod"
        if (
            start is None
            or not length.isdecimal()
            or len(length) > 8
            or not _is_electric(summary, point)
        ):
            return
        power = _parse_power(summary.text(f"{used}/powerOfTenMultiplier")) - 3
        kwh = (
            _parse_scaled(summary.text(f"{used}/value"), power)
            if summary.text(f"{used}/uom") == "72"
            else None
        )
        amount = _parse_scaled(summary.text("billLastPeriod"), -_MONEY_PLACES)
        self._job.bill_summaries.append(
            BillSummary(start, start + int(length), kwh, amount, self._meters.get(point, ""))
        )


def _with_times(block: Resource, reading_type: Resource) -> list[IntervalReading]:
    """Return a block's readings. If they have no times, they divide its interval evenly."""
    rows = block.rows
    if 0 not in {row.start for row in rows}:
        return rows
    start = parse_instant(block.text("interval/start"))
    whole, length = (
        int(text) if text.isdecimal() and len(text) < 10 else 0
        for text in (block.text("interval/duration"), reading_type.text("intervalLength"))
    )
    length = length or rows[0].length or whole // len(rows) // MINUTE * MINUTE
    is_filled = length and whole in (0, length * len(rows))
    if not start or not is_filled or any(row.start for row in rows):
        raise TariffdeskError(
            "Some readings have no time, and their block does not show it. Download the file again."
        )
    return [row._replace(start=start + n * length, length=length) for n, row in enumerate(rows)]


def _with_register(rows: list[IntervalReading], reading_type: Resource) -> list[IntervalReading]:
    """Return the readings, marked with the part of the usage that their type is of, if any."""
    register = register_in(reading_type.texts)
    quadrant = _QUADRANTS.get(reading_type.text("flowDirection"))
    if quadrant and reading_type.text("uom") not in _REACTIVE:
        register += (("quadrant", quadrant),)
    return [row._replace(register=row.register or register) for row in rows] if register else rows


def _split_registers(rows: list[IntervalReading]) -> dict[Register, list[IntervalReading]]:
    """Split a series by its registers if they cover the same times, and not if they take turns."""
    if len({row.register for row in rows}) == 1:
        return {(): rows}
    split = defaultdict(list)
    for row in rows:
        split[row.register].append(row)
    count = sum(len({row.start for row in own}) for own in split.values())
    return split if count > len({row.start for row in rows}) else {(): rows}


def _meter_names(points: list[Resource]) -> dict[Resource | None, str]:
    """Name each UsagePoint by the last part of its link, or number them if those repeat."""
    links = [min(point.links["self"], default=f"/{n}") for n, point in enumerate(points, 1)]
    names = {link: link.rpartition("/")[2] for link in links}
    if len(set(names.values())) < len(names):
        names = {link: str(number) for number, link in enumerate(names, 1)}
    return {point: names[link] for point, link in zip(points, links, strict=True)}


def _channel_label(traits: Traits) -> str:
    """Return a label such as "Delivered kWh", since Green Button has no headings."""
    if traits.unit in (keywords.NOT_ELECTRIC, keywords.OTHER):
        return "Gas or water" if traits.unit == keywords.NOT_ELECTRIC else "Other readings"
    flow = "Usage" if traits.flow in (None, "used") else str(traits.flow).capitalize()
    return f"{flow} {traits.unit or ''}".strip()


def _is_electric(entry: Resource, point: Resource | None) -> bool:
    """Return whether neither the entry nor its UsagePoint names another commodity."""
    service = point.text("ServiceCategory/kind") if point else ""
    return service in ("", "0") and entry.text("commodity") in _ELECTRICITY


def _reading_traits(kind: Resource, point: Resource | None, block: Resource) -> Traits:
    """Return the unit and direction that a ReadingType's codes stand for."""
    code, flow = kind.text("uom"), kind.text("flowDirection")
    if code in _NOT_ELECTRIC or not _is_electric(kind, point):
        return Traits(keywords.NOT_ELECTRIC)
    if flow in _TOTAL_FLOWS or (code not in ("", "0") and code not in _UNITS):
        return Traits(keywords.OTHER)
    if code in _REACTIVE and flow in _LEADING:
        return Traits(_UNITS[code], "received")
    named = " ".join(text for path, text in block.texts.items() if "unit" in path.lower())
    return Traits(_UNITS.get(code) or find_traits(named).unit, _FLOWS.get(flow, "used"))
