"""Two editions of a book, and the sheets that differ between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Block
from tariffdesk.documents.redlines.content_diff import compare_blocks
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Dated, Revision
from tariffdesk.tariff.rules import Rules

# What a revision may change that its printed body does not show.
_UNPRINTED = ("title", "rate_codes", "basis", "optional", "bill_order", "eligibility")


@dataclass(frozen=True)
class RevisedSheet:
    """A sheet's marked content and its differences from the `old` revision.

    `sheet` is the new revision, which may be the one that withdraws the old.
    """

    old: Revision | None
    sheet: Revision
    blocks: tuple[Block, ...]
    differences: tuple[Difference, ...]


@dataclass(frozen=True)
class Comparison:
    """Two editions of a book to compare: only the sheets in `codes`, or all if it is empty."""

    before: Edition
    after: Edition
    dated: str
    codes: tuple[str, ...] = ()

    @classmethod
    def between(cls, rates: Rates, day: date, after: Edition, codes: Sequence[str] = ()) -> Self:
        """Compare the rates in force on `day` with a later edition."""
        dated = f"From {long_date(day)} to {long_date(after.day)}"
        if day == after.day:
            dated = f"As proposed for {long_date(day)}"
        # A change of house style is no change of tariff, unless it adds or drops a clause.
        rules = rates.rules_on(day)
        rules = rules.but(style=after.rules.style.but(names_riders=rules.style.names_riders))
        return cls(Edition(rates.in_place([rules]), day, after.history), after, dated, tuple(codes))

    @classmethod
    def of_filing(cls, book: Book, drafts: Sequence[AnyRevision]) -> Self:
        """Compare each draft with the revision that it replaces. Other drafts play no part."""
        day, approved = max(draft.effective for draft in drafts), book.rates()
        codes = {draft.code for draft in drafts}
        others = {code: series for code, series in approved.series.items() if code not in codes}
        replaced = filter(None, map(book.predecessor, drafts))
        before = replace(approved, series=others).in_place(replaced)
        return cls.between(before, day, Edition(approved.in_place(drafts), day, approved))

    @cached_property
    def changed_rules(self) -> list[Difference]:
        """A difference for each setting of the book's rules that has changed."""
        old, new = self.before.rules, self.after.rules
        return [
            Difference(field.title or name, ("changed",))
            for name, field in Rules.model_fields.items()
            if name not in Dated.model_fields and getattr(old, name) != getattr(new, name)
        ]

    def pairs(self) -> list[tuple[Revision | None, Revision]]:
        """Return the old and new revision of each sheet that may differ, in the book's order."""
        found = []
        for code in self.codes or self.after.by_code:
            old, new = self.before.rates.on(code, self.before.day), self.after.standing(code)
            if new and (old or not new.withdrawn) and (old != new or self.changed_rules):
                found.append((old, new))
        return sorted(found, key=lambda pair: (pair[1].position, pair[1].code))

    def compare_sheet(self, old: Revision | None, new: Revision) -> RevisedSheet | None:
        """Mark the changes between two revisions of a sheet.

        Return None if they are the same revision, and the book's rules word it as before.
        """
        blocks, differences = compare_blocks(
            build_sheet_content(self.before.source(old)) if old else [],
            [] if new.withdrawn else build_sheet_content(self.after.source(new)),
        )
        if old is None or new.withdrawn:
            differences = [Difference(f"The whole {new.kind}", ("discontinued" if old else "new",))]
        else:
            hidden = [] if differences else _hidden_differences(old, new)
            differences += [*_unprinted_differences(old, new), *hidden]
        if old == new and not differences:
            return None
        return RevisedSheet(old, new, tuple(blocks), tuple(differences))


def _hidden_differences(old: Revision, new: Revision) -> Iterator[Difference]:
    """Yield changes to the parts that bill, where they leave the printed sheet as it was.

    Thus a sheet is never called unchanged if it may bill differently.
    """

    def billing_parts(sheet: Revision) -> Revision:
        charges = tuple(charge.but(clause="") for charge in sheet.charges)
        factors = tuple(factor.but(vouched_to=None) for factor in sheet.factors)
        return sheet.but(charges=charges, factors=factors)

    for name in ("charges", "determinants", "factors", "calendars"):
        if getattr(billing_parts(old), name) != getattr(billing_parts(new), name):
            title = Revision.model_fields[name].title
            yield Difference(f"{title}, in a way that the sheet does not show", ("changed",))


def _unprinted_differences(old: Revision, new: Revision) -> Iterator[Difference]:
    """Yield the changes to fields that are not in the sheet's body, such as its title."""
    for name in _UNPRINTED:
        if getattr(old, name) != getattr(new, name):
            title = Revision.model_fields[name].title or name
            yield Difference(title, ("text" if name == "title" else "changed",))
