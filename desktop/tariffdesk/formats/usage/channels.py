"""A channel is one series of numbers in a file, before it is known what to do with it."""

from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from decimal import Decimal
from enum import Enum
from functools import cached_property
from statistics import median_low
from typing import Literal, NamedTuple

from tariffdesk.formats.usage.answers import Answers, NoZoneError, Role
from tariffdesk.formats.usage.heading_keywords import Traits
from tariffdesk.formats.usage.timestamps import DAY, HOUR, moment_at
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import date_and_time, grouped

Level = Literal["note", "warning", "bill_warning"]
ENERGY: tuple[Role, ...] = ("delivered", "received", "net")
# All that a site used and made. Only their difference passed through the meter.
WHOLE_SITE: tuple[Role, ...] = ("consumption", "generation")
ANY_KWH = (*ENERGY, *WHOLE_SITE)
LONGEST_INTERVAL = DAY + HOUR
MOST_CHANNELS = 500

# Start, end and figure. Instants are seconds since 1970.
Reading = tuple[int, int, Decimal]


class UsageNotice(NamedTuple):
    """A remark on a file, for the user. A bill_warning is repeated on each bill too."""

    level: Level
    text: str


class Doubt(Enum):
    """Why a series is not the usage or cost that its heading suggests."""

    HIDDEN = "on a hidden sheet"
    IDENTIFIER = "looks like an identifier"
    MONEY = "looks like money"
    REPEATED_TOTAL = "repeats one total on many rows"
    RUNNING_TOTAL = "is a running total"
    NOT_METERED = "is not metered usage"
    OTHER_FUELS = "may include other fuels"


class BillSummary(NamedTuple):
    """What a Green Button file says of one bill."""

    start: int
    end: int
    kwh: Decimal | None
    amount: Decimal | None
    meter: str


@dataclass(eq=False)
class Channel:
    """One series of readings. Its `findings` and `error` matter only if it is used."""

    label: str
    traits: Traits
    meter: str = ""
    # Its sheet, or its file within a zip, if there are several.
    source: str = ""
    doubt: Doubt | None = None
    readings: list[Reading] = field(default_factory=list)
    # The starts of the readings that are estimates.
    estimated: set[int] = field(default_factory=set)
    # Whether the file calls the figures register reads, and if so where in its span each is read.
    called_register: bool = False
    read_at_end: bool = False
    multiplier: Decimal = Decimal(1)
    # Whether the file hints that the figures have yet to be multiplied.
    seems_unmultiplied: bool = False
    is_maximum: bool = False
    # Any one of these may be the total that the file states for it.
    stated: list[Decimal] = field(default_factory=list)
    findings: list[UsageNotice] = field(default_factory=list)
    error: TariffdeskError | None = None
    role: Role = "ignore"
    # Why it has that role, in a few words.
    reason: str = ""
    # Whether the user gave it that role.
    is_chosen: bool = False
    # Whether its figures were found to be register reads.
    is_register: bool = False
    # Whether it is a register of a net, which may fall as well as rise.
    runs_both_ways: bool = False
    # The unit of the figures as they stand in the file.
    given_unit: str | None = None

    def add_finding(self, level: Level, text: str) -> None:
        self.findings.append(UsageNotice(level, text))

    def leave_out(self, reason: str) -> None:
        """Mark the channel as unused, with the reason that the preview shows."""
        self.role, self.reason = "ignore", reason

    @property
    def title(self) -> str:
        """Its label in quotes, and its sheet or file if there are several, for a message."""
        return f'"{self.label}" in "{self.source}"' if self.source else f'"{self.label}"'

    @property
    def figures(self) -> list[Decimal]:
        return [figure for _, _, figure in self.readings]

    @property
    def positive_readings(self) -> list[Reading]:
        """Its readings, negated if the file writes this flow as negative."""
        return [(a, b, -n) for a, b, n in self.readings] if self.total < 0 else self.readings

    @property
    def lacks_direction(self) -> bool:
        """Whether the file does not say if it is delivered, received or net."""
        return self.traits.flow in (None, "used")

    @property
    def is_by_bill(self) -> bool:
        """Whether its readings are longer than a day, as billing periods are."""
        return self.step > LONGEST_INTERVAL

    @property
    def total(self) -> Decimal:
        return sum((figure for _, _, figure in self.readings), Decimal(0))

    @cached_property
    def step(self) -> int:
        """The median length of its readings, in seconds."""
        return median_low([end - start for start, end, _ in self.readings] or [0])


@dataclass
class UsageJob:
    """One reading of one file: what is known beforehand, and what has been found so far."""

    given_zone: tzinfo | None
    answers: Answers
    channels: list[Channel] = field(default_factory=list)
    time_columns: dict[str, tuple[Role, str]] = field(default_factory=dict)
    bill_summaries: list[BillSummary] = field(default_factory=list)
    findings: list[UsageNotice] = field(default_factory=list)
    # The headings, by which a file of the same kind is known again.
    layout: list[str] = field(default_factory=list)
    # The file's own offset, to show times in when no zone is given.
    own_zone: tzinfo = UTC
    # The zone that the table being read says its times are in, if that is not the given one.
    stated_zone: tzinfo | None = None
    # Whether any of its times were read by the local clock.
    is_local: bool = False

    @property
    def zone(self) -> tzinfo:
        """The time zone in which times are shown."""
        return self.given_zone or self.own_zone

    def add_finding(self, level: Level, text: str) -> None:
        self.findings.append(UsageNotice(level, text))

    def required_zone(self) -> tzinfo:
        """Return the zone of the file's local times, and note that it has some.

        Raises NoZoneError if the meter's zone was not given.
        """
        if self.given_zone is None:
            raise NoZoneError
        self.is_local = True
        return self.stated_zone or self.given_zone

    def add(self, channel: Channel) -> Channel:
        """Add a channel, numbering its label if its meter has another by that label.

        Answers go by label, so no two may share one.
        """
        refuse_too_many_channels(len(self.channels) + 1)
        taken = {other.label for other in self.channels if other.meter == channel.meter}
        label, count = channel.label, 1
        while channel.label in taken:
            count += 1
            channel.label = f"{label} #{count}"
        self.channels.append(channel)
        return channel

    def format_time(self, instant: int) -> str:
        """Write an instant as a local date and time, for a message."""
        return date_and_time(moment_at(instant, self.zone))


def refuse_too_many_channels(count: int) -> None:
    """Raise if a file has more channels than one account's could."""
    if count > MOST_CHANNELS:
        raise TariffdeskError(
            f"It has over {MOST_CHANNELS} series. Include only one account's usage."
        )


def trim_zeros(figure: Decimal) -> Decimal:
    """Return the number without the zeros that end its decimals."""
    return Decimal(f"{figure.normalize():f}")


def format_kwh(figure: Decimal) -> str:
    """Write an amount of energy to at most four places, as in "1,200.5 kWh"."""
    return f"{grouped(trim_zeros(round(figure, 4)))} kWh"
