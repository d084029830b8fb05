"""Green Button (ESPI) XML, as the standard has it and as utilities really write it."""

from collections import defaultdict
from datetime import date, timedelta, timezone
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import LONGEST_INTERVAL, Channel, Job, Statement
from tariffdesk.formats.usage.espi import Feed, Resource, Row, instant_of, is_estimate, nearest
from tariffdesk.formats.usage.heading_keywords import Traits, traits_of
from tariffdesk.formats.usage.local_time import SHORTEST_DAY, Times, lay_out, offset_at
from tariffdesk.formats.usage.number_cells import cell_number
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE, midnight_mark
from tariffdesk.tariff.errors import TariffdeskError

# The standard's codes. Its units have no prefix; we keep thousands of them.
_UNITS = {"72": "kWh", "38": "kW", "73": "kVARh", "63": "kVAR", "71": "kVAh", "61": "kVA"}
_NOT_ELECTRIC = ("31", "42", "119", "128", "132", "134", "169")
_ELECTRICITY = ("", "0", "1", "2", "26")
_FLOWS: dict[str, keywords.Flow] = {
    "4": "net",
    **dict.fromkeys(("1", "8"), "delivered"),
    **dict.fromkeys(("10", "16", "17", "19"), "received"),
}
# Reactive energy that leads must not be billed as if it lagged.
_REACTIVE, _LEADING = ("63", "73"), ("3", "13", "18")
_TOTAL_FLOWS = ("20", "21")
_ACCUMULATING = ("1", "2", "3", "9", "13")
_MAXIMUM = "8"
_MONEY_PLACES = 5
_WINTER_AND_SUMMER = (midnight_mark(date(2025, 1, 15)), midnight_mark(date(2025, 7, 15)))


class _Kind(NamedTuple):
    """Blocks of one kind are one series, whichever MeterReading they are under."""

    meter: str
    traits: Traits
    power: int
    accumulates: bool
    is_highest: bool
    is_estimated: bool
    # Series that differ only in these stay apart.
    phase: str
    rough_length: int


def read_green_button(text: str, job: Job) -> None:
    _Reader(Feed(text), job).read()


def _scaled(text: str, power: int) -> Decimal | None:
    if not text:
        return None
    if (number := cell_number(text)) is None:
        raise TariffdeskError(f'A reading of "{text}" is not a number. Download the file again.')
    return number.scaleb(power)


def _power(text: str) -> int:
    if text and (cell_number(text) is None or cell_number(text) not in range(-12, 13)):
        raise TariffdeskError(f'"{text}" is not a power of ten. Download the file again.')
    return int(cell_number(text) or 0)


class _Reader:
    def __init__(self, feed: Feed, job: Job) -> None:
        self._feed, self._of, self._job = feed, feed.of, job
        self._meters = _names(feed.of["UsagePoint"])
        self._has_one_type = len({tuple(t.texts.items()) for t in feed.of["ReadingType"]}) <= 1

    def read(self) -> None:
        series: dict[_Kind, list[Row]] = defaultdict(list)
        for block in (block for block in self._of["IntervalBlock"] if block.rows):
            series[self._kind(block)] += block.rows
        self._job.layout += ["Green Button", *(str(kind[1:3]) for kind in series)]
        self._check_zone()
        is_local = self._is_clock_time([row for rows in series.values() for row in rows])
        for kind, rows in series.items():
            self._channel(kind, rows, is_local)
        for summary in self._of["UsageSummary"]:
            self._statement(summary)

    def _kind(self, block: Resource) -> _Kind:
        meter_reading = self._feed.owner(block, "MeterReading")
        point = self._feed.owner(meter_reading or block, "UsagePoint")
        told = self._feed.linked_type(meter_reading, block) or self._by_order(meter_reading, block)
        length = median_low(row.length for row in block.rows)
        power = _power(told.text("powerOfTenMultiplier")) - 3 * (told.text("uom") in _UNITS)
        return _Kind(
            self._meters.get(point, ""),
            _traits(told, point, block),
            power,
            told.text("accumulationBehaviour") in _ACCUMULATING,
            told.text("dataQualifier") == _MAXIMUM,
            is_estimate(told.text("defaultQuality")),
            told.text("phase"),
            -1 if length > LONGEST_INTERVAL else round(min(length, SHORTEST_DAY) / MINUTE),
        )

    def _by_order(self, meter_reading: Resource | None, block: Resource) -> Resource:
        types, meter_readings = self._of["ReadingType"], self._of["MeterReading"]
        if not self._has_one_type:
            told = "Its readings are not linked to their units, so they were matched by order."
            self._job.tell("doubt", told)
            if meter_reading and len(types) == len(meter_readings):
                return types[meter_readings.index(meter_reading)]
        return nearest(types, block) or Resource("ReadingType", {}, [], 0)

    def _check_zone(self) -> None:
        for parameters in self._of["LocalTimeParameters"][:1]:
            offset = int(cell_number(parameters.text("tzOffset")) or 0)
            if not HOUR <= abs(offset) < DAY:
                return
            job = self._job
            job.own_zone = timezone(timedelta(seconds=offset))
            if offset not in (offset_at(mark, job.zone) for mark in _WINTER_AND_SUMMER):
                told = (
                    f"The file is from {job.own_zone}, but was read in {job.zone}. Check the zone."
                )
                job.tell("doubt", told)

    def _is_clock_time(self, rows: list[Row]) -> bool:
        """The standard says UTC, but some utilities write the local clock as if it were."""
        job = self._job
        if job.answers.clock or not rows or job.given_zone is None:
            return job.answers.clock in ("local", "standard")
        starts = [
            min(row.start for row in block.rows)
            for block in self._of["IntervalBlock"]
            if block.rows
        ]
        if any(start % DAY for start in starts) or not offset_at(starts[0], job.zone):
            return False
        if all(row.length >= SHORTEST_DAY for row in rows):
            return True
        if any(cell_number(p.text("tzOffset")) for p in self._of["LocalTimeParameters"]):
            told = "Its days start at midnight UTC. If the load looks shifted, its clock is local."
            job.tell("warning", told)
            return False
        raise QuestionError(
            "It names no time zone, and its days start at midnight UTC, so its times may really be "
            "the local clock's. Which are they?",
            "clock",
        )

    def _channel(self, kind: _Kind, rows: list[Row], is_local: bool) -> None:
        meter, traits = kind.meter, kind.traits
        times = Times(
            [row.start for row in rows],
            [None if is_local else 0] * len(rows),
            [row.length for row in rows],
        )
        channel = Channel(_label(traits), traits, meter, called_register=kind.accumulates)
        self._job.add(channel).is_highest = kind.is_highest
        estimated = [row.estimated or kind.is_estimated for row in rows]
        figures = {text: _scaled(text, kind.power) for text in {row.value for row in rows}}
        lay_out(channel, times, [figures[row.value] for row in rows], estimated, self._job)
        is_unknown = traits.unit is None and channel.label not in self._job.answers.unit
        if is_unknown and not any("." in text for text in figures):
            ask = "Its readings have no unit. Which is it?"
            channel.fault = QuestionError(ask, f"unit.{channel.label}", ("Wh", "kWh"))
        costs = {text: _scaled(text, -_MONEY_PLACES) for text in {row.cost for row in rows}}
        if any(costs.values()) and traits.unit == "kWh" and traits.flow != "received":
            cost = self._job.add(Channel("Cost", Traits(keywords.MONEY), meter))
            lay_out(cost, times, [costs[row.cost] for row in rows], [False] * len(rows), self._job)

    def _statement(self, summary: Resource) -> None:
        point = self._feed.owner(summary, "UsagePoint")
        start, length = (
            instant_of(summary.text("billingPeriod/start")),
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
        power = _power(summary.text(f"{used}/powerOfTenMultiplier")) - 3
        kwh = (
            _scaled(summary.text(f"{used}/value"), power)
            if summary.text(f"{used}/uom") == "72"
            else None
        )
        amount = _scaled(summary.text("billLastPeriod"), -_MONEY_PLACES)
        self._job.statements.append(
            Statement(start, start + int(length), kwh, amount, self._meters.get(point, ""))
        )


def _names(points: list[Resource]) -> dict[Resource | None, str]:
    """The last part of each one's link, if that tells them apart."""
    links = [min(point.links["self"], default=f"/{n}") for n, point in enumerate(points, 1)]
    names = {link: link.rpartition("/")[2] for link in links}
    if len(set(names.values())) < len(names):
        names = {link: str(number) for number, link in enumerate(names, 1)}
    return {point: names[link] for point, link in zip(points, links, strict=True)}


def _label(traits: Traits) -> str:
    if traits.unit in (keywords.NOT_ELECTRIC, keywords.OTHER):
        return "Gas or water" if traits.unit == keywords.NOT_ELECTRIC else "Other readings"
    flow = "Usage" if traits.flow in (None, "used") else str(traits.flow).capitalize()
    return f"{flow} {traits.unit or ''}".strip()


def _is_electric(entry: Resource, point: Resource | None) -> bool:
    service = point.text("ServiceCategory/kind") if point else ""
    return service in ("", "0") and entry.text("commodity") in _ELECTRICITY


def _traits(kind: Resource, point: Resource | None, block: Resource) -> Traits:
    code, flow = kind.text("uom"), kind.text("flowDirection")
    if code in _NOT_ELECTRIC or not _is_electric(kind, point):
        return Traits(keywords.NOT_ELECTRIC)
    if flow in _TOTAL_FLOWS or (code not in ("", "0") and code not in _UNITS):
        return Traits(keywords.OTHER)
    if code in _REACTIVE and flow in _LEADING:
        return Traits(_UNITS[code], "received")
    named = " ".join(text for path, text in block.texts.items() if "unit" in path.lower())
    return Traits(_UNITS.get(code) or traits_of(named).unit, _FLOWS.get(flow, "used"))
