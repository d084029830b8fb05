"""Reads a usage file, or says what must be asked first."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from tariffdesk.formats.usage.answers import Answers, Role
from tariffdesk.formats.usage.channel_roles import assign_roles, electric_meters
from tariffdesk.formats.usage.channels import Doubt, UsageJob, trim_zeros
from tariffdesk.formats.usage.combining import MeterUsage, combine_channels
from tariffdesk.formats.usage.green_button import read_green_button
from tariffdesk.formats.usage.heading_keywords import NOT_ELECTRIC
from tariffdesk.formats.usage.open_file import Markup, RawTable, open_sources
from tariffdesk.formats.usage.sheet_names import apply_sheet_names
from tariffdesk.formats.usage.table_channels import read_table
from tariffdesk.formats.usage.units import BTU_UNITS
from tariffdesk.tariff.errors import TariffdeskError, nearest, suggest
from tariffdesk.tariff.formatting import listed

_MOST_BILLS = 1000
_NO_TOTAL = (Doubt.IDENTIFIER, Doubt.REPEATED_TOTAL, Doubt.RUNNING_TOTAL)
_TIME_OF_DAY = re.compile(r"[1-9]0?:\d\d|:[1-5]\d")


@dataclass(frozen=True)
class ColumnRole:
    """How one column was read, for the preview.

    A column of times has only an `example`. Any other has a `total` in `unit`, which is kWh where
    `given_unit` is Wh, and an example if that total means nothing.
    """

    label: str
    role: Role
    example: str = ""
    meter: str = ""
    unit: str = ""
    given_unit: str = ""
    total: Decimal | None = None
    reason: str = ""
    is_register: bool = False
    source: str = ""


@dataclass(frozen=True)
class Preview:
    """As much as could be read of a file: its `usage`, or else the `error` that stopped it."""

    # The same for every file with the same headings.
    layout: str
    columns: tuple[ColumnRole, ...]
    meters: tuple[str, ...]
    usage: MeterUsage | None
    error: TariffdeskError | None


def read_usage(
    path: Path, timezone: str | None = None, answers: Answers | None = None
) -> MeterUsage:
    """Read a usage file.

    Raises QuestionError if it is ambiguous. Messages do not name the file.
    """
    answers = answers or Answers()
    found = preview(sources := open_sources(path), timezone, answers)
    labels = [column.label for column in found.columns]
    for label in (*answers.role, *answers.unit) if found.meters else ():
        if label not in labels and not _is_needless(label, answers, sources):
            raise TariffdeskError(f'It has no column "{label}". {suggest(label, labels)}')
    if found.error:
        raise found.error
    assert found.usage
    return found.usage


def preview(sources: list[RawTable | Markup], timezone: str | None, answers: Answers) -> Preview:
    """Read opened sources as far as possible, keeping any error instead of raising it."""
    job = UsageJob(zone_named(timezone) if timezone else None, answers)
    usage = fault = None
    try:
        alone = sum(not source.is_hidden for source in sources) == 1
        for source in sources:
            if source.is_hidden:
                _read_hidden_sheet(source, job)
            else:
                _read_source(source, job, alone)
        if not job.bill_summaries and all(c.doubt is Doubt.HIDDEN for c in job.channels):
            job.channels.clear()
            for source in (source for source in sources if source.is_hidden):
                _read_source(source, job, alone=False)
        apply_sheet_names(job)
        assign_roles(job)
        _report_hidden_sheets(sources, job)
        usage = combine_channels(job)
    except TariffdeskError as error:
        fault = error
    times = [
        ColumnRole(label, role, example) for label, (role, example) in job.time_columns.items()
    ]
    figures = [
        ColumnRole(
            c.label,
            c.role,
            f"{c.readings[0][2]:f}" if c.doubt in _NO_TOTAL and c.readings else "",
            c.meter,
            c.traits.unit or "",
            c.given_unit or "",
            trim_zeros(c.total),
            c.reason,
            c.is_register,
            c.source,
        )
        for c in job.channels
    ]
    layout = sha256("\n".join(sorted(set(job.layout))).casefold().encode()).hexdigest()
    meters = tuple(electric_meters(job))
    return Preview(layout, (*times, *figures), meters, usage, fault)


def is_table_of_bills(path: Path, timezone: str) -> bool:
    """Return whether a file may be a small table of bills, in kWh and with no gas."""
    sources = [source for source in open_sources(path) if not source.is_hidden]
    tables = [source for source in sources if isinstance(source, RawTable)]
    rows = [row for table in tables for row in table.rows if any(row)]
    if len(tables) < len(sources) or path.suffix.lower() == ".zip" or len(rows) > _MOST_BILLS:
        return False
    # No answer changes the result, so any will do.
    job = UsageJob(zone_named(timezone), Answers(decimal="point", stamps="start"))
    with suppress(TariffdeskError):
        for table in tables:
            _read_source(table, job, alone=True)
    if not job.channels:
        return not any(_TIME_OF_DAY.search(" ".join(row)) for row in rows[-3:])
    return all(
        (channel.is_by_bill or len(channel.readings) == 1)
        and channel.traits.unit not in (NOT_ELECTRIC, "Wh", "MWh", *BTU_UNITS)
        for channel in job.channels
    )


def zone_named(name: str) -> ZoneInfo:
    """Return the time zone of that name, or raise with a suggestion."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        close = nearest(name, sorted(available_timezones()))
        hint = f'Did you mean "{close}"?' if close else "Enter one such as America/Chicago."
        raise TariffdeskError(f'"{name}" is not a time zone. {hint}') from None


def _is_needless(label: str, answers: Answers, sources: list[RawTable | Markup]) -> bool:
    """Return whether an answer about no series names something that the file does have.

    It leaves out a column that is not read as figures, or names rows such as "kWh: HE02" that are
    not a series of their own.
    """
    tables = (source for source in sources if isinstance(source, RawTable))
    cells = {cell for table in tables for row in table.rows for cell in row}
    heading, _, name = label.rpartition(": ")
    return {heading, name} <= cells - {""} or (
        label in cells and answers.role.get(label) == "ignore"
    )


def _read_hidden_sheet(sheet: RawTable | Markup, job: UsageJob) -> None:
    """Add a hidden sheet's channels, to be left out unless the user chooses them.

    Its faults and questions are passed over, since it may be anyone's scratch work.
    """
    own = replace(job, channels=[], findings=[], time_columns={})
    with suppress(TariffdeskError):
        _read_source(sheet, own, alone=False)
        for channel in own.channels:
            job.add(channel).doubt = Doubt.HIDDEN


def _report_hidden_sheets(sources: list[RawTable | Markup], job: UsageJob) -> None:
    """Warn of the hidden sheets that were read, and of those that were not."""
    used = {channel.source for channel in job.channels if channel.role != "ignore"}
    hidden = [source.name for source in sources if source.is_hidden]
    if names := listed(f'"{name}"' for name in hidden if name in used):
        job.add_finding("bill_warning", f"Read, though hidden: {names}.")
    if names := listed(f'"{name}"' for name in hidden if name not in used):
        job.add_finding("warning", f"Hidden sheets are not read: {names}.")


def _read_source(source: RawTable | Markup, job: UsageJob, alone: bool) -> None:
    """Add one table or XML document to the job, warning if one of several has no readings."""
    before = len(job.channels) + len(job.bill_summaries)
    try:
        if isinstance(source, Markup):
            read_green_button(source.text, job)
        else:
            read_table(source, job, "" if alone else source.name)
    except TariffdeskError as error:
        if source.name and type(error) is TariffdeskError:
            raise TariffdeskError(f"{source.name}: {error}") from error
        raise
    is_empty = isinstance(source, RawTable) and not any(map(any, source.rows))
    if not alone and not is_empty and len(job.channels) + len(job.bill_summaries) == before:
        job.add_finding("warning", f'No readings were found in "{source.name}".')
