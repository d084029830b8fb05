"""One bill, line by line, with the calculation and the clause of the line that is chosen."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from PySide6.QtWidgets import QWidget

from tariffdesk.audit.printed_lines import is_itemized
from tariffdesk.checks.line_matching import Match, match_lines
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.formatting import dollars, grouped, listed
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import column

_HINT = Paragraph("Choose a line to see its calculation and its clause.", tone="quiet")


def format_difference(difference: Decimal | None) -> str:
    """Format a difference as +14.02 or -14.02, or as nothing if there is none."""
    return f"{difference:+,f}" if difference else ""


class BillView(QWidget):
    """A bill's lines, above the calculation of the chosen one.

    `given` and `computed` caption the two amounts, where a bill is shown beside another.
    """

    def __init__(self, given: str = "Billed", computed: str = "Correct") -> None:
        super().__init__()
        self._captions = given, computed
        self._about_bill: list[Paragraph] = []
        self._bill: Bill | None = None
        self._matches: tuple[Match, ...] = ()
        self.lines, self.calculation = FigureTable("Lines of the bill"), ReadingPane("Calculation")
        self.lines.chosen.connect(self._explain)
        self.splitter = stacked({self.lines: 640, self.calculation: 360})
        self.setLayout(column(self.splitter))

    def show_message(
        self, text: str, *, fault: bool = False, notes: Iterable[Paragraph] = ()
    ) -> None:
        """Show text in place of a bill: why there is none, or what to do next."""
        self._bill = None
        self.lines.hide()
        self.calculation.show_paragraphs(
            [*notes, Paragraph(text, tone="bad" if fault else "quiet")]
        )

    def show_bill(
        self,
        bill: Bill,
        *,
        compare: bool = False,
        notes: Iterable[Paragraph] | None = None,
        matches: tuple[Match, ...] = (),
        agrees: bool = False,
        covering: str = "",
    ) -> None:
        """Show a bill.

        `compare` adds what its period says was billed, paired as in `matches`. `notes` replace its
        warnings. If it `agrees`, its differences are not shown as errors. `covering` says what
        the total is of, if it is not the whole bill.
        """
        difference_tone: Tone = "quiet" if agrees else "bad"
        period, before = bill.period, self._chosen_label()
        printed = period.billed if compare else ()
        self._bill, self._matches = bill, matches or match_lines(printed, bill.lines)
        warnings = (Paragraph(warning, tone="caution") for warning in bill.warnings)
        self._about_bill = list(warnings if notes is None else notes)
        total = f"Total of {covering}" if covering else "Total"
        total += "" if bill.complete else ", incomplete"
        billed = period.billed_total if compare else None
        difference = billed - bill.total if billed is not None and bill.complete else None
        if printed:
            is_whole = bill.complete and is_itemized(period)
            headings = ["Line", "Quantity", "Price", *self._captions, "Difference"]
            rows = [
                _comparison_row(match, is_whole, bill.complete, difference_tone)
                for match in self._matches
            ]
            cells = [
                total,
                "",
                "",
                _format_amount(billed),
                grouped(bill.total),
                format_difference(difference),
            ]
            rows.append(FigureRow(cells, difference_tone, 5, bold=True))
        else:
            headings = ["Line", "Quantity", "Price", "Amount"]
            rows = [
                FigureRow([*_describe_line(match), grouped(match.correct)])
                for match in self._matches
            ]
            rows.append(FigureRow([total, "", "", grouped(bill.total)], bold=True))
            if billed is not None:
                rows.append(FigureRow([self._captions[0], "", "", grouped(billed)]))
            if difference:
                rows.append(
                    FigureRow(
                        ["Difference", "", "", format_difference(difference)], difference_tone
                    )
                )
        rows += (FigureRow([str(bank), *[""] * len(headings[1:])], "quiet") for bank in bill.banks)
        self.lines.show()
        self.lines.show_rows(headings, rows)
        labels = [match.label for match in self._matches]
        if before in labels:
            self.lines.selectRow(labels.index(before))
        self._explain(self.lines.currentRow())

    def _chosen_label(self) -> str | None:
        row = self.lines.currentRow()
        return self._matches[row].label if 0 <= row < len(self._matches) else None

    def _explain(self, row: int) -> None:
        """Show the calculation of the line in that row, and the notes on the whole bill."""
        if self._bill is None:
            return
        if 0 <= row < len(self._matches):
            self.calculation.show_paragraphs(
                [*_explain_line(self._bill, self._matches[row]), *self._about_bill]
            )
        else:
            self.calculation.show_paragraphs([*self._about_bill, _HINT])


def _format_amount(amount: Decimal | None) -> str:
    """Format an amount, or nothing for None."""
    return "" if amount is None else grouped(amount)


def _describe_line(match: Match) -> list[str]:
    """Return a row's label, quantity and price. A sum of several lines has only its label."""
    if len(match.lines) != 1:
        return [match.label, "", ""]
    return [match.label, match.lines[0].quantity_words, match.lines[0].price_words]


def _comparison_row(
    match: Match, is_whole: bool, is_complete: bool, difference_tone: Tone
) -> FigureRow:
    """Make a line's row: what was billed, what is correct, and the difference.

    A line that one side lacks is a difference only if that side has all its lines.
    """
    if match.billed and match.is_outside:
        printed = grouped(match.billed.amount)
        return FigureRow([match.label, "", "", printed, "not checked", ""], "quiet", 4)
    known = (match.billed or is_whole) and (match.lines or is_complete)
    billed = grouped(match.billed.amount) if match.billed else "none" if is_whole else ""
    correct = grouped(match.correct) if match.lines else "none" if is_complete else ""
    difference = format_difference(match.difference) if known else ""
    return FigureRow([*_describe_line(match), billed, correct, difference], difference_tone, 5)


def _explain_line(bill: Bill, match: Match) -> Iterator[Paragraph]:
    """Yield the paragraphs that explain a line: how it was printed, its steps and its clause."""
    if match.is_outside:
        yield Paragraph("is outside the tariff. It is carried as printed.", match.label)
        return
    if len(match.printed) > 1:
        parts = listed(f'"{line.label}" ({dollars(line.amount)})' for line in match.printed)
        yield Paragraph(parts, "Printed as:")
    if not match.lines:
        yield Paragraph("matches no line that the book gives for this bill.", match.label)
    for line in match.lines:
        for depth, step in line_calculation(bill, line).rows():
            if depth:
                yield Paragraph(str(step), depth=depth)
            else:
                yield Paragraph(step.explanation, f"{step.label}:")
        yield Paragraph(line.clause, "Clause:", "quiet")
