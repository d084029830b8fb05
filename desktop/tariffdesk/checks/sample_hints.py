"""Why a sample's result may surprise: riders that it did not allow for, or rates since changed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations, islice

from tariffdesk.checks.line_matching import match_lines
from tariffdesk.checks.samples import Drift, Sample, Trial, try_sample
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import OnlyRiders, bill_with_riders, elected_riders, riders_of
from tariffdesk.tariff.book import AnyRevision, Rates, key_of
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import dollars, short_date
from tariffdesk.tariff.revision import Revision

MOST_CHOICES_TRIED = 20


def passing_with_other_riders(trial: Trial, rates: Rates, code: str = "") -> Sample | None:
    """Return a failing sample with a choice of riders under which it passes, if there is one.

    `code` is the sheet that it is a sample of, which is never left out.
    """
    sample = trial.sample
    if trial.passed or not sample.has_expected_result or _has_wrong_price(trial):
        return None
    riders = riders_of(sample, rates)
    tried = {frozenset(c for c in riders if sample.only_riders is None or c in sample.only_riders)}
    for only in islice(_likely_choices(sample, riders, rates, code), MOST_CHOICES_TRIED):
        counted = frozenset(riders if only is None else only)
        if counted not in tried and (code in counted or code not in riders):
            tried.add(counted)
            if try_sample(other := sample.but(only_riders=only), rates).passed:
                return other
    return None


def _has_wrong_price(trial: Trial) -> bool:
    """Return whether a line of the schedule's own is not as expected, as after a new price.

    Leaving riders out would hardly cure that, and trying costs several bills after each edit.
    """
    return any(
        match.billed and match.difference and "schedule" in line.planned.groups
        for bill in trial.bills
        for match in match_lines(bill.period.billed, bill.lines)
        for line in match.lines
    )


def _likely_choices(
    sample: Sample, riders: Sequence[str], rates: Rates, code: str
) -> Iterator[OnlyRiders]:
    """Yield the riders that a sample's result may have been worked with, the likeliest first."""
    own = tuple(c for c in riders if c == code)
    yield own
    yield tuple(c for c in riders if c == code or c in elected_riders(sample))
    yield None
    newer = [
        c
        for c in riders
        if c != code and all(r.is_draft or r.approval > sample.known for r in rates.series[c])
    ]
    for count in (len(newer), *range(1, len(newer))):
        for left_out in combinations(newer, count):
            yield tuple(c for c in riders if c not in left_out)


def drift_of(trial: Trial, pinned: Rates, current: Rates, revision: AnyRevision) -> Drift | None:
    """Compare a sample's bills at the rates that it is pinned to with the calculator's.

    Return None if they come to the same, or if the sample is not held to older rates.
    """
    if not trial.bills or pinned.in_place([revision]) == current:
        return None
    sample, then = trial.sample, trial.bills
    try:
        now = bill_with_riders(current, sample, sample.only_riders)
    except TariffdeskError as error:
        return Drift(_total(then), None, (message_of(error),))
    if [(b.total, b.complete) for b in then] == [(b.total, b.complete) for b in now]:
        return None
    changes = [*_changed_sheets(then, now)]
    day = then[-1].period.last_day
    if key_of(pinned.rules_on(day)) != key_of(current.rules_on(day)):
        changes.append("The book's rules have been revised.")
    if not all(bill.complete for bill in now):
        changes.append("The calculator's bill is incomplete: a factor has no value.")
    return Drift(_total(then), _total(now), (*changes, *_changed_lines(then, now)))


def _total(bills: Sequence[Bill]) -> Decimal:
    return sum((bill.total for bill in bills), Decimal(0))


def _changed_sheets(then: Sequence[Bill], now: Sequence[Bill]) -> Iterator[str]:
    """Yield a sentence for each sheet that the two sets of bills take from different revisions."""
    old, new = ({s.code: s for bill in bills for s in bill.plan.sheets} for bills in (then, now))
    for code, sheet in (old | new).items():
        if code not in old:
            yield f"{code} now applies, by {_name_revision(sheet)}."
        elif code not in new:
            yield f"{code} no longer applies on these dates."
        elif sheet.effective != old[code].effective or sheet.is_draft != old[code].is_draft:
            yield f"{code} is billed by {_name_revision(sheet)}, not {_name_revision(old[code])}."
        elif key_of(sheet) != key_of(old[code]):
            yield f"{code} has been corrected."


def _name_revision(sheet: Revision) -> str:
    return "its draft" if sheet.is_draft else f"its revision of {short_date(sheet.effective)}"


def _changed_lines(then: Sequence[Bill], now: Sequence[Bill]) -> Iterator[str]:
    """Yield a sentence for each line that comes to different amounts on the two sets of bills."""
    old, new = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    for amounts, bills in ((old, then), (new, now)):
        for line in (line for bill in bills for line in bill.lines):
            amounts[line.planned.undated_label] += line.amount
    for label in old | new:
        if old[label] != new[label]:
            was, amount = (dollars(a) if a else "nothing" for a in (old[label], new[label]))
            yield f'"{label}" is {was} here, and {amount} in the calculator.'
