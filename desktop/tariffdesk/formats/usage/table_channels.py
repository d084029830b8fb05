"""Cuts a table into channels: one for each column of numbers, meter, direction and unit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import repeat

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import Channel, Doubt, UsageJob
from tariffdesk.formats.usage.column_meaning import (
    MOST_KINDS,
    ColumnEvidence,
    cell_traits,
    column_traits,
)
from tariffdesk.formats.usage.column_types import TableColumn, classify_columns
from tariffdesk.formats.usage.find_tables import Section, footnoted_traits, stated_traits
from tariffdesk.formats.usage.heading_keywords import Traits, find_traits, mentions
from tariffdesk.formats.usage.local_time import place_readings
from tariffdesk.formats.usage.number_cells import BLANKS, cell_number, find_notation
from tariffdesk.formats.usage.open_file import RawTable
from tariffdesk.formats.usage.quality import estimated_rows, find_placeholders, missing_rows
from tariffdesk.formats.usage.row_times import find_row_times
from tariffdesk.formats.usage.time_columns import undated_rows
from tariffdesk.formats.usage.units import BTU_UNITS
from tariffdesk.formats.usage.unusual_layouts import DAY_TOTAL, find_interval_tables
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted

_ONE = Decimal(1)
_MULTIPLIER = re.compile(r"(?i)(?:multiplier|mult|constant)[ :,=x]+(\d+(?:[.,]\d+)*)")
_STATED = re.compile(
    r"total(?: (?:usage|use|consumption|energy|kwh))+(?: ?\(kwh\))?[ :,=]+(-?\d[\d.,]*)(?: ?kwh)?",
    re.IGNORECASE,
)


def read_table(table: RawTable, job: UsageJob, source: str = "") -> None:
    """Add the channels of each section of a table to the job.

    `source` is its name, if the file has other tables.
    """
    for section in find_interval_tables(table.rows):
        if section.rows:
            job.layout += section.headings or ["(no headings)"]
            _SectionReader(section, table.delimiter, source, job).read()


class _SectionReader:
    """Turns one section's columns into channels."""

    def __init__(self, section: Section, delimiter: str, source: str, job: UsageJob) -> None:
        self._section, self._source, self._job = section, source, job
        if section.strays:
            number, row = section.strays[0]
            text = ", ".join(filter(None, row))[:60]
            raise TariffdeskError(
                f'Row {number} ("{text}") has no date that can be read. Correct or remove it.'
            )
        self._columns = classify_columns(section)
        if undated := undated_rows(self._columns, job.answers):
            self._drop_rows(undated)
        self._times = find_row_times(section, self._columns, job)
        self._figures = self._of_kind("figures")
        cells = (cell for column in self._figures for cell in column.distinct)
        self._decimal = find_notation(cells, delimiter, job.answers.decimal)
        self._traits = {
            column: column_traits(column)
            for column in self._figures
            if column.label != DAY_TOTAL and not mentions(keywords.MULTIPLIER, column.label)
        }
        stated = Traits(flow=section.flow).with_defaults(stated_traits(section.preamble))
        self._stated = stated.with_defaults(footnoted_traits(section.footer))
        evidence = ColumnEvidence(self._traits, self._times, self._decimal)
        self._doubts = {column: evidence.doubt(column) for column in self._traits}
        texts = self._of_kind("text", "identity")
        self._missing = missing_rows([*texts, *self._of_kind("empty")])
        # A figure given for a reading that is missing can only be an estimate.
        self._estimated = estimated_rows(texts) | self._missing
        self._describing = {column: found for column in texts if (found := cell_traits(column))}
        self._meters = self._meter_column()

    def read(self) -> None:
        """Read each column of numbers, other than multipliers and daily totals."""
        for column in self._traits:
            self._read_column(column)

    def _drop_rows(self, undated: list[int]) -> None:
        """Take out the rows that have no real date, with a warning."""
        section = self._section
        text = ", ".join(filter(None, section.rows[undated[0]]))[:60]
        self._job.add_finding(
            "bill_warning",
            f"Left out, with no real date: {counted(len(undated), 'row')}, the first in row "
            f'{section.numbers[undated[0]]} ("{text}").',
        )
        for row in reversed(undated):
            del section.rows[row], section.numbers[row]
        self._columns = classify_columns(section)

    def _of_kind(self, *kinds: str) -> list[TableColumn]:
        """Return the columns of any of these kinds."""
        return [column for column in self._columns if column.kind in kinds]

    def _meter_column(self) -> TableColumn | None:
        """Return the column that best tells the meters apart, if there is one."""
        named = [
            column
            for column in self._of_kind("identity")
            if mentions(keywords.METER, column.label)
            and not mentions(keywords.NOT_A_CHANNEL, column.label)
        ]
        return max(named, key=lambda c: (len(c.distinct), "meter" in c.label.lower()), default=None)

    def _columns_beside(self, column: TableColumn, others: list[TableColumn]) -> list[TableColumn]:
        """Return those of `others` that apply to a column of numbers.

        Of columns that share a heading, each goes with the numbers on its left.
        """
        labels = [other.label for other in others]
        following = (c.place for c in self._figures if c.place > column.place)
        span = range(column.place, next(following, len(self._columns)))
        return [c for c in others if labels.count(c.label) == 1 or c.place in span]

    def _read_column(self, column: TableColumn) -> None:
        """Add a channel to the job for each meter and kind of reading in a column of numbers."""
        doubt = self._doubts[column]
        describing = self._columns_beside(column, list(self._describing))
        times = self._times
        length_columns = self._columns_beside(column, self._of_kind("length"))
        if length_columns and not any(times.lengths):
            times = replace(times, lengths=length_columns[0].lengths())
        is_shared = sum(other.label == column.label for other in self._figures) > 1
        parsed = {cell: cell_number(cell, self._decimal) for cell in column.distinct}
        groups = self._group_rows(column, describing)
        for (meter, of_rows, name), rows in groups.items():
            is_id = doubt is Doubt.IDENTIFIER
            traits = Traits() if is_id else self._channel_traits(column, of_rows)
            label = ": ".join(filter(None, (column.label, name)))
            if is_shared and (length := times.lengths[rows[0]]):
                label += f", {length // 60} min"
            channel = self._job.add(Channel(label, traits, meter, self._source, doubt))
            cells = [column.cells[row] for row in rows]
            figures = [parsed.get(cell) for cell in cells]
            if absent := find_placeholders(figures, [row in self._missing for row in rows]):
                first = f"row {self._section.numbers[rows[absent[0]]]}"
                message = f"Marked as missing, and left out: {counted(len(absent), 'reading')}"
                channel.add_finding("warning", f"{message}, the first in {first}.")
            for place in absent:
                figures[place] = None
            estimated = [row in self._estimated for row in rows]
            place_readings(channel, times.select_rows(rows), figures, estimated, self._job)
            self._annotate(channel, column, rows, alone=len(groups) == 1)
            unread = {cell for cell, found in parsed.items() if found is None} & set(cells)
            if bad := {cell for cell in unread if not mentions(keywords.MISSING, cell)}:
                row = next(row for row in rows if column.cells[row] in bad)
                channel.error = TariffdeskError(
                    f'Row {self._section.numbers[row]}, column "{column.label}": '
                    f'"{column.cells[row]}" is not a number with a decimal {self._decimal}. '
                    "Correct it, or leave it empty."
                )

    def _channel_traits(self, column: TableColumn, of_rows: Traits) -> Traits:
        """Return a column's own traits, with those that its rows and the titles give to usage."""
        own = self._traits[column]
        if own.unit in (keywords.MONEY, keywords.OTHER):
            is_gas = keywords.NOT_ELECTRIC in (of_rows.unit, self._stated.unit)
            return Traits(keywords.NOT_ELECTRIC) if is_gas else own
        is_named = own.unit or own.flow or mentions(keywords.FIGURE, column.label)
        if is_named or all(other is column or doubt for other, doubt in self._doubts.items()):
            return own.with_defaults(of_rows).with_defaults(self._stated)
        return own

    def _group_rows(
        self, column: TableColumn, describing: list[TableColumn]
    ) -> dict[tuple[str, Traits, str], list[int]]:
        """Group a column's rows by meter, traits and a name that tells the groups apart.

        A group with no number in this column is dropped.
        """
        meters = self._meters.cells if self._meters else repeat(self._section.meter)
        by_cells: dict[tuple[str, ...], list[int]] = defaultdict(list)
        keys = zip(column.cells, meters, *(other.cells for other in describing), strict=False)
        for row, key in enumerate(keys):
            by_cells[key[1:]].append(row)
        groups: dict[tuple[str, Traits, str], list[int]] = defaultdict(list)
        for (meter, *cells), rows in by_cells.items():
            traits = Traits()
            for other, cell in zip(describing, cells, strict=True):
                traits = traits.with_defaults(self._describing[other].get(cell, Traits()))
            groups[meter, replace(traits, part=None), ""] += rows
        groups = {k: r for k, r in groups.items() if any(column.cells[n] not in BLANKS for n in r)}
        differ = [len({getattr(key[1], name) for key in groups}) > 1 for name in ("flow", "unit")]
        split = {}
        for (meter, traits, _), rows in groups.items():
            distinctions = [
                word
                for word, d in zip((traits.flow, traits.unit), differ, strict=True)
                if d and word
            ]
            for name, part in self._split_repeated_times(column, sorted(rows)).items():
                own = traits.with_defaults(Traits(part=find_traits(name).part))
                split[meter, own, name or ", ".join(distinctions)] = part
        return split

    def _split_repeated_times(self, figures: TableColumn, rows: list[int]) -> dict[str, list[int]]:
        """Split rows that share their times by whichever column tells them apart, if one does."""
        marks = self._times.marks
        is_shared = 10 * len({marks[row] for row in rows}) < 9 * len(rows)
        if is_shared and not self._repeats_a_total(figures, rows):
            for column in self._of_kind("text", "identity", "length"):
                is_apart = 100 * len({(marks[r], column.cells[r]) for r in rows}) >= 95 * len(rows)
                is_kind = len(column.distinct) <= MOST_KINDS
                if is_apart and is_kind and not mentions(keywords.ABOUT_READING, column.label):
                    parts = defaultdict(list)
                    for row in rows:
                        parts[column.cells[row]].append(row)
                    return parts
        return {"": rows}

    def _repeats_a_total(self, column: TableColumn, rows: list[int]) -> bool:
        """Return whether rows with one time have one total, as the lines of a bill may.

        Such rows count once, unless the user has given any of them a role of its own.
        """
        marks, cells = self._times.marks, column.cells
        if any(label.startswith(f"{column.label}: ") for label in self._job.answers.role):
            return False
        is_alike = len({(marks[r], cells[r]) for r in rows}) == len({marks[r] for r in rows})
        is_total = mentions(keywords.TOTAL, column.label)
        return is_alike and (is_total or len({cells[row] for row in rows}) > 1)

    def _annotate(
        self, channel: Channel, column: TableColumn, rows: Sequence[int], alone: bool
    ) -> None:
        """Record on a channel its multiplier, its stated totals and what its label hints at.

        `alone` is whether it is its column's only channel, so that the column's totals are its own.
        """
        titles = (column.label, self._source, *self._section.preamble, *self._section.rows[rows[0]])
        if channel.doubt is Doubt.NOT_METERED:
            channel.add_finding(
                "bill_warning", f"{channel.title} was read, but {channel.doubt.value}."
            )
        elif channel.traits.unit in BTU_UNITS and not any(
            mentions(keywords.ELECTRIC, t) for t in titles
        ):
            channel.doubt = Doubt.OTHER_FUELS
        channel.called_register = mentions(keywords.REGISTER, column.label)
        channel.is_maximum = mentions(keywords.HIGHEST, column.label)
        about = [line for line in self._section.preamble if mentions(keywords.MULTIPLIER, line)]
        channel.seems_unmultiplied = any(
            mentions(keywords.UNMULTIPLIED, text) for text in (column.label, *about)
        )
        stated = (found[1] for line in about if (found := _MULTIPLIER.search(line)))
        channel.multiplier = next(filter(None, self._read_numbers(stated)), _ONE)
        for other in self._figures:
            if other.label == DAY_TOTAL and (
                totals := self._read_numbers(other.cells[r] for r in rows)
            ):
                channel.stated = [sum(totals, Decimal(0))]
            elif mentions(keywords.MULTIPLIER, other.label):
                channel.multiplier, *others = self._read_numbers(
                    {other.cells[r] for r in rows}
                ) or [_ONE]
                if others:
                    channel.error = TariffdeskError("The multiplier changes. Split the file there.")
        if alone and not channel.stated:
            channel.stated = self._stated_totals(column, channel.traits)
        edges = (column.cells[rows[0]], column.cells[rows[-1]])
        if channel.traits.flow != "generated" and len(self._read_numbers(edges)) < len(edges):
            channel.add_finding(
                "warning", f'Rows at the start or end with no "{column.label}" were left out.'
            )

    def _read_numbers(self, cells: Iterable[str]) -> list[Decimal]:
        """Read the cells that are numbers, and skip the others."""
        return [found for cell in cells if (found := cell_number(cell, self._decimal)) is not None]

    def _stated_totals(self, column: TableColumn, traits: Traits) -> list[Decimal]:
        """Return each number that the file might be stating as this column's total.

        Subtotals add up to the whole, a grand total is the last, and a title may give one too.
        """
        rows, place = self._section.totals, column.place
        totals = self._read_numbers(row[place] for row in rows if place < len(row))
        stated = [sum(totals, Decimal(0)), totals[-1]] if totals else []
        if traits.flow in (None, "used", "delivered") and not traits.part:
            for line in self._section.preamble:
                if found := _STATED.fullmatch(line):
                    readings = cell_number(found[1], self._decimal), cell_number(found[1])
                    stated += filter(None, readings)
        return stated
