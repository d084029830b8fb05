"""What a rebilling found, as the sentences and rows of text that the Studies workspace shows."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.batches import NO_DAY
from tariffdesk.metering.columns.arrays import Ints, in_dollars
from tariffdesk.studies.amount_change import signed_dollars
from tariffdesk.studies.line_differences import LineDifference
from tariffdesk.studies.line_findings import line_findings
from tariffdesk.studies.rebilling import Rebilling
from tariffdesk.tariff.formatting import counted, dollars, listed
from tariffdesk.tariff.messages import for_window

BILL_HEADINGS = ("Account", "Schedule", "From", "To", "About", "Billed", "Correct", "Difference")

Standing = Literal["differs", "unchecked", "agrees"]


@dataclass(frozen=True)
class RebillingReport:
    """A rebilling's result in words."""

    rebilling: Rebilling

    @property
    def lines(self) -> list[LineDifference]:
        return self.rebilling.line_differences

    @cached_property
    def findings(self) -> list[str]:
        """Which lines are wrong, and where."""
        return line_findings(self.rebilling)

    @property
    def reading_warnings(self) -> list[str]:
        """What was assumed in reading the extract, and doubts about its columns of lines."""
        return [*self.rebilling.extract.warnings, *(n.warning for n in self.lines if n.warning)]

    @property
    def verdict(self) -> tuple[str, Standing]:
        """The headline, and how the bills stand. They agree only if every one was checked."""
        found = self.rebilling.differences
        checked, wrong = counted(found.compared, "bill"), found.over + found.under
        if wrong:
            verb = "differs" if wrong == 1 else "differ"
            return f"{wrong:,} of {checked} checked {verb} from the book.", "differs"
        if by_line := int(np.any([line.wrong for line in self.lines], axis=0).sum()):
            return f"A line differs from the book on {counted(by_line, 'bill')}.", "differs"
        if not found.compared:
            return "No bill could be checked against what was billed.", "unchecked"
        none = "No difference beyond rounding" if found.within_rounding else "No difference"
        if self.unchecked:
            return f"{none} in the {checked} that could be checked.", "unchecked"
        return f"{none} in {checked}.", "agrees"

    @property
    def summary(self) -> str:
        """The dollars overbilled and underbilled, and the total of the complete bills."""
        rows, found, gifts = self.rebilling.rows, self.rebilling.differences, self.rebilling.gifts
        if not (complete := int(rows.complete.sum())):
            return "No row could be billed in full."
        sentences = []
        if found.over or found.under:
            over, under = dollars(found.overbilled), dollars(found.underbilled)
            sentences.append(f"Overbilled {over}; underbilled {under}.")
        if found.within_rounding:
            bills, net = counted(found.within_rounding, "bill"), signed_dollars(found.rounding)
            sentences.append(f"Within rounding: {bills}, net {net}.")
        total = f"{dollars(in_dollars(rows.total[rows.complete]))} for {counted(complete, 'bill')}"
        taxes = in_dollars(self.rebilling.tax_cents[rows.complete])
        apart = {"taxes": taxes, "round-up gifts": gifts}
        if parts := [f"{dollars(amount)} of {what}" for what, amount in apart.items() if amount]:
            total += f", with {listed(parts)}"
        return " ".join((*sentences, f"At the rates of their own dates, the book gives {total}."))

    @property
    def unchecked(self) -> str:
        """The sentence that counts the rows that could not be checked, or "" if all were."""
        rows = self.rebilling.rows
        reasons = (
            (rows.error > 0, "row", "with an error"),
            (rows.billed & ~rows.complete, "bill", "without a factor"),
            (rows.complete & ~rows.has_billed_total, "bill", "with no billed total"),
            (rows.complete & rows.set_aside, "bill", "whose billed total is in doubt"),
        )
        parts = [
            f"{counted(int(own.sum()), noun)} {why}" for own, noun, why in reasons if own.any()
        ]
        return f"Not checked: {listed(parts)}." if parts else ""

    @property
    def warnings(self) -> list[str]:
        """The extract's warnings, then the bills' own with their counts."""
        counts = self.rebilling.warnings.most_common()
        of_bills = (f"{for_window(text)} ({counted(count, 'bill')})" for text, count in counts)
        # The preview shows what each column is read as.
        guessed = self.rebilling.extract.layout.guessed
        return [*(text for text in self.reading_warnings if text != guessed), *of_bills]

    def find_rows(self, search: str = "") -> Ints:
        """Return the billed or failed rows of the accounts whose numbers contain `search`."""
        extract, rows = self.rebilling.extract, self.rebilling.rows
        wanted = rows.billed | (rows.error > 0)
        if search := search.strip().casefold():
            matches = np.array([search in number.casefold() for number in extract.accounts])
            wanted &= matches[extract.account_of]
        return np.flatnonzero(wanted)

    def bill_cells(self, row: int, about: str) -> tuple[str, ...]:
        """Return a row's cells under BILL_HEADINGS. An incomplete bill shows no correct total."""
        extract, rows = self.rebilling.extract, self.rebilling.rows
        days = (int(rows.start[row]), int(rows.end[row]))
        billed, total = (Decimal(int(c[row])).scaleb(-2) for c in (rows.billed_total, rows.total))
        has_billed_total, complete = rows.has_billed_total[row], rows.complete[row]
        account, meters = extract.accounts[extract.account_of[row]], self._meters
        meter = meters[0][meters[1][row]] if meters else ""
        by_line = (
            f"{line.heading}: {signed_dollars(Decimal(int(line.difference[row])).scaleb(-2))}."
            for line in self.lines
            if line.wrong[row]
        )
        return (
            f"{account}, meter {meter}" if meter else account,
            extract.schedules[extract.schedule_of[row]],
            *("" if day == NO_DAY else date.fromordinal(day).isoformat() for day in days),
            " ".join((*by_line, about)).strip(),
            dollars(billed) if has_billed_total else "",
            dollars(total) if complete else "",
            signed_dollars(billed - total)
            if complete and has_billed_total and not rows.set_aside[row]
            else "",
        )

    @cached_property
    def _meters(self) -> tuple[list[str], NDArray[np.int32]] | None:
        """Each row's meter, if some account has more than one service."""
        extract = self.rebilling.extract
        return extract.labels("meter") if extract.has_several_services else None
