"""Ranks the mistakes that fit each wrong bill, and gathers the best into findings."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from tariffdesk.audit.findings import (
    LINE,
    NOTHING_FITS,
    PRACTICE,
    UNEXPLAINED,
    Cause,
    Certainty,
    Finding,
    describe_difference,
    describe_effect,
    describe_months,
    difference_of,
)
from tariffdesk.audit.mistake_billing import Mistake, MistakeBiller
from tariffdesk.audit.mistake_search import MistakeSearch
from tariffdesk.audit.period_readings import account_terms
from tariffdesk.audit.practice_proposal import Calibration
from tariffdesk.audit.price_mistakes import BILLS_IN_A_PATTERN
from tariffdesk.audit.printed_lines import (
    describe_line_differences,
    folded_charges,
    has_gift,
    is_itemized,
)
from tariffdesk.audit.usage_mistakes import is_masked_by_exports, recorded_mistakes
from tariffdesk.checks.line_matching import ROUNDING, match_lines
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill, Line
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import HALF_A_CENT, NOTHING, round_half_away
from tariffdesk.tariff.progress import Progress

# Among mistakes that fit equally well, the commoner kinds come first.
COMMONEST_FIRST = (
    "superseded_revision", "wrong_season", "ratchet", "power_factor", "proration", "event", "hours",
    "rider_missing", "tax", "rider_doubled", "rider_sign", "minimum", "credit", "wrong_schedule",
    "charge_missing", "same_amount",
)  # fmt: skip
MOST_PAIRS_SHOWN = 3
FLOOR_CAVEAT = "The total is the least that a bill comes to, so many a mistake would give it."
GIFT_CAVEAT = "The total is rounded up to a dollar, so many a mistake would give it."


@dataclass(frozen=True)
class Diagnosis:
    """Why an account's wrong bills are wrong.

    `causes` are by the index of each bill, and `as_if` has its lines under the best one.
    """

    causes: dict[int, tuple[Cause, ...]]
    findings: tuple[Finding, ...]
    as_if: dict[int, tuple[Line, ...]]


def diagnose(
    rates: Rates,
    given: Account,
    true: Account,
    bills: Sequence[Bill],
    wrong: Sequence[Bill],
    progress: Progress,
    excuses: Mapping[int, Calibration],
) -> Diagnosis:
    """Find the causes of the `wrong` bills.

    `true` is the account with its readings corrected, and `bills` are all of its bills.
    `excuses` has the billing practice that would explain a bill, by the bill's index.
    """
    if not wrong:
        return Diagnosis({}, (), {})
    terms = account_terms(rates, true)
    rebiller = MistakeBiller((rates, true), bills, terms)
    recorded = recorded_mistakes(given, true, terms)
    search = MistakeSearch(rates, true, rebiller, wrong)
    search.run(recorded, progress)
    causes, groups = {}, dict[Hashable, tuple[list[Mistake], list[Bill]]]()
    as_if = {}
    for bill in wrong:
        best, others = _rank_mistakes(search, rebiller, bill)
        if best and bill.period.billed and (mistaken := rebiller.bill(best[0], bill)):
            as_if[bill.index] = mistaken.lines
        if bill.index in excuses:
            best, others = _with_practice(excuses[bill.index], best), []
        elif not best or best[0].certainty == "possible":
            evident = _evident_mistakes(bill, recorded, rebiller, guessed=bool(best))
            best, others = (evident, [*best, *others]) if evident else (best, others)
        tied = best if len(best) > 1 else []
        causes[bill.index] = tuple(_make_cause(m, bill, m in tied) for m in (*best, *others))
        groups.setdefault(tuple(m.key for m in best), (best, []))[1].append(bill)
    findings = sorted(
        (_make_finding(best, its_bills) for best, its_bills in groups.values()),
        key=lambda f: (
            f.kind != PRACTICE,
            f.certainty == "possible",
            -len(f.periods),
            f.kind == UNEXPLAINED,
        ),
    )
    return Diagnosis(causes, tuple(findings), as_if)


def _with_practice(calibration: Calibration, best: list[Mistake]) -> list[Mistake]:
    """Put a practice ahead of the mistakes that fit as well. Guessed ones are left out."""
    words = f"Not an error, if {calibration.conditions}"
    settings = tuple((setting.name, setting.value) for setting in calibration.settings)
    practice = Mistake(PRACTICE, words, certainty="possible", variant=settings)
    return [practice, *(m for m in best if m.certainty == "likely" and m.kind != "usage")]


def _rank_mistakes(
    search: MistakeSearch, rebiller: MistakeBiller, bill: Bill
) -> tuple[list[Mistake], list[Mistake]]:
    """Return the mistakes that tie for first place on a bill, and the rest in order."""

    def standing(mistake: Mistake) -> tuple[object, ...]:
        """Give a sort key that is lowest for the best supported mistake."""
        solved = mistake.kind == "usage" and not mistake.changes
        return (
            mistake.certainty != "known",
            _loosely_matched_lines(mistake, rebiller, bill),
            -search.bills_explained(mistake),
            solved,
            bool(mistake.parts),
            mistake.certainty == "possible" or _fits_by_chance(mistake, rebiller, bill),
        )

    def commonness(mistake: Mistake) -> int:
        return (*COMMONEST_FIRST, mistake.kind).index(mistake.kind)

    standings = {mistake: standing(mistake) for mistake in search.fits[bill.index].values()}
    ordered = sorted(standings, key=lambda mistake: (standings[mistake], commonness(mistake)))
    surplus = [mistake for mistake in ordered if mistake.parts][MOST_PAIRS_SHOWN:]
    best, others = list[Mistake](), list[Mistake]()
    for mistake in (mistake for mistake in ordered if mistake not in surplus):
        borne_out = mistake.certainty == "possible" and search.bills_explained(mistake) > 1
        shown = replace(mistake, certainty="likely", caveat="") if borne_out else mistake
        if shown.certainty == "likely" and has_gift(bill) and not is_itemized(bill.period):
            enough = search.bills_explained(mistake) >= BILLS_IN_A_PATTERN
            shown = shown if enough else replace(shown, certainty="possible", caveat=GIFT_CAVEAT)
        if shown.certainty == "likely" and _fits_by_chance(shown, rebiller, bill):
            shown = replace(shown, certainty="possible", caveat=FLOOR_CAVEAT)
        (best if standings[mistake] == standings[ordered[0]] else others).append(shown)
    return best, others


def _fits_by_chance(mistake: Mistake, rebiller: MistakeBiller, bill: Bill) -> bool:
    """Whether a wrong reading or a missing line only brings an exporter's bill to its floor."""
    if mistake.kind not in ("usage", "charge_missing"):
        return False
    mistaken = rebiller.bill(mistake, bill)
    return (
        mistaken is not None and is_masked_by_exports(mistaken) and not is_masked_by_exports(bill)
    )


def _loosely_matched_lines(mistake: Mistake, rebiller: MistakeBiller, bill: Bill) -> int:
    """Count the printed lines that a mistake gives only roughly, or only by adding charges up."""
    rebilled = rebiller.bill(mistake, bill) if bill.period.billed else None
    matches = match_lines(bill.period.billed, rebilled.lines) if rebilled else ()
    return sum(bool(match.billed and match.difference) for match in matches) + folded_charges(
        matches
    )


def _evident_mistakes(
    bill: Bill, recorded: Sequence[Mistake], rebiller: MistakeBiller, guessed: bool
) -> list[Mistake]:
    """Say what the bill itself shows, where no mistake reproduces it or one is only a guess."""
    difference, printed = difference_of(bill), bill.period.billed
    differing = [match for match in match_lines(printed, bill.lines) if match.difference]
    if printed and not differing:
        return [Mistake("addition", "The lines are right, but they were added up wrongly")]
    # Beside a real difference, a line that is a cent or two off is not worth naming.
    differing = [match for match in differing if abs(match.difference) > ROUNDING] or differing
    if is_itemized(bill.period) and (len(differing) == 1 or not guessed):
        paired = all(match.printed and match.lines for match in differing)
        certainty: Certainty = "likely" if paired else "possible"
        amounts = tuple((match.label, match.correct, match.difference) for match in differing)
        return [
            Mistake(
                LINE, describe_line_differences(differing), certainty=certainty, variant=amounts
            )
        ]
    for mistake in recorded:
        total = rebiller.total(mistake, bill)
        if total is not None and (part := round_half_away(total) - bill.total):
            words = mistake.details.get(bill.index, mistake.words)
            caveat = (
                f"That alone gives {describe_difference(part)}; the rest is not explained for sure."
            )
            variant = ("in part", bill.index if bill.index in mistake.details else None)
            return [
                Mistake(mistake.kind, words, certainty="possible", caveat=caveat, variant=variant)
            ]
    if abs(difference) <= HALF_A_CENT * len(bill.lines):
        caveat = (
            "The difference is small enough, though no way of rounding that was tried gives it."
        )
        return [Mistake("rounding", "Rounded another way", certainty="possible", caveat=caveat)]
    return []


def _make_cause(mistake: Mistake, bill: Bill, tied: bool) -> Cause:
    words = mistake.details.get(bill.index, mistake.words)
    text = (
        f"{words}: {describe_effect(mistake.kind, difference_of(bill))}. {mistake.caveat}".strip()
    )
    return Cause(mistake.kind, text, mistake.certainty, tied, mistake.unless)


def _make_finding(best: list[Mistake], bills: list[Bill]) -> Finding:
    """Gather the bills that share their best mistakes into one finding."""
    first = best[0] if best else Mistake(UNEXPLAINED, NOTHING_FITS, certainty="possible")
    return Finding(
        first.kind,
        tuple(mistake.words for mistake in best or [first]),
        first.certainty,
        tuple(bill.index for bill in bills),
        sum(map(difference_of, bills), NOTHING),
        describe_months(bills),
        first.caveat if len(bills) == 1 else "",
        first.key,
        through_ratchet=first.misread_demand is not None
        and any(bill.index != first.misread_demand for bill in bills),
    )
