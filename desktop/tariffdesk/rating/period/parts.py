"""Which revisions bill a period, and where a change cuts the period into parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from tariffdesk.metering.period import Period
from tariffdesk.tariff.bill_order import riders_in_order
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY, month_end
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Basis, Factor
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.postings import ValueRow
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import seasons_of


@dataclass(frozen=True, slots=True)
class Part:
    """Days of a period over which no revision or season changes, from `start` up to `end`.

    `sheets` are the schedule, then the riders in bill order.
    """

    start: date
    end: date
    sheets: tuple[Revision, ...]

    @property
    def days(self) -> int:
        return (self.end - self.start).days


def describe_dates(parts: Sequence[Part]) -> str:
    """Name the days of service of some parts, such as "1 Jan 2025 to 19 Jan 2025"."""
    return " to ".join(map(short_date, dict.fromkeys((parts[0].start, parts[-1].end - DAY))))


def deciding_day(basis: Basis, period: Period, day: date) -> date:
    """Return the date that picks the revision for `day` of a period, on that basis."""
    if basis == "billing_month":
        return period.month_end
    if basis == "days":
        return day
    return period.first_day if basis == "start" else period.last_day


def _has_taken_effect(revision: Revision, basis: Basis, period: Period, day: date) -> bool:
    """Return whether a revision has taken effect for `day` of a period, on that basis."""
    if basis == "billing_month":
        return period.by_month(lambda month: revision.effective <= month_end(month))
    return revision.effective <= deciding_day(basis, period, day)


def revision_for(rates: Rates, code: str, period: Period, day: date) -> Revision | None:
    """Find the revision of a sheet that bills one day of a period, if any is in force."""
    for revision in reversed(rates.series[code]):
        if code in rates.pinned or _has_taken_effect(revision, revision.basis, period, day):
            return None if revision.withdrawn else revision
    return None


def factor_for(
    rates: Rates, name: str, period: Period, day: date
) -> tuple[Factor, Revision] | None:
    """Find the factor that bills one day of a period, with the revision that sets it.

    A factor that is kept in a table is returned with that day's value, or with None if it has none.
    """
    code = rates.factor_sheets[name]
    for revision in reversed(rates.series[code]):
        factor = next((factor for factor in revision.factors if factor.name == name), None)
        basis = factor.basis if factor else revision.basis
        if code in rates.pinned or _has_taken_effect(revision, basis, period, day):
            if factor is None or revision.withdrawn:
                return None
            row = dated_value(rates, factor, period, day)
            return (factor.but(value=row.value) if row else factor), revision
    return None


def dated_value(rates: Rates, factor: Factor, period: Period, day: date) -> ValueRow | None:
    """Find the row of a factor's table that bills one day of a period, if it has one."""
    if not factor.has_table:
        return None
    return rates.table_of(factor.name).on(deciding_day(factor.basis, period, day))


def factors_at_draft_values(rates: Rates, period: Period) -> list[str]:
    """List the labels of the factors whose values for a period are not yet approved."""
    labels = []
    for name, table in rates.tables.items():
        if name not in rates.factor_sheets or not any(row.posting.is_draft for row in table.rows):
            continue
        for day in (period.first_day + n * DAY for n in range(period.days)):
            factor, _ = factor_for(rates, name, period, day) or (None, None)
            if factor and (row := dated_value(rates, factor, period, day)) and row.posting.is_draft:
                labels.append(factor.label)
    return [*dict.fromkeys(labels)]


def changes_by_days(rates: Rates) -> set[date]:
    """Return the days on which a dated value that applies by days starts or stops."""
    return {
        day
        for name, table in rates.tables.items()
        for sheet in rates.series.get(rates.factor_sheets.get(name, ""), ())
        if any(f.name == name and f.has_table and f.basis == "days" for f in sheet.factors)
        for day in table.changes
    }


def check_codes(rates: Rates, schedule: str, elected: tuple[str, ...]) -> None:
    """Raise unless the book has the schedule, and each rider is optional and listed once."""
    rates.require(schedule, "schedule")
    for code in elected:
        rates.require(code, "rider")
        if elected.count(code) > 1:
            raise TariffdeskError(f"The rider {code} is listed twice. List it once.")
        if not any(revision.optional for revision in rates.series[code]):
            raise TariffdeskError(f"The rider {code} applies by itself. List only optional riders.")


def split_period(
    rates: Rates, period: Period, schedule: str, elected: tuple[str, ...]
) -> list[Part]:
    """Split a period at each change of revision, value or season that takes effect by days."""
    changes = {
        revision.effective
        for code in (schedule, *rates.codes("rider"), *rates.factor_sheets.values())
        for revision in rates.series[code]
        if period.first_day < revision.effective < period.until
        and _cuts_by_days(revision, rates, schedule, elected)
    }
    changes |= {day for day in changes_by_days(rates) if period.first_day < day < period.until}
    parts = []
    for start, end in pairwise(sorted({period.first_day, *changes, period.until})):
        sheets = _sheets_in_force(rates, period, start, schedule, elected)
        cuts = sorted({start, *_season_changes(rates, period, Part(start, end, sheets)), end})
        parts += [Part(first, until, sheets) for first, until in pairwise(cuts)]
    for code in elected:
        if not any(sheet.code == code for part in parts for sheet in part.sheets):
            raise _not_in_force(rates, code, period.first_day)
    return parts


def _cuts_by_days(change: Revision, rates: Rates, schedule: str, elected: tuple[str, ...]) -> bool:
    """Return whether a revision that takes effect within a period splits this account's bill."""
    series = rates.series[change.code]
    may_bill = change.code in (schedule, *elected) or any(
        r.applies_by_itself(schedule) for r in series
    )
    by_factor = any(factor.basis == "days" for r in series for factor in r.factors)
    return by_factor or (may_bill and change.basis == "days")


def _sheets_in_force(
    rates: Rates, period: Period, day: date, schedule: str, elected: tuple[str, ...]
) -> tuple[Revision, ...]:
    """Return the schedule's revision for a day, then those of its riders in bill order."""
    revision = revision_for(rates, schedule, period, day)
    if revision is None:
        raise _not_in_force(rates, schedule, day)
    riders = [
        rider
        for code in rates.codes("rider")
        if (rider := revision_for(rates, code, period, day))
        and (code in elected if rider.optional else rider.goes_with(schedule))
    ]
    return (revision, *riders_in_order(riders, rates.rules_on(period.last_day)))


def _season_changes(rates: Rates, period: Period, part: Part) -> set[date]:
    """Find the days within a part on which a season that goes by date begins."""
    rules = rates.rules_on(period.last_day)
    in_use = {id(seasons): seasons for s in part.sheets if (seasons := seasons_of(s, rules))}
    changes = set()
    for seasons in in_use.values():
        if seasons.by == "date":
            days = [part.start + n * DAY for n in range(part.days)]
            named = [(day, period.season_on(day, seasons)) for day in days]
            changes |= {day for (_, before), (day, now) in pairwise(named) if before != now}
    return changes


def _not_in_force(rates: Rates, code: str, day: date) -> TariffdeskError:
    """Make the error for a sheet that is withdrawn, or not yet in effect, on a day."""
    series = rates.series[code]
    ended = [revision for revision in series if revision.withdrawn and revision.effective <= day]
    reason = (
        f"It was withdrawn from {short_date(ended[-1].effective)}"
        if ended
        else f"Its first takes effect on {short_date(series[0].effective)}"
    )
    return TariffdeskError(
        NotInForce(
            "No revision of {code} is in force on {day}. {reason}. Check the dates.",
            code=code,
            day=day,
            reason=reason,
        )
    )


class NotInForce(Message):
    """The message that the sheet in the field `code` has no revision in force on a day."""
