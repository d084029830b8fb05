"""Cuts a table into channels: one for each column of figures, meter, direction and unit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import repeat

from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import Channel, Job
from tariffdesk.formats.usage.column_types import Column, columns_of
from tariffdesk.formats.usage.find_tables import Section, footnoted_traits, stated_traits
from tariffdesk.formats.usage.heading_keywords import Traits, says, traits_of
from tariffdesk.formats.usage.local_time import lay_out
from tariffdesk.formats.usage.number_cells import BLANKS, cell_number, find_notation, unit_in
from tariffdesk.formats.usage.open_file import Table
from tariffdesk.formats.usage.quality import estimated_rows, missing_rows, placeholders
from tariffdesk.formats.usage.row_times import times_of
from tariffdesk.formats.usage.unusual_layouts import DAY_TOTAL, tables_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted

_MOST_KINDS = 24
_ONE = Decimal(1)
_LETTERS: dict[str, keywords.Flow] = {"d": "delivered", "r": "received", "n": "net"}
_MULTIPLIER = re.compile(r"(?i)(?:multiplier|mult|constant)[ :,=x]+(\d+(?:[.,]\d+)*)")
_STATED = re.compile(
    r"total(?: (?:usage|use|consumption|energy|kwh))+(?: ?\(kwh\))?[ :,=]+(-?\d[\d.,]*)(?: ?kwh)?",
    re.IGNORECASE,
)


def read_table(table: Table, job: Job) -> None:
    for section in tables_of(table.rows):
        if section.rows:
            job.layout += section.headings or ["(no headings)"]
            _Reader(section, table.delimiter, job).read()


class _Reader:
    def __init__(self, section: Section, delimiter: str, job: Job) -> None:
        self._section, self._job = section, job
        for number, row in section.strays:
            text = ", ".join(filter(None, row))[:60]
            raise TariffdeskError(
                f'Row {number} ("{text}") has no date that can be read. Correct or remove it.'
            )
        self._columns = columns_of(section)
        self._times = times_of(section, self._columns, job)
        self._figures = self._of_kind("figures")
        cells = (cell for column in self._figures for cell in column.distinct)
        self._decimal = find_notation(cells, delimiter, job.answers.decimal)
        self._stated = stated_traits(section.preamble).over(footnoted_traits(section.footer))
        texts = self._of_kind("text", "identity")
        self._missing = missing_rows(texts)
        # A figure given for a reading that is missing can only be an estimate.
        self._estimated = estimated_rows(texts) | self._missing
        self._describing = {column: found for column in texts if (found := _meanings(column))}
        self._meters = self._meter_column()

    def read(self) -> None:
        for column in self._figures:
            if column.label != DAY_TOTAL and not says(keywords.MULTIPLIER, column.label):
                self._read_column(column)

    def _of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self._columns if column.kind in kinds]

    def _meter_column(self) -> Column | None:
        named = [
            column
            for column in self._of_kind("identity")
            if says(keywords.METER, column.label) and not says(keywords.NOT_A_CHANNEL, column.label)
        ]
        return max(named, key=lambda c: (len(c.distinct), "meter" in c.label.lower()), default=None)

    def _beside(self, column: Column, others: list[Column]) -> list[Column]:
        """Of columns that share a heading, each goes with the figures on its left."""
        labels = [other.label for other in others]
        following = (c.place for c in self._figures if c.place > column.place)
        span = range(column.place, next(following, len(self._columns)))
        return [c for c in others if labels.count(c.label) == 1 or c.place in span]

    def _read_column(self, column: Column) -> None:
        own = _own_traits(column)
        describing = self._beside(column, list(self._describing))
        times = self._times
        for lengths in self._beside(column, self._of_kind("length"))[:1]:
            if not any(times.lengths):
                times = replace(times, lengths=lengths.lengths())
        is_shared = sum(other.label == column.label for other in self._figures) > 1
        parsed = {cell: cell_number(cell, self._decimal) for cell in column.distinct}
        groups = self._groups(column, describing)
        for (meter, traits, name), rows in groups.items():
            if (
                own.unit in (keywords.MONEY, keywords.OTHER)
                and traits.unit != keywords.NOT_ELECTRIC
            ):
                traits = own
            elif (
                own.unit
                or own.flow
                or says(keywords.FIGURE, column.label)
                or len(self._figures) == 1
            ):
                traits = (
                    own.over(traits).over(self._stated) if own.unit != keywords.MONEY else traits
                )
            else:
                traits = own
            label = ": ".join(filter(None, (column.label, name)))
            if is_shared and (length := times.lengths[rows[0]]):
                label += f", {length // 60} min"
            channel = self._job.add(Channel(label, traits, meter))
            cells = [column.cells[row] for row in rows]
            figures = [parsed.get(cell) for cell in cells]
            if absent := placeholders(figures, [row in self._missing for row in rows]):
                first = f"row {self._section.numbers[rows[absent[0]]]}"
                told = f"Marked as missing, and left out: {counted(len(absent), 'reading')}"
                channel.tell("warning", f"{told}, the first in {first}.")
            for place in absent:
                figures[place] = None
            estimated = [row in self._estimated for row in rows]
            lay_out(channel, times.of_rows(rows), figures, estimated, self._job)
            self._describe(channel, column, rows, alone=len(groups) == 1)
            if bad := {cell for cell, found in parsed.items() if found is None} & set(cells):
                row = next(row for row in rows if column.cells[row] in bad)
                channel.fault = TariffdeskError(
                    f'Row {self._section.numbers[row]}, column "{column.label}": '
                    f'"{column.cells[row]}" is not a number with a decimal {self._decimal}. '
                    "Correct it, or leave it empty."
                )

    def _groups(
        self, column: Column, describing: list[Column]
    ) -> dict[tuple[str, Traits, str], list[int]]:
        """The rows of each meter and kind of reading that has any figure in this column."""
        meters = self._meters.cells if self._meters else repeat(self._section.meter)
        by_cells: dict[tuple[str, ...], list[int]] = defaultdict(list)
        keys = zip(column.cells, meters, *(other.cells for other in describing), strict=False)
        for row, key in enumerate(keys):
            by_cells[key[1:]].append(row)
        groups: dict[tuple[str, Traits, str], list[int]] = defaultdict(list)
        for (meter, *cells), rows in by_cells.items():
            traits = Traits()
            for other, cell in zip(describing, cells, strict=True):
                traits = traits.over(self._describing[other].get(cell, Traits()))
            groups[meter, replace(traits, part=None), ""] += rows
        groups = {k: r for k, r in groups.items() if any(column.cells[n] not in BLANKS for n in r)}
        differ = [len({getattr(key[1], name) for key in groups}) > 1 for name in ("flow", "unit")]
        split = {}
        for (meter, traits, _), rows in groups.items():
            told = [
                word
                for word, d in zip((traits.flow, traits.unit), differ, strict=True)
                if d and word
            ]
            for name, part in self._parted(sorted(rows)).items():
                own = traits.over(Traits(part=traits_of(name).part))
                split[meter, own, name or ", ".join(told)] = part
        return split

    def _parted(self, rows: list[int]) -> dict[str, list[int]]:
        """Rows that share their times are parted by whichever column tells them apart."""
        marks = self._times.marks
        if 10 * len({marks[row] for row in rows}) < 9 * len(rows):
            for column in self._of_kind("text", "identity", "length"):
                is_apart = 100 * len({(marks[r], column.cells[r]) for r in rows}) >= 95 * len(rows)
                is_kind = len(column.distinct) <= _MOST_KINDS
                if is_apart and is_kind and not says(keywords.ABOUT_READING, column.label):
                    parts = defaultdict(list)
                    for row in rows:
                        parts[column.cells[row]].append(row)
                    return parts
        return {"": rows}

    def _describe(self, channel: Channel, column: Column, rows: Sequence[int], alone: bool) -> None:
        channel.called_register = says(keywords.REGISTER, column.label)
        channel.is_highest = says(keywords.HIGHEST, column.label)
        about = [line for line in self._section.preamble if says(keywords.MULTIPLIER, line)]
        channel.seems_raw = any(
            says(keywords.UNMULTIPLIED, text) for text in (column.label, *about)
        )
        stated = (found[1] for line in about if (found := _MULTIPLIER.search(line)))
        channel.multiplier = next(filter(None, self._given(stated)), _ONE)
        for other in self._figures:
            if other.label == DAY_TOTAL and (totals := self._given(other.cells[r] for r in rows)):
                channel.stated = [sum(totals, Decimal(0))]
            elif says(keywords.MULTIPLIER, other.label):
                channel.multiplier, *others = self._given({other.cells[r] for r in rows}) or [_ONE]
                if others:
                    channel.fault = TariffdeskError("The multiplier changes. Split the file there.")
        if alone and not channel.stated:
            channel.stated = self._stated_totals(column, channel.traits)
        edges = (column.cells[rows[0]], column.cells[rows[-1]])
        if channel.traits.flow != "generated" and BLANKS.intersection(edges):
            channel.tell(
                "warning", f'Rows at the start or end with no "{column.label}" were left out.'
            )

    def _given(self, cells: Iterable[str]) -> list[Decimal]:
        return [found for cell in cells if (found := cell_number(cell, self._decimal)) is not None]

    def _stated_totals(self, column: Column, traits: Traits) -> list[Decimal]:
        """Subtotals add up to the whole, and a grand total is the last."""
        rows, place = self._section.totals, column.place
        totals = self._given(row[place] for row in rows if place < len(row))
        stated = [sum(totals, Decimal(0)), totals[-1]] if totals else []
        if traits.flow in (None, "used", "delivered") and not traits.part:
            for line in self._section.preamble:
                if found := _STATED.fullmatch(line):
                    readings = cell_number(found[1], self._decimal), cell_number(found[1])
                    stated += filter(None, readings)
        return stated


def _own_traits(column: Column) -> Traits:
    label = column.label
    traits = traits_of(label).over(traits_of(unit_in(column.sample[0])))
    if traits.unit is None and not traits.flow and says(keywords.BILL, label):
        if heading_words(label) == "amount":
            return traits
        traits = replace(traits, unit=keywords.MONEY)
    if traits.unit is None and "demand" in heading_words(label):
        return replace(traits, unit="kW")
    is_average_power = traits.unit in ("kW", "W", "MW") and re.search(
        "av|mean", heading_words(label)
    )
    if says(keywords.NOT_A_TOTAL, re.sub(r"(?i)\d+[ -]?min|per (interval|hour)", "", label)):
        return traits if is_average_power else replace(traits, unit=keywords.OTHER)
    if traits.unit == keywords.MONEY and (says(keywords.PRICE, label) or "/" in label):
        return replace(traits, unit=keywords.OTHER)
    return traits


def _meanings(column: Column) -> dict[str, Traits]:
    """What each cell says of its row, if the column gives units, directions or commodities."""
    label = column.label
    is_other = says(keywords.ABOUT_READING, label) or says(keywords.NOT_A_CHANNEL, label)
    if is_other or len(column.distinct) > _MOST_KINDS:
        return {}
    found = {cell: traits_of(cell) for cell in column.distinct}
    if says(keywords.DIRECTION, label):
        found |= {c: Traits(flow=_LETTERS[c.lower()]) for c in found if c.lower() in _LETTERS}
    telling = [traits for traits in found.values() if traits.unit or traits.flow]
    return found if 2 * len(telling) >= len(found) else {}
