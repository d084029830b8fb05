"""Tells a register that rolled over from one that was reset, exchanged or read too high before."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from tariffdesk.metering.added_meters import meter_title
from tariffdesk.metering.period import MeterReadings, MeterReads, Period, Reads
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped, plain
from tariffdesk.tariff.messages import ByReader, FileKey, Message, joined

# Shares of one turn of the register. With no other bill to go by, a rollover is believed up to the
# first, and refused from the second.
SMALL_SHARE, NEARLY_A_TURN = Fraction(1, 10), Fraction(9, 10)
# Multiples of the highest daily use on the meter's other bills, which are used likewise.
LIKE_THE_OTHERS, FAR_ABOVE_THE_OTHERS = 2, 10


def check_rollovers(period: Period, periods: Sequence[Period]) -> list[str]:
    """Raise if a fall in a period's register reads is no likely rollover. Word any doubtful one.

    `periods` are all the account's, whose use is the evidence.
    """
    doubts = []
    for name, reads in _fallen_reads(period):
        share = Fraction(reads.kwh / reads.multiplier) / 10 ** (reads.dials or 0)
        usual = max(_daily_use(name, [p for p in periods if p.end != period.end]), default=0)
        times = Fraction(reads.kwh) / period.days / usual if usual else None
        if share <= SMALL_SHARE if times is None else times <= LIKE_THE_OTHERS:
            continue
        fall = (
            f"The read{f' of {meter_title(name)}' if name else ''} falls from "
            f"{plain(reads.previous)} to {plain(reads.present)}. "
            f"As a rollover that is {grouped(reads.kwh)} kWh"
        )
        if share >= NEARLY_A_TURN:
            raise _refusal(f"{fall}, nearly a whole turn of the register.")
        if share > SMALL_SHARE and times is not None and times > FAR_ABOVE_THE_OTHERS:
            raise _refusal(f"{fall}, far more than on any other bill.")
        doubts.append(f"{fall}, which is billed. Check that the meter was not reset or exchanged.")
    return doubts


def _fallen_reads(period: Period) -> Iterator[tuple[str, MeterReads]]:
    """Yield each pair of reads that falls, with its meter's name if the account has several."""
    for name, usage in _by_meter(period).items():
        for reads in (usage.reads, usage.reads and usage.reads.new_meter):
            if reads and reads.present < reads.previous:
                yield name, reads.but(new_meter=None) if isinstance(reads, Reads) else reads


def _by_meter(period: Period) -> dict[str, Period | MeterReadings]:
    return {"": period, **period.by_meter}


def _daily_use(name: str, periods: list[Period]) -> Iterator[Fraction]:
    """Yield a meter's kWh a day in each period whose reads do not fall too."""
    for period in periods:
        usage = _by_meter(period).get(name)
        if usage and period.days > 0 and name not in dict(_fallen_reads(period)):
            kwh = usage.reads.kwh if usage.reads else usage.quantities.get("kwh", 0)
            yield Fraction(kwh) / period.days


def _refusal(problem: str) -> TariffdeskError:
    cure = Message(
        "If the earlier read was too high, correct it on both bills. If the meter was reset or "
        "exchanged, enter its last read, and the reads after that {new}. If the use is right, "
        "enter it as {kwh} in place of the reads.",
        new=ByReader("under new_meter", "as the new meter's"),
        kwh=FileKey("kwh"),
    )
    return TariffdeskError(joined(" ", problem, cure))
