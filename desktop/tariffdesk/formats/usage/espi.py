"""The resources in a Green Button (ESPI) feed, and the links between them."""

import io
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

from tariffdesk.formats.usage.timestamps import DAY
from tariffdesk.tariff.errors import TariffdeskError

MOST_TAGS = 8_000_000
_ESTIMATES = ("7", "8", "9", "10", "12", "estimated")
_LATEST = 7 * 10**9
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters")
_PLACE = attrgetter("place")
_REGISTER_FIELDS = ("tou", "cpp", "consumptionTier")
_QUALITY_FIELDS = ("quality", "readingQuality")
_RARE_FIELDS = frozenset((*_REGISTER_FIELDS, *_QUALITY_FIELDS))

Register = tuple[tuple[str, str], ...]


class IntervalReading(NamedTuple):
    """One reading. `start` and `length` are in seconds, or 0 if they are not given.

    `value` and `cost` are as written. `register` names its part of the usage, if it is a part.
    """

    start: int
    length: int
    value: str
    cost: str
    qualities: tuple[str, ...] = ()
    register: Register = ()


@dataclass(eq=False)
class Resource:
    """One element of a feed. `texts` has its fields by path, such as "ServiceCategory/kind".

    `place` is its position in the file, and `links` has its entry's links by their `rel`.
    """

    kind: str
    texts: dict[str, str]
    rows: list[IntervalReading]
    place: int
    links: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def text(self, path: str) -> str:
        """Return the text of the field at a path, or "" if there is none."""
        return self.texts.get(path, "")


class Feed:
    """A parsed feed, with its resources indexed by kind and by link."""

    def __init__(self, text: str) -> None:
        self.by_kind: dict[str, list[Resource]] = defaultdict(list)
        self._linking: dict[tuple[str, str, str], list[Resource]] = defaultdict(list)
        for resource in _parse_resources(text):
            self.by_kind[resource.kind].append(resource)
            for rel, hrefs in resource.links.items():
                for href in hrefs:
                    self._linking[resource.kind, rel, href].append(resource)
            for href in resource.links["self"]:
                self._linking[resource.kind, "name", _type_name(href)].append(resource)

    def owner(self, resource: Resource, kind: str) -> Resource | None:
        """Return the resource of that kind that this one belongs to.

        The links decide if they can, and otherwise the order of the file does.
        """
        own = resource.links["self"] | resource.links["up"]
        above = {href[:n] for href in own for n, mark in enumerate(href[:500]) if mark == "/"}
        linked = self._find(kind, "self", above) or self._find(kind, "related", own)
        return nearest_resource(linked or self.by_kind[kind], resource)

    def linked_type(self, meter_reading: Resource | None, block: Resource) -> Resource | None:
        """Return the ReadingType that a block or its MeterReading is linked to, if any."""
        links = (meter_reading or block).links
        related = links["related"] | block.links["related"]
        linked = (
            self._find("ReadingType", "self", related)
            or self._find("ReadingType", "name", set(map(_type_name, related)))
            or self._find("ReadingType", "up", links["self"])
        )
        return nearest_resource(linked, block)

    def _find(self, kind: str, rel: str, hrefs: set[str]) -> list[Resource]:
        """Return the resources of a kind that have one of these links, in the file's order."""
        found = [self._linking[kind, rel, h] for h in hrefs if (kind, rel, h) in self._linking]
        return found[0] if len(found) == 1 else sorted(set().union(*found), key=_PLACE)


def nearest_resource(candidates: list[Resource], resource: Resource) -> Resource | None:
    """Return the last candidate before the resource, or else the first after it."""
    before = bisect_left(candidates, resource.place, key=_PLACE)
    return candidates[max(before - 1, 0)] if candidates else None


def is_estimate(quality: str) -> bool:
    """Return whether a quality code marks a reading as estimated."""
    return quality.lower() in _ESTIMATES


def register_in(texts: dict[str, str]) -> Register:
    """Return the time of use, critical peak and tier that a reading or its type names."""
    return tuple(
        (name, code) for name in _REGISTER_FIELDS if (code := texts.get(name, "")).strip("0")
    )


def parse_instant(text: str) -> int | None:
    """Read seconds or milliseconds since 1970, or an ISO time with an offset, as seconds.

    Returns None if it is none of those, or is not a likely time.
    """
    digits = text.partition(".")[0]
    if digits.isdecimal() and len(digits) <= 13:
        seconds = int(digits) // (1000 if len(digits) == 13 else 1)
        return seconds if DAY < seconds < _LATEST else None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return int(moment.timestamp()) if moment.tzinfo and DAY < moment.timestamp() < _LATEST else None


def _type_name(href: str) -> str:
    """Return the end of a ReadingType's link, since one may be absolute and another relative."""
    return href.rpartition("ReadingType/")[2]


@lru_cache(maxsize=512)
def _local_name(tag: str) -> str:
    """Return an XML tag without its namespace."""
    return tag.rpartition("}")[2]


def _parse_resources(text: str) -> list[Resource]:
    """Parse the XML into resources, refusing a file that is too large, damaged or unsafe."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse as guarded

    if text.count("<") > MOST_TAGS:
        raise TariffdeskError(
            f"It has over {MOST_TAGS:,} XML tags, the most that is read. Split it."
        )
    resources: list[Resource] = []
    rows: list[IntervalReading] = []
    linked = 0
    try:
        # Entities can be declared only before the root, so past it the fast parser is safe.
        next(guarded(io.StringIO(text), events=("start",), forbid_dtd=True))
        for _, element in iterparse(io.StringIO(text)):
            if (name := _local_name(element.tag)) == "IntervalReading":
                rows.append(_parse_reading(element))
                element.clear()
            elif name in _KINDS or name.endswith("UsageSummary"):
                kind = name if name in _KINDS else "UsageSummary"
                resources.append(Resource(kind, _child_texts(element), rows, len(resources)))
                rows = []
                element.clear()
            elif name == "entry":
                links: dict[str, set[str]] = defaultdict(set)
                for link in (child for child in element if child.get("href")):
                    links[link.get("rel", "")].add(link.get("href", "").rstrip("/"))
                for resource in resources[linked:]:
                    resource.links = links
                linked = len(resources)
    except DefusedXmlException:
        raise TariffdeskError(
            "It declares a document type or XML entities, which Green Button files never do. "
            "Download the usage again."
        ) from None
    except (ParseError, StopIteration) as error:
        raise TariffdeskError(
            f"Its XML is damaged or cut short ({error}). Download it again."
        ) from None
    if rows or any(one.rows and one.kind != "IntervalBlock" for one in resources):
        raise TariffdeskError("It has readings outside any IntervalBlock. Download it again.")
    return resources


def _child_texts(element: Element) -> dict[str, str]:
    """Return the text of an element's children and grandchildren, by path."""
    texts = {}
    for child in element:
        texts[name := _local_name(child.tag)] = (child.text or "").strip()
        for inner in child:
            texts[f"{name}/{_local_name(inner.tag)}"] = (inner.text or "").strip()
    return texts


def _parse_reading(element: Element) -> IntervalReading:
    """Read an IntervalReading element. Raises if its time cannot be read."""
    texts = {_local_name(part.tag): part.text.strip() for part in element.iter() if part.text}
    start = parse_instant(texts["start"]) if "start" in texts else 0
    length = texts.get("duration") or "0"
    if start is None or not (length.isdecimal() and len(length) < 9):
        raise TariffdeskError(
            f'A reading has no time that can be read ("{texts.get("start", "")}", for {length} '
            "seconds). Download the file again."
        )
    reading = IntervalReading(start, int(length), texts.get("value", ""), texts.get("cost", ""))
    if _RARE_FIELDS.isdisjoint(texts):
        return reading
    # A reading may have several qualities, such as estimated and then validated.
    qualities = tuple(
        part.text.strip()
        for part in element.iter()
        if part.text and _local_name(part.tag) in _QUALITY_FIELDS
    )
    return reading._replace(qualities=qualities, register=register_in(texts))
