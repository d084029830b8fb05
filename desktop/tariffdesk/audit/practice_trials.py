"""Bills one period under another billing practice, doing as little again as it can."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from tariffdesk.audit.findings import difference_of
from tariffdesk.audit.mistake_billing import Planner
from tariffdesk.audit.printed_lines import difference_before_gift, differing_matches, has_gift
from tariffdesk.checks.line_matching import Match, match_lines
from tariffdesk.metering.account import Account
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Line, evaluate
from tariffdesk.rating.exact import ExactEvaluator, apply_operator
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.practice import WHOLE_SETTINGS, Practice, Rounding
from tariffdesk.tariff.vocabulary import seasons_of

_WHOLE = tuple(dict.fromkeys(WHOLE_SETTINGS.values()))


@dataclass(frozen=True, eq=False)
class Witness:
    """A bill that is believed right, as the book now gives it. `place` is its account's."""

    place: int
    account: Account
    bill: Bill
    before: "Witness | None"

    @cached_property
    def present_trial(self) -> "PracticeTrial":
        """The bill under the book's present practice."""
        return PracticeTrial(self.bill)

    @cached_property
    def has_fractional_demand(self) -> bool:
        """Whether any demand reading of the account so far has a fraction."""
        periods = self.account.periods[: self.bill.index + 1]
        readings = (reading for period in periods for reading in period.quantities.items())
        demands = (value for name, value in readings if name.partition("_")[0] in ("kw", "kva"))
        return bool(self.account.intervals or self.account.meters) or any(
            value % 1 for value in demands
        )

    @cached_property
    def has_credit(self) -> bool:
        """Whether any credit came into this bill or was left by it."""
        bills = (self.bill, *([self.before.bill] if self.before else []))
        return any(bill.value(balance) for bill in bills for balance in bill.plan.balances)


@dataclass(frozen=True, eq=False)
class PracticeTrial:
    """A bill under some practice. It has none if it cannot be worked out under it."""

    bill: Bill | None

    @property
    def difference(self) -> Decimal | None:
        """Billed less correct; None if either is not known."""
        if self.bill is None or not self.bill.complete or self.bill.period.billed_total is None:
            return None
        return difference_of(self.bill)

    @cached_property
    def charges_off_by(self) -> Decimal | None:
        """Billed less correct, without a printed round-up gift that would hide or magnify it."""
        if self.bill and self.difference is not None and has_gift(self.bill):
            return difference_before_gift(self.bill.period, self.matches, self.bill.total)
        return self.difference

    def agrees(self, tolerance: Decimal) -> bool:
        return self.difference is not None and abs(self.difference) <= tolerance

    @property
    def lines(self) -> Sequence[Line]:
        return self.bill.lines if self.bill else ()

    @cached_property
    def matches(self) -> tuple[Match, ...]:
        """The printed lines, paired with this bill's."""
        printed = self.bill.period.billed if self.bill else ()
        return match_lines(printed, self.lines) if printed else ()

    def lines_off(self, by: Decimal = NOTHING) -> int:
        """Count the printed lines that differ from ours by more than `by`."""
        off = differing_matches(self.bill.period, self.matches, by) if self.bill else []
        # As many parts as ours, which agree only when added up, are shared another way.
        shared = [m for m in self.matches if len(m.printed) == len(m.lines) > 1 and not by]
        return len(off) + len(shared)

    def reach_of_whole_units(self) -> dict[str, Decimal]:
        """Estimate how far each setting that rounds a quantity could move this bill."""
        reach: dict[str, Decimal] = {}
        for line in self.lines:
            if line.unit in WHOLE_SETTINGS:
                setting = WHOLE_SETTINGS[line.unit]
                reach[setting] = reach.get(setting, NOTHING) + abs(line.price)
        split = {WHOLE_SETTINGS.get(line.unit) for line in self.lines if line.quantity % 1}
        if self.bill and self.bill.period.readings.get("kw", NOTHING) % 1:
            # Demand may also size blocks and allowances, by any amount.
            split.add("whole_kw")
            reach["whole_kw"] = abs(self.bill.total)
        return {setting: most for setting, most in reach.items() if setting in split}

    def rounded_otherwise(self, rounding: Rounding) -> Iterator[tuple[Line, Fraction]]:
        """Yield each line that would change if it were rounded that way, and by how much."""
        for line in self.lines:
            if self.bill and not line.planned.outside:
                exact = self.bill.value(g.operands_of(line.planned.amount.node)[0])
                if moved := apply_operator(rounding, exact, Fraction(2)) - Fraction(line.amount):
                    yield line, moved


class PracticeTrials:
    """Works out bills under other practices, each only once. Call it with a witness and one."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self._terms = rates, Vocabularies()
        self._changes = {revision.effective for revision in (*rates.rules, *rates.sheets)}
        self._rates_by_practice: dict[Practice, Rates] = {}
        self._planners: dict[tuple[int, Practice], Planner] = {}
        self._trials: dict[tuple[Witness, Practice], PracticeTrial] = {}

    def __call__(self, witness: Witness, practice: Practice) -> PracticeTrial:
        # A bank carries a practice on, so the bills since it was last idle are tried first.
        chain = [witness]
        while (before := chain[-1].before) and before.has_credit:
            if (before, practice) in self._trials:
                break
            chain.append(before)
        for each in reversed(chain):
            if (each, practice) not in self._trials:
                self._trials[each, practice] = self._work_out(each, practice)
        return self._trials[witness, practice]

    def _rates_with(self, practice: Practice) -> Rates:
        if practice not in self._rates_by_practice:
            self._rates_by_practice[practice] = self._rates.with_practice(practice)
        return self._rates_by_practice[practice]

    def _work_out(self, witness: Witness, practice: Practice) -> PracticeTrial:
        """Bill one period under a practice, reusing a simpler one's bill if it is the same."""
        bill = witness.bill
        if practice == self._rates.practice_on(bill.period.last_day):
            return witness.present_trial
        if not bill.plan.balances and (simpler := self._simpler_practice(witness, practice)):
            return self(witness, simpler)
        before = witness.before.bill if witness.before else None
        if witness.before and witness.before.has_credit:
            before = self(witness.before, practice).bill or before
        rates, key = self._rates_with(practice), (witness.place, practice)
        if key not in self._planners:
            self._planners[key] = Planner(rates, witness.account, self._terms)
        try:
            plan = self._planners[key].plan(bill.index, before)
            # The banks' balances are known, so the bills before need not be worked out again.
            value = ExactEvaluator(
                {b: before.value(b) for b in before.plan.balances} if before else None
            )
            return PracticeTrial(
                evaluate(plan, witness.account.periods[bill.index], bill.index, value)
            )
        except TariffdeskError:
            return PracticeTrial(None)

    def _simpler_practice(self, witness: Witness, practice: Practice) -> Practice | None:
        """Return the practice without a setting that makes no difference to this bill, if any."""
        if practice.roundings:
            *earlier, last = practice.roundings
            simpler = practice.but(roundings=tuple(earlier))
            moved = self(witness, simpler).rounded_otherwise(last.rounding)
            untouched = all(line.planned.groups.isdisjoint(last.lines) for line, _ in moved)
            return simpler if untouched else None
        for name in (name for name in _WHOLE if getattr(practice, name) != "exact"):
            simpler = practice.but(**{name: "exact"})
            # Any period's demand may reach this bill through a ratchet.
            may_round = name == "whole_kw" and witness.has_fractional_demand
            if not may_round and name not in self(witness, simpler).reach_of_whole_units():
                return simpler
        if practice.dates == "closing_day" and self._is_same_a_day_later(witness):
            return practice.but(dates="opening_day")
        if practice.sharing != "by_days":
            simpler = practice.but(sharing="by_days")
            bill = self(witness, simpler).bill
            return simpler if bill is None or bill.plan.parts == 1 else None
        return None

    def _is_same_a_day_later(self, witness: Witness) -> bool:
        """Whether a bill is surely the same a day later: nothing that it goes by changes in it."""
        account, plan, period = witness.account, witness.bill.plan, witness.bill.period
        rules = self._rates.rules_on(period.end)
        in_use = (seasons for sheet in plan.sheets if (seasons := seasons_of(sheet, rules)))
        return not (
            plan.parts > 1
            or account.intervals
            or account.meters
            or any(period.start < day <= period.end for day in self._changes)
            or any(each.end.day == 1 for each in account.periods)
            or any(sheet.calendars or sheet.book_calendars for sheet in plan.sheets)
            or any(f.kind == "date" and f.name in account.facts | period.facts for f in rules.facts)
            or any(
                s.of(period.start, period.month) != s.of(period.end, period.month) for s in in_use
            )
        )
