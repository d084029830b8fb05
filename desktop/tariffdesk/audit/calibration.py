"""Finds the billing practice that some bills follow. It never changes a price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tariffdesk.audit.not_audited import set_aside
from tariffdesk.audit.practice_proposal import Calibration, Tally
from tariffdesk.audit.practice_search import LINE_SLACK, PracticeSearch
from tariffdesk.audit.practice_trials import PracticeTrials, Witness
from tariffdesk.audit.printed_lines import with_outside_lines
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_with_history, naming_service
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.practice import Practice
from tariffdesk.tariff.progress import Progress, ignore_progress

NOTHING_TO_COMPARE = (
    "No bill can be compared. Calibrating needs bills that are believed right, each with its "
    "billed total and a value for every factor."
)

# One service's account, and its bills as the book now gives them.
Billed = tuple[Account, Sequence[Bill]]


def calibrate(
    rates: Rates,
    accounts: Sequence[tuple[str, Account]],
    progress: Progress = ignore_progress,
    outside: Mapping[str, bool] | None = None,
) -> Calibration:
    """Propose a billing practice for named accounts whose bills are believed right.

    `outside` has the labels of lines known to be outside the tariff, each True if it is taxed.
    """
    billed, terms = list[Billed](), Vocabularies()
    for done, (name, account) in enumerate(accounts):
        progress(done, len(accounts))
        for service, _ in set_aside(rates, account):
            with naming(name), naming_service(service, account):
                bills = bill_with_history(rates, service, terms)
                marked = with_outside_lines(service, bills, outside) if outside else service
                if marked != service:
                    bills = bill_with_history(rates, marked, terms)
                billed.append((marked, bills))
    if (found := propose(rates, billed, progress)) is None:
        raise TariffdeskError(NOTHING_TO_COMPARE)
    return found


def propose(
    rates: Rates, billed: Sequence[Billed], progress: Progress = ignore_progress
) -> Calibration | None:
    """Propose a practice for accounts that are billed already; None if no bill can be compared."""
    every = [w for place, each in enumerate(billed) for w in _witnesses(place, *each)]
    witnesses = [witness for witness in every if _is_comparable(witness)]
    if not witnesses:
        return None
    days = sorted(witness.bill.period.end - DAY for witness in witnesses)
    present, trials = rates.practice_on(days[0]), PracticeTrials(rates)
    tolerance = rates.rules_on(days[-1]).back_billing.tolerance
    as_it_is = [witness.present_trial for witness in witnesses]
    was = [trial.difference for trial in as_it_is]
    before = Tally.of(was, tolerance)
    passed_over = sum(not witness.bill.period.history for witness in every) - len(witnesses)
    unchanged = Calibration(rates.book, present, (), before, before, days[0], days[-1])
    unchanged = replace(unchanged, left_out=passed_over)
    if not any(trial.difference or trial.charges_off_by or trial.lines_off() for trial in as_it_is):
        return unchanged
    search = PracticeSearch(trials, witnesses, present, tolerance)

    def try_on_all(practice: Practice) -> Calibration:
        """Try a practice on every bill. It is proposed only if it does no worse on them."""
        now = []
        for done, witness in enumerate(witnesses if practice != present else ()):
            progress(done, len(witnesses))
            now.append(trials(witness, practice))
        if not now or (after := Tally.of((t.difference for t in now), tolerance)) < before:
            return unchanged
        explained = frozenset(
            (witness.place, witness.bill.index)
            for witness, old, new in zip(witnesses, was, now, strict=True)
            if new.agrees(tolerance)
            and abs(old or NOTHING) > tolerance
            and not new.lines_off(LINE_SLACK)
        )
        settings = tuple(search.settings_of(practice))
        return replace(
            unchanged, practice=practice, settings=settings, after=after, explained=explained
        )

    proven, possible = search.best(progress)
    found = try_on_all(proven)
    if possible != proven and (more := try_on_all(possible)).explained > found.explained:
        return replace(found, tentative=replace(more, is_tentative=True))
    return found


def _witnesses(place: int, account: Account, bills: Sequence[Bill]) -> Iterator[Witness]:
    """Wrap an account's bills for the search, each linked to the one before."""
    before = None
    for bill in bills:
        yield (before := Witness(place, account, bill, before))


def _is_comparable(witness: Witness) -> bool:
    """Whether a bill is complete, has a billed total, and is not known to be misread."""
    period = witness.bill.period
    is_known_wrong = period.as_billed or period.meter_failed
    return not (period.history or is_known_wrong or witness.present_trial.difference is None)
