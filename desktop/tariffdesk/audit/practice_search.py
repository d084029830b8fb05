"""Searches for the simplest billing practice under which the most bills agree.

A few bills that differ nominate practices. Those are scored on a sample, and the best is improved
a setting at a time. A setting is kept only if the bills that it changes bear it out.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import IntEnum
from itertools import combinations, product, starmap
from typing import NamedTuple, TypeVar, get_args

from tariffdesk.audit.practice_proposal import (
    CHOICES,
    ROUNDING_WORDS,
    Setting,
    Tally,
    describe_setting,
)
from tariffdesk.audit.practice_trials import PracticeTrial, PracticeTrials, Witness
from tariffdesk.audit.printed_lines import has_gift
from tariffdesk.rating.bill import Line
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.practice import WHOLE_SETTINGS, LineRounding, Practice, Rounding
from tariffdesk.tariff.progress import Progress

T = TypeVar("T")

# How many bills nominate, and how many of those that differ, or are exact, are in the sample.
PROBES, DIFFERING_SAMPLED, EXACT_SAMPLED = 8, 32, 12
MOST_NOMINEES, MOST_STARTS, MOST_ROUNDINGS_TRIED, MOST_ROUNDINGS = 6, 2, 6, 4
# Some rounding of some charge makes almost any total exact, so it takes this many bills.
BILLS_FOR_A_ROUNDING = 3
# Taxes and other percentages add to what a rounded quantity moves.
KNOCK_ON = Decimal("1.5")
# How many settings a practice that is only allowed may have beyond those borne out.
MOST_UNPROVEN = 2
CENT = Decimal("0.01")
# A printed line this near to ours does not speak against a practice.
LINE_SLACK = Decimal("0.05")
EVERY_LINE = "all"


def _pick_evenly(things: Sequence[T], count: int) -> list[T]:
    """Pick up to so many things, evenly from first to last."""
    if len(things) <= count:
        return list(things)
    return [things[place * len(things) // count] for place in range(count)]


class _Fit(IntEnum):
    """How near a bill is to what was billed. Only WRONG is false."""

    WRONG = 0
    WITHIN_ROUNDING = 1
    EXACT = 2


class _Score(NamedTuple):
    """How well a practice does on the sample. Higher is better, the first field before the rest."""

    agreed: int
    exact: int
    minus_lines_off: int
    simplicity: int

    def ties(self, other: "_Score") -> bool:
        """Whether the bills fit equally well under both, however simple each is."""
        return self._replace(simplicity=other.simplicity) == other


class PracticeSearch:
    """Compares practices with the present one, on a sample of the witnesses."""

    def __init__(
        self,
        trials: PracticeTrials,
        witnesses: Sequence[Witness],
        present: Practice,
        tolerance: Decimal,
    ) -> None:
        self._trials, self._present, self._tolerance = trials, present, tolerance
        by_fit: tuple[list[Witness], ...] = ([], [], [])
        for witness in witnesses:
            by_fit[self._fit(witness.present_trial)].append(witness)
        wrong, near, exact = by_fit
        # By size, so that the sample has near misses as well as large differences.
        wrong.sort(
            key=lambda w: abs((w.present_trial.charges_off_by or 0) / (abs(w.bill.total) + 1))
        )
        self._probes = [*_pick_evenly(wrong, PROBES), *_pick_evenly(near, PROBES // 2)]
        share = min(len(near), max(DIFFERING_SAMPLED // 2, DIFFERING_SAMPLED - len(wrong)))
        sample = (*_pick_evenly(wrong, DIFFERING_SAMPLED - share), *_pick_evenly(near, share))
        self._sample = [
            *dict.fromkeys((*self._probes, *sample, *_pick_evenly(exact, EXACT_SAMPLED)))
        ]
        self._labels: dict[str, str] = {}

    def best(self, progress: Progress) -> tuple[Practice, Practice]:
        """Return the best practice that the bills bear out, and the best that they allow.

        Either may be the present one.
        """
        nominees = Counter[Practice]()
        for done, probe in enumerate(self._probes):
            progress(done, len(self._probes) + MOST_NOMINEES)
            nominees.update(self._nominated_by(probe))
        if not nominees and not any(
            map(self._fit, self._trials_under(self._present, self._probes))
        ):
            return self._present, self._present
        ranked = sorted(nominees, key=lambda p: (-nominees[p], len(self._changes(p))))
        scored = {self._present: self._score(self._present)}
        for done, nominee in enumerate(ranked[:MOST_NOMINEES], len(self._probes)):
            progress(done, len(self._probes) + MOST_NOMINEES)
            scored[nominee] = self._score(nominee)
        starts = sorted(scored, key=scored.__getitem__, reverse=True)[:MOST_STARTS]
        peaks = [
            self._improve(start, progress) for start in dict.fromkeys((*starts, self._present))
        ]
        proven = max([self._present, *map(self._prune, peaks)], key=self._score)
        # Enough settings would fit any bill, and a rounding explains none that is wrong.
        most = len(self._changes(proven)) + MOST_UNPROVEN
        allowed = [
            practice
            for practice in (*scored, *peaks)
            if len(self._changes(practice)) <= most
            and set(practice.roundings) <= set(proven.roundings)
            and self._mostly_agree(self._bills_changed(practice, self._present))
        ]

        def agreed_then_simplest(practice: Practice) -> tuple[int, int]:
            score = self._score(practice)
            return score.agreed, score.simplicity

        return proven, max([proven, *allowed], key=agreed_then_simplest)

    def settings_of(self, practice: Practice) -> Iterator[Setting]:
        """Word each way in which a practice differs from the present one."""
        score = self._score(practice)
        for change, without in self._changes(practice).items():
            lone = sum(starmap(self._gains, self._bills_changed(practice, without))) < 2
            if isinstance(change, str):
                value = getattr(practice, change)
                as_good = tuple(
                    describe_setting(change, other)
                    for other in CHOICES[change]
                    if other != value and self._score(practice.but(**{change: other})).ties(score)
                )
                yield Setting(change, value, describe_setting(change, value), as_good, lone)
            else:
                added = practice.roundings[change]
                others = self._with_likely_roundings(
                    without, self._trials_under(without), MOST_ROUNDINGS_TRIED
                )
                as_good = tuple(
                    self._describe_rounding(other.roundings[-1])
                    for other in others
                    if other.roundings[-1] != added and self._score(other).ties(score)
                )
                name, words = f"line_rounding.{added.lines[0]}", self._describe_rounding(added)
                yield Setting(name, added.rounding, words, as_good, lone)

    def _describe_rounding(self, added: LineRounding) -> str:
        group = added.lines[0]
        which = "every line" if group == EVERY_LINE else f'the line "{self._labels[group]}"'
        return f"{which} is rounded {ROUNDING_WORDS[added.rounding]}"

    def _improve(self, practice: Practice, progress: Progress) -> Practice:
        """Improve a practice one setting at a time, until none does better."""
        while (better := max([practice, *self._neighbors(practice)], key=self._score)) != practice:
            progress(0, 0)
            practice = better
        return practice

    def _prune(self, practice: Practice) -> Practice:
        """Drop each setting that the bills do not bear out."""
        while weak := [
            p for p in self._changes(practice).values() if not self._bears_out(practice, p)
        ]:
            practice = max(weak, key=self._score)
        return practice

    def _fit(self, trial: PracticeTrial) -> _Fit:
        """Grade how near a trial is to what was billed."""
        difference = trial.charges_off_by
        if difference is None or abs(difference) > self._tolerance:
            return _Fit.WRONG
        return _Fit.WITHIN_ROUNDING if difference else _Fit.EXACT

    def _gains(self, trial: PracticeTrial, other: PracticeTrial) -> bool:
        """Whether a bill agrees, and fits better than in the other trial: in total or by line."""
        fit = self._fit(trial)
        return fit > _Fit.WRONG and (fit, -trial.lines_off()) > (
            self._fit(other),
            -other.lines_off(),
        )

    def _trials_under(
        self, practice: Practice, witnesses: Sequence[Witness] = ()
    ) -> list[PracticeTrial]:
        """Work out some bills, or the whole sample, under a practice."""
        return [self._trials(witness, practice) for witness in witnesses or self._sample]

    def _score(self, practice: Practice) -> _Score:
        """Score a practice on the sample."""
        trials = self._trials_under(practice)
        tally = Tally.of((trial.charges_off_by for trial in trials), self._tolerance)
        lines_off = sum(trial.lines_off() for trial in trials if self._fit(trial))
        return _Score(tally.agreed, tally.exact, -lines_off, -len(self._changes(practice)))

    def _changes(self, practice: Practice) -> dict[str | int, Practice]:
        """Map each change (a setting's name, a rounding's index) to the practice without it."""
        present, roundings = self._present, practice.roundings
        changes: dict[str | int, Practice] = {
            name: practice.but(**{name: getattr(present, name)})
            for name in CHOICES
            if getattr(practice, name) != getattr(present, name)
        }
        for place in range(len(present.roundings), len(roundings)):
            changes[place] = practice.but(roundings=roundings[:place] + roundings[place + 1 :])
        return changes

    def _nominated_by(self, probe: Witness) -> Iterator[Practice]:
        """Yield the practices under which one bill fits better, each with the fewest changes."""
        seen, fit = set[PracticeTrial](), self._fit(probe.present_trial)
        for practice in sorted(
            self._plausible_practices(probe), key=lambda p: len(self._changes(p))
        ):
            trial = self._trials(probe, practice)
            if trial not in seen and self._fit(trial) > fit:
                yield practice
            seen.add(trial)

    def _plausible_practices(self, probe: Witness) -> Iterator[Practice]:
        """Yield the practices that could move one bill far enough to close its difference."""
        not_whole = dict.fromkeys(WHOLE_SETTINGS.values(), "exact")
        for dates, sharing in product(CHOICES["dates"], CHOICES["sharing"]):
            yield (practice := self._present.but(dates=dates, sharing=sharing))
            trial = self._trials(probe, practice.but(**not_whole))
            reach, gift = trial.reach_of_whole_units(), int(has_gift(probe.bill))
            for size in range(len(reach) + 1) if trial.charges_off_by is not None else ():
                for names in combinations(reach, size):
                    most = KNOCK_ON * sum((reach[name] for name in names), NOTHING)
                    if abs(trial.charges_off_by or NOTHING) <= most + gift + self._tolerance:
                        for way in CHOICES["whole_kw"][1:]:
                            chosen = dict.fromkeys(reach, "exact") | dict.fromkeys(names, way)
                            yield practice.but(**chosen)
            yield from self._with_likely_roundings(
                practice, [self._trials(probe, practice)], most=1
            )

    def _neighbors(self, practice: Practice) -> Iterator[Practice]:
        """Yield the practices that differ from one by a single setting."""
        yield from self._changes(practice).values()
        trials = self._trials_under(practice)
        if any(self._fit(trial) < _Fit.EXACT or trial.lines_off() for trial in trials):
            for name, values in CHOICES.items():
                yield from (practice.but(**{name: value}) for value in values)
            if len(practice.roundings) < len(self._present.roundings) + MOST_ROUNDINGS:
                yield from self._with_likely_roundings(practice, trials, MOST_ROUNDINGS_TRIED)

    def _with_likely_roundings(
        self, practice: Practice, trials: list[PracticeTrial], most: int
    ) -> Iterator[Practice]:
        """Add each of the roundings that would most often move a near miss the right way."""
        votes = Counter[tuple[str, Rounding]]()
        for trial in trials:
            difference = trial.charges_off_by
            if difference is None or abs(difference) > CENT * len(trial.lines):
                continue
            # Where the bill prints a line, that says which way it is off.
            off = {id(n): m.difference for m in trial.matches if m.printed for n in m.lines}
            for rounding in get_args(Rounding):
                moved = list(trial.rounded_otherwise(rounding))
                for line, by in moved:
                    right_way = float(by) * float(off.get(id(line), difference)) > 0
                    votes[self._line_group(line), rounding] += 1 if right_way else -1
                cents_left = int(difference * 100) - int(sum(by * 100 for _, by in moved))
                if len(moved) > 1 and abs(cents_left) <= 1:
                    votes[EVERY_LINE, rounding] += 2
        taken = {added.lines[0] for added in practice.roundings[len(self._present.roundings) :]}
        # One for every line would undo those before it.
        taken |= {EVERY_LINE} if practice.roundings else set()
        ranked = [key for key, count in votes.most_common() if count > 0 and key[0] not in taken]
        for group, rounding in ranked[:most]:
            added = LineRounding(lines=(group,), rounding=rounding)
            yield practice.but(roundings=(*practice.roundings, added))

    def _line_group(self, line: Line) -> str:
        """Return the name by which the book's rules can pick out a line's charge."""
        charge, sheet = line.planned.charge, line.planned.sheet
        group = charge.name if charge.name in line.planned.groups else sheet.code
        self._labels.setdefault(group, charge.label)
        return group

    def _bills_changed(
        self, practice: Practice, without: Practice
    ) -> list[tuple[PracticeTrial, PracticeTrial]]:
        """List the sampled bills that differ between two practices, under each of them."""
        return [
            (trial, other)
            for trial, other in zip(
                self._trials_under(practice), self._trials_under(without), strict=True
            )
            if trial.charges_off_by != other.charges_off_by
            or trial.lines_off() != other.lines_off()
        ]

    def _mostly_agree(self, changed: list[tuple[PracticeTrial, PracticeTrial]]) -> bool:
        """Whether at least half of the changed bills agree after the change."""
        return 2 * sum(bool(self._fit(trial)) for trial, _ in changed) >= len(changed)

    def _bears_out(self, practice: Practice, without: Practice) -> bool:
        """Whether the bills that one setting changes show it to be more than chance."""
        changed = self._bills_changed(practice, without)
        gained = [trial for trial, other in changed if self._gains(trial, other)]
        now_agree = sum(bool(self._fit(trial) and not self._fit(other)) for trial, other in changed)
        agreeing = [trial for trial, _ in changed if self._fit(trial)]
        exact = [trial for trial in agreeing if self._fit(trial) == _Fit.EXACT]
        if not gained or not self._mostly_agree(changed):
            return False
        if any(
            t.lines_off(LINE_SLACK) > o.lines_off(LINE_SLACK) for t, o in changed if t in gained
        ):
            return False
        # A setting that only moves cents must make most of them right.
        if not now_agree and 3 * len(exact) < 2 * len(agreeing):
            return False
        if practice.roundings != without.roundings:
            printed = any(t.matches and t.lines_off() < o.lines_off() for t, o in changed)
            return printed or len(gained) >= BILLS_FOR_A_ROUNDING
        if len(gained) > 1:
            return True
        (only,) = gained
        if only.matches:
            return not only.lines_off(LINE_SLACK)
        if only.bill and has_gift(only.bill):
            # Many a practice gives the same whole dollar.
            return False
        # A total alone must be exact, unless this one setting is all that any bill needs.
        return only in exact or (
            without == self._present and all(map(self._fit, self._trials_under(practice)))
        )
