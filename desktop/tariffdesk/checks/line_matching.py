"""Pair the lines printed on a bill with ours, many to many, by labels and by amounts."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import combinations
from typing import TypeVar

from tariffdesk.metering.period import BilledLine
from tariffdesk.rating.bill import Line
from tariffdesk.tariff.formatting import NOTHING, listed

T = TypeVar("T", BilledLine, Line)

_FILLER = frozenset(
    ("charge", "charges", "chg", "rider", "the", "of", "for", "and", "per", "at", "to", "part")
)
# Many unlike lines share one of these words, so it pairs nothing by itself.
_COMMON = frozenset(
    ("tax", "fee", "cost", "credit", "adjustment", "adj", "surcharge", "rate", "factor", "program")
)
# One line that stands for several is rounded once, so it may be this far from their sum.
ROUNDING = Decimal("0.02")
# Lines with nothing else in common are paired if they are this near, and nothing else is.
NEAR_SHARE, NEAR_DOLLARS = Decimal("0.05"), Decimal("0.05")
# Among more lines than this, some few would add up to almost any amount.
MOST_TO_COMBINE = 10


@dataclass(frozen=True, slots=True)
class Match:
    """Printed lines, and the lines of ours that they stand for. Either side may be empty."""

    printed: tuple[BilledLine, ...]
    lines: tuple[Line, ...]

    @property
    def billed(self) -> BilledLine | None:
        """The printed lines combined into one, or None if there are none."""
        if len(self.printed) < 2:
            return self.printed[0] if self.printed else None
        label = listed(dict.fromkeys(line.label for line in self.printed))
        return BilledLine.model_construct(label=label, amount=_total(self.printed))

    @property
    def label(self) -> str:
        """What to call the match: our own label where one fits, or else the printed one."""
        if len(self.printed) > 1 and len(self.lines) > 1 and self.charges == 1:
            return self.lines[0].planned.charge.label
        return self.billed.label if self.billed and len(self.lines) != 1 else self.lines[0].label

    @property
    def correct(self) -> Decimal:
        """The total of our lines."""
        return _total(self.lines)

    @property
    def difference(self) -> Decimal:
        """The printed total less ours. It is meaningful only if every line was entered."""
        return _total(self.printed) - self.correct

    @property
    def charges(self) -> int:
        """The number of charges that our lines belong to."""
        return len({_charge_key(line) for line in self.lines})

    @property
    def is_outside(self) -> bool:
        """Whether a printed line is outside the tariff."""
        return any(line.outside for line in self.printed)

    @property
    def is_printed_gift(self) -> bool:
        """Whether it is a round-up gift that the bill prints."""
        return bool(self.printed) and any(line.planned.is_gift for line in self.lines)

    @property
    def is_named_alike(self) -> bool:
        """Whether a printed label is one of ours, word for word."""
        ours = {label_keywords(line.planned.undated_label) for line in self.lines}
        return any(label_keywords(line.label) in ours for line in self.printed)


def match_lines(
    billed: Sequence[BilledLine], lines: Sequence[Line], as_if: Sequence[Line] = ()
) -> tuple[Match, ...]:
    """Pair printed lines with ours, in our order. Printed lines that match nothing come last.

    `as_if` are our lines under a mistake that explains the bill. A printed line that is one of
    those stands for the same charge of ours, however far apart their amounts are.
    """
    pairing = _Pairing(billed, lines)
    if billed:
        pairing.pair_outside()
        pairing.pair_as(match_lines(billed, as_if) if as_if else ())
        pairing.pair_the_rest()
    matches = pairing.matches + [Match((), (line,)) for line in pairing.lines]
    matches += [Match((line,), ()) for line in pairing.printed]
    places = {id(line): place for place, line in enumerate(lines)}
    matches = [Match(m.printed, (*sorted(m.lines, key=lambda n: places[id(n)]),)) for m in matches]
    return tuple(sorted(matches, key=lambda m: places[id(m.lines[0])] if m.lines else len(lines)))


@lru_cache(maxsize=4096)
def label_keywords(label: str) -> frozenset[str]:
    """Return a label's words as a set, in lowercase, without filler such as "charge"."""
    words = frozenset(re.findall(r"\w+", label.replace(",", "").casefold()))
    return words - _FILLER or words


class _Pairing:
    """The state of pairing one bill's lines. `printed` and `lines` are those not paired yet."""

    def __init__(self, printed: Sequence[BilledLine], lines: Sequence[Line]) -> None:
        # Copies, since two printed lines may be one object and they are compared by identity.
        self.printed, self.lines = [line.but() for line in printed], list(lines)
        self.matches: list[Match] = []

    def pair_outside(self) -> None:
        """Pair each printed line that is outside the tariff with our copy of it."""
        for printed in [line for line in self.printed if line.outside]:
            carried = (n for n in self.lines if n.planned.outside and n.label == printed.label)
            self._pair([printed], _same_amount(printed, list(carried)))

    def pair_as(self, known: Sequence[Match]) -> None:
        """Pair lines with the same charges as in `known`, the matches under a mistake."""
        for match in known:
            if match.printed and match.lines and not match.difference and not match.is_outside:
                charges = {_charge_key(line) for line in match.lines}
                printed = [line for line in self.printed if line in match.printed]
                lines = [line for line in self.lines if _charge_key(line) in charges]
                # Where the bill prints a charge's blocks one by one, their labels pair them.
                shared = any(
                    _charge_key(line) in charges
                    for m in known
                    if m is not match
                    for line in m.lines
                )
                if printed and lines and not shared:
                    self._pair(printed, lines)

    def pair_the_rest(self) -> None:
        """Pair the remaining lines, taking the surest evidence first."""
        self._pair_by_label(lambda line: line.label)
        self._pair_by_label(lambda line: line.planned.undated_label)
        self._pair_gift()
        for pick in (_named_with_its_amount, _one_charge, _same_amount):
            self._pair_each(pick)
        self._pair_by_sums()
        self._absorb_leftovers()
        if (
            self.printed
            and self.lines
            and abs(_total(self.printed) - _total(self.lines)) <= ROUNDING
        ):
            self._pair(self.printed, self.lines)
        self._pair_by_shared_words()
        self._pair_each(_only_one_near)
        self._join_alike()
        self._absorb_leftovers()
        self._join_repeated()

    def _pair(self, printed: Sequence[BilledLine], lines: Sequence[Line]) -> None:
        """Record a match, and take its lines out of those still to be paired."""
        self.matches.append(Match(tuple(printed), tuple(lines)))
        self.printed, self.lines = _without(self.printed, printed), _without(self.lines, lines)

    def _extend_match(
        self, match: Match, printed: Sequence[BilledLine], lines: Sequence[Line]
    ) -> None:
        """Add more lines to a match that was already made."""
        self.matches = [other for other in self.matches if other is not match]
        self._pair([*match.printed, *printed], [*match.lines, *lines])

    def _pair_each(self, pick: Callable[[BilledLine, list[Line]], list[Line]]) -> None:
        """Pair each printed line with the lines that `pick` chooses for it, if any."""
        for printed in self.printed:
            if picked := pick(printed, self.lines):
                self._pair([printed], picked)

    def _pair_by_label(self, label_of: Callable[[Line], str]) -> None:
        """Pair lines whose labels have the same words."""
        for printed in _grouped(self.printed, lambda line: label_keywords(line.label)):
            words = label_keywords(printed[0].label)
            self._pair_within(
                printed, [n for n in self.lines if label_keywords(label_of(n)) == words]
            )

    def _pair_within(self, printed: list[BilledLine], lines: list[Line]) -> None:
        """Pair lines that belong together: one by one where amounts show which is which."""
        each_is_ours = Counter(n.amount for n in printed) <= Counter(n.amount for n in lines)
        if len(printed) == len(lines) or each_is_ours:
            for one in printed:
                if same := _same_amount(one, lines):
                    self._pair([one], same)
                    printed, lines = _without(printed, [one]), _without(lines, same)
        if printed and lines:
            self._pair(printed, lines)

    def _pair_gift(self) -> None:
        """Pair a round-up gift by itself: with other lines, it would make any add up."""
        for gift in [line for line in self.lines if line.planned.is_gift]:
            cents = [n for n in self.printed if 0 <= n.amount < 1]
            named = [n for n in cents if _nearest_charge(n, [[gift]])]
            # Failing its name, it is the last line under a dollar that is not one of ours.
            spare = [n for n in cents if not _same_amount(n, _without(self.lines, [gift]))]
            self._pair((named or spare)[-1:], [gift])

    def _join_repeated(self) -> None:
        """Add a leftover printed line to the match that has an identical one."""
        for printed in self.printed:
            if match := next((m for m in self.matches if printed in m.printed), None):
                self._extend_match(match, [printed], ())

    def _pair_by_sums(self) -> None:
        """Pair one line on either side with several on the other that add up to it."""
        for printed in self.printed:
            if lines := _lines_adding_to(printed.amount, self.lines, _OUR_GROUPINGS):
                self._pair([printed], lines)
        for line in self.lines:
            if parts := _lines_adding_to(line.amount, self.printed, _PRINTED_GROUPINGS):
                self._pair(parts, [line])
        for lines in (group for kind in _OUR_GROUPINGS for group in _grouped(self.lines, kind)):
            still_free = len(_without(lines, self.lines)) == 0
            if still_free and (
                parts := _lines_adding_to(_total(lines), self.printed, _PRINTED_GROUPINGS)
            ):
                self._pair(parts, lines)

    def _absorb_leftovers(self) -> None:
        """Add unpaired lines to a match whose two sides they make agree."""
        for match in [match for match in self.matches if abs(match.difference) > ROUNDING]:
            if lines := _lines_adding_to(match.difference, self.lines, _OUR_GROUPINGS, fewest=1):
                self._extend_match(match, (), lines)
            elif parts := _lines_adding_to(
                -match.difference, self.printed, _PRINTED_GROUPINGS, fewest=1
            ):
                self._extend_match(match, parts, ())

    def _pair_by_shared_words(self) -> None:
        """Pair each printed line with the charge that shares most of its words."""
        charges = _grouped(self.lines, _charge_key)
        nearest = {id(printed): _nearest_charge(printed, charges) for printed in self.printed}
        for lines in charges:
            self._pair_within([p for p in self.printed if nearest[id(p)] is lines], lines)

    def _join_alike(self) -> None:
        """Add a leftover printed line to the charge that it seems a part of."""
        for printed in self.printed:
            for match in [m for m in self.matches if m.lines and m.difference]:
                nearer = abs(match.difference + printed.amount) < abs(match.difference)
                if nearer and _nearest_charge(printed, [list(match.lines)]):
                    self._extend_match(match, [printed], ())
                    break


def _total(lines: Iterable[BilledLine | Line]) -> Decimal:
    """Add up the amounts of some lines."""
    return sum((line.amount for line in lines), NOTHING)


def _without(lines: Sequence[T], taken: Sequence[T]) -> list[T]:
    """Return `lines` without those in `taken`, compared by identity."""
    ids = set(map(id, taken))
    return [line for line in lines if id(line) not in ids]


def _grouped(lines: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Group lines by a key, keeping their order."""
    groups: dict[Hashable, list[T]] = {}
    for line in lines:
        groups.setdefault(key(line), []).append(line)
    return list(groups.values())


def _charge_key(line: Line) -> Hashable:
    """Identify the charge that one of our lines belongs to."""
    return line.planned.sheet.code, line.planned.charge.name


def _first_word(line: BilledLine) -> Hashable:
    return tuple(re.findall(r"\w+", line.label.casefold())[:1])


# Ways in which a bill may gather lines into one.
_OUR_GROUPINGS: tuple[Callable[[Line], Hashable], ...] = (
    _charge_key,
    lambda line: line.planned.sheet.code,
    lambda line: line.planned.sheet.kind,
    lambda line: line.unit,
)
_PRINTED_GROUPINGS: tuple[Callable[[BilledLine], Hashable], ...] = (_first_word,)


def _lines_adding_to(
    amount: Decimal, lines: list[T], kinds: Iterable[Callable[[T], Hashable]], fewest: int = 2
) -> Sequence[T]:
    """Find lines that add up to an amount: a natural group, a run, or any two or three."""
    lines = [line for line in lines if line.amount]
    natural = [group for kind in kinds for group in _grouped(lines, kind)]
    runs = [lines[first:last] for first, last in combinations(range(len(lines) + 1), 2)]
    few = len(lines) <= MOST_TO_COMBINE
    others = [list(some) for size in (2, 3) if few for some in combinations(lines, size)]
    exact = [some for some in natural + runs + others if _total(some) == amount]
    near = [some for some in natural if abs(_total(some) - amount) <= ROUNDING]
    return next((some for some in exact + near if len(some) >= fewest), ())


def _keyword_sets(line: Line) -> Iterator[frozenset[str]]:
    """Yield the words of a line's label and short name, and of a rider's code and title."""
    planned = line.planned
    yield from map(label_keywords, (planned.undated_label, planned.charge.name.replace("_", " ")))
    if planned.sheet.kind == "rider":
        yield from map(label_keywords, (planned.sheet.code, planned.sheet.title))


def _lines_named(printed: BilledLine, lines: list[Line]) -> list[Line]:
    """Pick the lines whose label, code or short name has every word of the printed label."""
    words = label_keywords(printed.label)
    return [line for line in lines if words and any(words <= name for name in _keyword_sets(line))]


def _named_with_its_amount(printed: BilledLine, lines: list[Line]) -> list[Line]:
    """Pick the first line that has both the printed line's words and its amount."""
    return _same_amount(printed, _lines_named(printed, lines))


def _one_charge(printed: BilledLine, lines: list[Line]) -> list[Line]:
    """Pick the blocks of a charge, or charges of one form, that a bill prints as one line."""
    named = _lines_named(printed, lines)
    own = [line for line in named if line.planned.sheet.kind == "schedule"]
    for group in (named, own):
        forms = {(line.planned.sheet.code, line.planned.charge.form) for line in group}
        if _total(group) == printed.amount or len(forms) == 1:
            return group
    return []


def _same_amount(printed: BilledLine, lines: list[Line]) -> list[Line]:
    """Pick the first line that has the printed line's amount."""
    return [line for line in lines if line.amount == printed.amount][:1]


def _only_one_near(printed: BilledLine, lines: list[Line]) -> list[Line]:
    """Pick the line whose amount is near the printed line's, if there is just one."""
    slack = max(NEAR_DOLLARS, abs(printed.amount) * NEAR_SHARE)
    near = [line for line in lines if abs(line.amount - printed.amount) <= slack]
    return near if len(near) == 1 and printed.amount else []


def _nearest_charge(printed: BilledLine, charges: list[list[Line]]) -> list[Line] | None:
    """Find the charge that shares the most words with a printed line, if enough to go by."""
    words = {word for word in label_keywords(printed.label) if not word[0].isdigit()}

    def shared(lines: list[Line]) -> float:
        best = 0.0
        for name in (name for line in lines for name in _keyword_sets(line)):
            alike = {word for word in words if any(_words_alike(word, other) for other in name)}
            count = len(alike) if alike - _COMMON or name <= _COMMON else 0
            # At least half of the words on one side or the other.
            if count and 2 * count >= min(len(words), len(name)):
                best = max(best, count + count / len(name | words))
        return best

    scores = [shared(lines) for lines in charges]
    best = max(scores, default=0)
    return charges[scores.index(best)] if best and scores.count(best) == 1 else None


def _words_alike(one: str, other: str) -> bool:
    """Return whether two words are the same, or one is cut short, as "dist" for "distribution"."""
    short, long = sorted((one, other), key=len)
    return one == other or (len(short) >= 3 and long.startswith(short))
