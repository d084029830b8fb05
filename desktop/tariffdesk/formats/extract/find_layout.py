"""Decides what each column of an extract holds, by the user's answers, headings and cells."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, count

from tariffdesk.formats.extract import price_columns
from tariffdesk.formats.extract.answers import (
    IGNORE,
    LINE,
    ExtractAnswers,
    how_to_answer,
    is_single,
    quoted_list,
)
from tariffdesk.formats.extract.cells import cell_content, own_code
from tariffdesk.formats.extract.column_specs import (
    EXTRA,
    PRESENT,
    PREVIOUS,
    READS,
    REQUIRED,
    BookColumns,
    says_canceled,
)
from tariffdesk.formats.extract.layout import Basis, Column, Layout
from tariffdesk.formats.extract.rate_codes import RateCodes
from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.formats.extract.table_rows import column_name
from tariffdesk.formats.parse_input.headings import (
    DAYS,
    SPAN,
    Fit,
    HeadingMatcher,
    expanded_words,
    heading_key,
    near_miss,
)
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import ByReader, Message, joined

# The columns that may go by other names. A billing month or a flag taken wrongly would change
# the bills, and its cells would not show it.
_BY_OTHER_NAMES = (
    *REQUIRED, *READS, "billed_total", "kwh", "kw", "power_factor", "meter", "cycle", "canceled",
    "status", DAYS, SPAN,
)  # fmt: skip
_OWN_KEYS = {DAYS: "days", SPAN: "dates"}
# These names are ordinary words, which a heading may have for some other purpose.
_NEVER_BY_NAME = ("outside", "days", "dates", "status")
_USAGE_WORDS = {"energy": "kwh", "usage": "kwh", "demand": "kw", "exported": "received"}
_MONEY = re.compile(r"[-(]?\$?-?[0-9,]*(\.[0-9]{0,2}0*|\.[0-9]{12,})?\)?( ?CR|-)?|\$ -", re.I)
_CENTS = re.compile(r"\.[0-9][0-9]")
_MOST_CHECKED, _LEAST_SHARE = 200, 0.8


def find_layout(
    headings: Sequence[str],
    sample: Sequence[Sequence[str | None]],
    book: BookColumns,
    answers: ExtractAnswers,
    given: Collection[str] = (),
) -> Layout:
    """Give each column of a table its role. `sample` is some of its rows.

    `given` names what the bills get from elsewhere: factors that were entered, or kWh by intervals.
    """
    columns = [
        Column(place, label, [cell_content(row[place]) for row in sample])
        for place, label in enumerate(column_labels(headings))
    ]
    finder = _Finder(Layout(columns), book, RateCodes(book.rates, answers.code), given)
    if headings[-1:] == [ROW_ERROR]:
        finder.take(columns[-1], ROW_ERROR, "name")
    finder.take_answers(answers.column)
    finder.take_by_headings()
    finder.take_rate_codes()
    finder.take_lines()
    finder.check_prices()
    finder.check_the_rest()
    return finder.layout


def column_labels(headings: Sequence[str]) -> list[str]:
    """Return the headings, with a name for an empty one and a number after a repeated one."""
    labels: list[str] = []
    for place, heading in enumerate(headings):
        text = " ".join(heading.split()) or column_name(place)
        numbered = (f"{text} #{n}" for n in count(2))
        labels.append(next(label for label in chain([text], numbered) if label not in labels))
    return labels


def _word_set(text: str) -> frozenset[str]:
    """Return the words of a heading or name, so that "On-peak usage" is like kwh_on_peak."""
    words = re.sub(r"\b(on|off|mid)(pk|peak)\b", r"\1 peak", " ".join(expanded_words(text)))
    return frozenset(_USAGE_WORDS.get(word, word) for word in words.split()) - {"delivered"}


class _Finder:
    """The steps of `find_layout`, from the surest evidence to the weakest."""

    def __init__(
        self, layout: Layout, book: BookColumns, codes: RateCodes, given: Collection[str]
    ) -> None:
        self.layout, self._book, self._codes = layout, book, codes
        self._given = given
        self._names = [name for name in book.specs if name != ROW_ERROR]
        # A column that may have a role, but which it would be a guess to take.
        self._hints: dict[str, Column] = {}

    def take(self, column: Column, role: str, basis: Basis) -> None:
        column.role, column.basis, column.spec = role, basis, self._book.spec(role)

    @property
    def _open(self) -> list[Column]:
        """The columns that have no role yet."""
        return [c for c in self.layout.columns if c.role == IGNORE and c.basis != "answer"]

    def take_answers(self, roles: dict[str, str]) -> None:
        """Give columns the roles that the user has, and refuse an answer that fits nothing."""
        by_label = {column.label: column for column in self.layout.columns}
        by_key = {heading_key(label): column for label, column in reversed(by_label.items())}
        for label, answer in roles.items():
            column = by_label.get(label) or by_key.get(heading_key(label))
            role = own_code(answer, (*self._names, IGNORE))
            if not column:
                problem = f'It has no column "{label}". {suggest(label, by_label)}'
            elif role != IGNORE and not self._book.spec(role):
                known = (*self._names, IGNORE, *(LINE + code for code in self._book.lines.labels))
                problem = f'The column "{label}" cannot be "{answer}". {suggest(answer, known)}'
            elif is_single(role, (other.role for other in self.layout.columns)):
                problem = f'Two columns are to be read as "{answer}". Leave one of them out.'
            else:
                self.take(column, role, "answer")
                continue
            self.layout.problems.append(TariffdeskError(problem))

    def take_by_headings(self) -> None:
        """Give each name that no column has yet to the column whose heading fits it best."""
        fitting = defaultdict[str, list[tuple[Fit, Column]]](list)
        for column, name, fit in self._matches():
            # "Riders" and "Fees" may head their dollars, in place of their codes.
            is_amount = name in ("riders", "fees") and any(map(_CENTS.search, column.examples))
            if self.layout.named(name) or (is_amount and self._is_money(column)):
                continue
            if fit >= Fit.RESPELLED or self._reads(column, name):
                fitting[name].append((fit, column))
        for name in sorted(fitting, key=lambda name: -max(fit for fit, _ in fitting[name])):
            best = max(fit for fit, _ in fitting[name])
            columns = [column for fit, column in fitting[name] if fit == best]
            if not self._is_wanted(name, best, fitting.keys()):
                continue
            if best == Fit.GUESS and not (name == "kwh" and self._lacks_usage(fitting.keys())):
                self._hints[name] = columns[0]
            elif len(columns) == 1:
                self.take(columns[0], name, "name" if best == Fit.EXACT else "guess")
            elif best >= Fit.RESPELLED or name in (*REQUIRED, "kwh"):
                self.layout.problems.append(self._which_of(columns, name))
            else:
                self._hints[name] = columns[0]

    def take_rate_codes(self) -> None:
        """Take the rate codes for the schedules, unless another column names some schedule."""
        schedule, codes = self.layout.named("schedule"), self.layout.named("rate_code")
        if not codes or codes.basis == "answer" or (schedule and schedule.basis != "guess"):
            return
        if not schedule or not any(map(self._codes.meaning, schedule.examples)):
            if schedule:
                self.take(schedule, IGNORE, "guess")
            self.take(codes, "schedule", "guess")

    def take_lines(self) -> None:
        """Take columns of money whose headings name lines of the book's bills."""
        for column in self._open:
            if self._is_money(column) and (codes := self._book.lines.named_by(column.label)):
                self.take(column, LINE + " ".join(codes), "guess")

    def check_prices(self) -> None:
        """Ask about a column that is headed as a price, unless its figures settle what it is."""
        size = self.layout.size
        for column in self.layout.columns:
            if not column.spec or not column.spec.is_rate or column.basis == "answer":
                continue
            sizes = size.cells if size else [""] * len(column.cells)
            verdict = price_columns.judge_rates(column.name, column.cells, sizes, self._book)
            if column.name in self._given and verdict != "amounts":
                continue
            # A factor's label is its line's too, so what looks like money under it is the line's.
            is_by_label = heading_key(column.label) != heading_key(column.name)
            codes, is_money = self._book.lines.priced_by(column.name), self._is_money(column)
            if is_by_label and (is_money or verdict != "rate"):
                self.take(column, LINE + " ".join(codes) if codes and is_money else IGNORE, "guess")
            elif verdict == "empty":
                self.layout.unproved.append(column)
            elif verdict == "amounts" and codes:
                self.take(column, LINE + " ".join(codes), "guess")
            elif verdict != "rate":
                question = price_columns.rate_question
                self.layout.problems.append(
                    question(column.label, column.name, column.cells, self._book)
                )

    def check_the_rest(self) -> None:
        """Find what is missing or misspelled, and say what was guessed and what was left out."""
        layout = self.layout
        unused = [c for c in self._open if c.examples or c.label != column_name(c.place)]
        absent = [name for name in self._names if not layout.named(name) and name not in EXTRA]
        for column in unused:
            # A book may have no use for kVARh, but their heading is no misspelling of kvar.
            meant = heading_key(column.label) != "kvarh" and near_miss(column.label, absent)
            if meant and self._reads(column, meant):
                choices = {meant: f"Yes: {self._book.label(meant)}", IGNORE: "No: leave it out"}
                ask = f'Does the column "{column.label}" mean "{meant}"?'
                layout.problems.append(QuestionError(ask, f"column.{column.label}", choices))
        if missing := self._missing():
            layout.problems.append(self._missing_error(missing, unused))
        if guessed := [c for c in layout.columns if c.role != IGNORE and c.basis == "guess"]:
            taken = [f'"{column.label}" as {column.role}' for column in guessed]
            layout.guessed = f"The extract is read with {listed(taken)}."
        if unused:
            columns = "column" if len(unused) == 1 else "columns"
            names = quoted_list((column.label for column in unused), 40)
            layout.unused = f"No use is made of the {columns} {names} of the extract."
        # A billed demand may be what a ratchet or a minimum made of the measured one.
        for column in (c for c in unused if _word_set(c.label) - {"billed", "billing"} == {"kw"}):
            self._hints.setdefault("kw", column)
        for name, column in self._hints.items():
            if column.role == IGNORE and not layout.named(name):
                layout.warnings.append(
                    Message(
                        'To read "{label}" as "{role}", say so {how}.',
                        label=column.label,
                        role=self._book.specs[name].label,
                        how=how_to_answer(f"column.{column.label}={name}"),
                    )
                )

    def _matches(self) -> Iterator[tuple[Column, str, Fit]]:
        """Yield each open column with the name that its heading fits, and how well."""
        specs = self._book.specs
        own = {n: [n] for n in self._names if n not in _NEVER_BY_NAME or specs[n] != EXTRA[n]}
        matcher = HeadingMatcher(own, dict.fromkeys(_BY_OTHER_NAMES, Fit.GUESS))
        by_words = defaultdict[frozenset[str], set[str]](set)
        for name in (name for name in own if specs[name].kind == "quantity"):
            by_words[_word_set(name)].add(name)
        by_label = {heading_key(specs[name].label): name for name in own if name not in EXTRA}
        for column in self._open:
            heading = re.sub(r" #\d+$", "", column.label)
            found, words = matcher.match(heading), _word_set(heading)
            if found and (name := _OWN_KEYS.get(found.key, found.key)) in specs:
                if found.fit >= Fit.RESPELLED or name not in EXTRA or specs[name] == EXTRA[name]:
                    yield column, name, found.fit
            elif len(words) > 1 and len(by_words[words]) == 1:
                yield column, next(iter(by_words[words])), Fit.LIKELY
            elif labeled := by_label.get(heading_key(heading)):
                # Only a factor's figures can show whether its label was meant.
                yield column, labeled, Fit.LIKELY if specs[labeled].kind == "factor" else Fit.GUESS

    def _reads(self, column: Column, name: str) -> bool:
        """Return whether most of a column's sample can be read under that name."""
        spec, examples = self._book.specs[name], column.examples[:_MOST_CHECKED]
        if name in REQUIRED and spec.kind == "text":
            return True
        if spec.kind == "read" and heading_key(column.label) in ("previous", "prior", "current"):
            # These head balances and charges too.
            return not any(map(_CENTS.search, examples))
        if spec.kind == "status":
            # A plain "Status" may be the account's, which is "Final" on all of its bills.
            is_plain = heading_key(column.label) == name
            return not is_plain or any(map(says_canceled, examples))

        def is_readable(text: str) -> bool:
            for order in ("month_first", "day_first") if spec.kind in ("day", "span") else (None,):
                try:
                    value = spec.parse(text, order)
                except TariffdeskError:
                    continue
                return spec.kind != "choice" or value in spec.choices
            return False

        # Words among dates and numbers are most often totals, footers and repeated headings.
        is_worded = spec.kind in ("choice", "yes_no", "flag") or not re.search(
            r"\d", "".join(examples)
        )
        examples = [text for text in examples if is_worded or re.search(r"\d", text)]
        readable = sum(map(is_readable, examples))
        return readable >= min(_LEAST_SHARE * len(examples), max(len(examples) - 1, 1))

    def _is_wanted(self, name: str, fit: Fit, found: Collection[str]) -> bool:
        """Return whether a column that fits a name so well has a use among those `found`."""

        def has(other: str) -> bool:
            return other in found or bool(self.layout.named(other))

        if name == "end" and fit < Fit.USUAL:
            # A "Read Date" does not overrule the period that is printed.
            return has("start") or not has("dates") or self._book.specs["dates"] != EXTRA["dates"]
        if self._book.specs[name] != EXTRA.get(name):
            return True
        if name in READS:
            # Reads that are only guessed do not overrule intervals, or kWh by time of use.
            is_meant = fit >= Fit.RESPELLED or bool(self.layout.of_kind("read"))
            has_a_use = is_meant or has("kwh") or self._lacks_usage(found)
            return has(PREVIOUS) and has(PRESENT) and has_a_use
        if name == "days":
            return not has("start") and not has("dates")
        return name != "dates" or not has("start")

    def _lacks_usage(self, found: Collection[str]) -> bool:
        """Return whether nothing but a guess would give the bills their kWh as billed."""
        names = {*found, *(column.name for column in self.layout.columns)} - {"kwh"}
        has_parts = any(name.startswith("kwh_") and "received" not in name for name in names)
        return not ("kwh" in self._given or has_parts)

    def _is_money(self, column: Column) -> bool:
        """Return whether a column's sample looks like dollars and cents."""
        examples = [text for text in column.examples[:_MOST_CHECKED] if re.search(r"\d", text)]
        return bool(examples) and all(map(_MONEY.fullmatch, examples))

    def _names_schedules(self, column: Column) -> bool:
        """Return whether many cells of a column's sample are the book's schedules or rate codes."""
        cells = column.cells[:_MOST_CHECKED]
        return 3 * sum(self._codes.meaning(text) is not None for text in cells) > len(cells)

    def _which_of(self, columns: list[Column], name: str) -> QuestionError:
        """Ask whether the first of several columns that fit a name equally well is the one."""
        label, first = self._book.specs[name].label, columns[0].label
        ask = Message(
            "The columns {all} could each be the {label:lower}. Is it the first?",
            all=quoted_list(column.label for column in columns),
            label=label,
        )
        choices = {name: f'Yes: read "{first}"', IGNORE: f'No: leave "{first}" out'}
        return QuestionError(ask, f"column.{first}", choices)

    def _missing(self) -> list[str]:
        """List the names that the extract needs, and has no column for."""
        layout = self.layout
        given = {column.name for column in layout.columns}
        given |= {"start", "end"} if layout.extra("dates") else set()
        given |= {"start"} if layout.extra("days") else set()
        needed = (*REQUIRED, *((PREVIOUS, PRESENT) if layout.of_kind("read") else ()))
        return [name for name in needed if name not in given]

    def _missing_error(self, missing: list[str], unused: list[Column]) -> TariffdeskError:
        """Make the error that says which columns are missing, and how to point them out."""
        names = listed([f'"{name}"' for name in missing], "or")
        labels = listed([self._book.specs[name].label.lower() for name in missing], "or")
        problem = ByReader(
            f"It has no column headed {names}.", f"No column is read as the {labels}."
        )
        if not unused:
            return TariffdeskError(joined(" ", problem, "Add what is missing."))
        likely = self._hints.get(missing[0])
        if missing[0] == "schedule":
            coded = (c for c in unused if self._names_schedules(c))
            likely = min(coded, key=lambda column: len(column.examples), default=None)
        answer = f"column.{likely.label if likely else 'HEADING'}={missing[0]}"
        cure = ByReader(
            Message(
                "Rename the right ones of {unused}, or point them out {how}.",
                unused=quoted_list(column.label for column in unused),
                how=how_to_answer(answer),
            ),
            "Choose it below.",
        )
        return TariffdeskError(joined(" ", problem, cure))
