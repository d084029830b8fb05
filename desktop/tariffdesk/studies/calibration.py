"""Finding the billing practice that an extract follows."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from tariffdesk.audit.calibration import NOTHING_TO_COMPARE, Billed, propose
from tariffdesk.audit.practice_proposal import Calibration, Tally
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.rating.billing import bill_with_history
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.studies.extract_accounts import account_at
from tariffdesk.studies.rebilling import Rebilling, rebill
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress, ignore_progress

# The most accounts, and about the most bills, in a sample; and the same for a quick look.
SAMPLE, QUICK_SAMPLE = (48, 240), (8, 60)


def calibrate_rebilling(rebilling: Rebilling, progress: Progress = ignore_progress) -> Calibration:
    """Propose a practice from a sample, and keep it only if the whole extract agrees better."""
    results, rates = rebilling.rows, rebilling.rates
    if not results.compared.any():
        raise TariffdeskError(NOTHING_TO_COMPARE)
    ends, before = results.end[results.compared], _tally(rebilling, rebilling)
    first, last = (date.fromordinal(int(end) - 1) for end in (ends.min(), ends.max()))
    passed_over = int((results.billed | (results.error > 0)).sum()) - before.bills
    unchanged = Calibration(rates.book, rates.practice_on(first), (), before, before, first, last)
    unchanged = replace(unchanged, left_out=passed_over)
    found = _calibrate_sample(rebilling, *SAMPLE, progress)
    if found is None or not found.settings:
        return unchanged
    proposed = rates.with_practice(found.practice)
    again = rebill(rebilling.extract, proposed, rebilling.factors, progress=progress)
    after = _tally(again, rebilling)
    if after <= before:
        return unchanged
    return replace(unchanged, practice=found.practice, settings=found.settings, after=after)


def practice_hint(rebilling: Rebilling, progress: Progress = ignore_progress) -> str:
    """Describe a practice that explains differences in a small sample, or return "" if none."""
    found = _calibrate_sample(rebilling, *QUICK_SAMPLE, progress) if rebilling.wrong.any() else None
    if found is None or not found.explained:
        return ""
    return f"A billing practice may explain differences. In a sample of bills, {found.evidence}"


def _tally(rebilling: Rebilling, original: Rebilling) -> Tally:
    """Count the bills that agree in `rebilling`, of those that `original` compares."""
    compared = original.rows.compared & rebilling.rows.compared
    agreed, exact = compared & ~rebilling.wrong, compared & (rebilling.rows.difference == 0)
    return Tally(int(original.rows.compared.sum()), int(agreed.sum()), int(exact.sum()))


def _calibrate_sample(
    rebilling: Rebilling, most_accounts: int, most_bills: int, progress: Progress
) -> Calibration | None:
    """Calibrate a sample of accounts that have a wrong bill, a near miss or an exact bill.

    Returns None if no bill differs.
    """
    results, account_of, wrong = rebilling.rows, rebilling.extract.account_of, rebilling.wrong
    near = rebilling.within_rounding
    if not (wrong.any() or near.any()):
        return None
    kinds = (wrong, near, results.compared & (results.difference == 0))
    shares = (most_accounts, most_accounts // 2, most_accounts // 4)
    # Interleave the three kinds by their shares, so that a sample cut short still has each.
    turns = sorted(
        ((place + 0.5) / share, int(row))
        for flags, share in zip(kinds, shares, strict=True)
        for place, row in enumerate(_draw_rows(np.flatnonzero(flags), share))
    )
    billed, terms = dict[int, Billed](), Vocabularies()
    for _, row in turns:
        progress(len(billed), most_accounts)
        if len(billed) >= most_accounts or sum(len(b) for _, b in billed.values()) >= most_bills:
            break
        if (place := int(account_of[row])) not in billed:
            with suppress(TariffdeskError):
                account = account_at(rebilling, row)
                billed[place] = account, bill_with_history(rebilling.rates, account, terms)
    return propose(rebilling.rates, list(billed.values()), progress)


def _draw_rows(rows: Ints, count: int) -> Ints:
    """Draw up to `count` rows at random, the same ones each time."""
    return np.random.default_rng(0).choice(rows, min(count, len(rows)), replace=False)
