"""A study's figures as rows of text, headings first, for the window and the command line."""

from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.amount_change import CHANGE_HEADINGS, AmountChange, percent, signed_dollars
from tariffdesk.studies.impact import TAXES, Impact, Revenue
from tariffdesk.studies.proof import Extension, Proof, ProofLine
from tariffdesk.studies.rebilling import label_message
from tariffdesk.studies.solving import Solution
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.tariff.formatting import (
    as_decimal,
    counted,
    dollars,
    grouped,
    round_half_away,
    with_unit,
)

Table = list[tuple[str, ...]]
TOTAL = "Total"


class TotalRow(tuple[str, ...]):
    """The cells of a table's total, which the window shows in bold."""

    __slots__ = ()


def revenue_table(impact: Impact) -> Table:
    """Tabulate accounts, bills, kWh and revenue by schedule, with their total."""

    def cells(name: str, revenue: Revenue) -> tuple[str, ...]:
        counts = revenue.accounts, revenue.bills, revenue.kwh
        return (name, *map(_grouped_or_blank, counts), *revenue.figures)

    rows: Table = [("Schedule", "Accounts", "Bills", "kWh", *CHANGE_HEADINGS)]
    rows += (cells(revenue.name, revenue) for revenue in impact.schedules)
    if impact.whole:
        rows.append(TotalRow(cells(TOTAL, impact.whole)))
    if impact.whole and impact.whole.has_taxes:
        rows.append((TAXES, "", "", "", *impact.whole.taxes.figures))
    return rows


def proof_table(revenue: Revenue) -> Table:
    """Tabulate a schedule's proof of revenue, down to the sum of its bills."""

    def sum_row(label: str, present: Decimal, proposed: Decimal | None = None) -> tuple[str, ...]:
        after = ("", "") if proposed is None else AmountChange(present, proposed).figures[1:3]
        return (label, "", "", dollars(present), "", *after)

    def proof_rows(proof: Proof, total: str) -> Table:
        return [
            *(_proof_row(line, proof.places(line.unit)) for line in proof.lines),
            sum_row(proof.rounding_label, proof.rounding(0), proof.rounding(1)),
            TotalRow(sum_row(total, proof.total(0), proof.total(1))),
        ]

    bills = revenue.with_taxes
    rows: Table = [
        ("Charge", "Determinants", "Price", "Present", "New price", "Proposed", "Change"),
        *proof_rows(revenue.proof, "Revenue" if revenue.has_taxes else TOTAL),
        *(proof_rows(revenue.tax_proof, TAXES) if revenue.has_taxes else ()),
        sum_row("Sum of the rebilled bills", bills.present, bills.proposed),
    ]
    if revenue.booked is not None:
        rows.append(sum_row("Billed, as the extract has it", revenue.booked))
    return rows


def _proof_row(line: ProofLine, places: int) -> tuple[str, ...]:
    """Return a proof line's cells. A determinant that changes is shown both ways."""
    before, after = line.sides
    amounts = dict.fromkeys(_determinant_text(side, line.unit) for side in line.sides if side)
    return (
        line.label,
        "\nthen ".join(amounts),
        *(_price_text(before, line.unit, places), dollars(before.revenue) if before else ""),
        *(_price_text(after, line.unit, places), dollars(after.revenue) if after else ""),
        signed_dollars(line.revenue(1) - line.revenue(0)),
    )


def _determinant_text(side: Extension, unit: str) -> str:
    """Write a summed quantity, rounded, with its unit; or, if it has none, its count of bills."""
    if not unit and side.price is None:
        return counted(side.bills, "bill")
    places = 2 if unit == "$" or abs(side.quantity) >= 100 else 3
    # By way of a fraction, to drop trailing zeros.
    quantity = as_decimal(Fraction(round_half_away(side.quantity, places)))
    if quantity != 1 and unit in ("month", "day", "year", "bill"):
        unit += "s"
    return with_unit(quantity, unit)


def _price_text(side: Extension | None, unit: str, places: int) -> str:
    """Write a price to `places`, or as a percent if it applies to dollars."""
    if side is None or side.price is None:
        return ""
    if unit == "$":
        return with_unit(side.price * 100, "%")
    return dollars(round_half_away(side.price, places))


def histogram_table(revenue: Revenue) -> Table:
    """Tabulate the accounts by the percent change in their bills."""
    rows = [
        (
            bar.label,
            f"{bar.accounts:,}",
            percent(Fraction(bar.accounts, revenue.accounts), 1),
            signed_dollars(bar.change),
        )
        for bar in revenue.histogram
    ]
    return [("Change in the bills", "Accounts", "Share", "Change, $"), *rows]


def affected_table(impact: Impact, revenue: Revenue, ranking: str) -> Table:
    """Tabulate the most affected accounts under one of RANKINGS."""
    rows = [
        (
            impact.account_number_at(one.row),
            impact.schedule_code_at(one.row),
            f"{one.bills:,}",
            *one.figures,
        )
        for one in revenue.most_affected[ranking]
    ]
    return [("Account", "Schedule", "Bills", *CHANGE_HEADINGS), *rows]


def frequency_table(revenue: Revenue) -> Table:
    """Tabulate bills, kWh and revenue by kWh per bill, with cumulative shares."""
    rows: Table = [("kWh per bill", "Bills", "Cumulative", "kWh", "Cumulative", *CHANGE_HEADINGS)]
    bills, kwh, all_kwh = 0, Fraction(0), Fraction(revenue.kwh or 0)
    for band in revenue.frequency:
        bills, kwh = bills + band.bills, kwh + Fraction(band.kwh or 0)
        of_kwh = percent(kwh / all_kwh, 1) if all_kwh and band.kwh is not None else ""
        of_bills = percent(Fraction(bills, revenue.bills), 1)
        rows.append((band.label, f"{band.bills:,}", of_bills, _grouped_or_blank(band.kwh), of_kwh))
        rows[-1] += band.figures
    total = (TOTAL, f"{bills:,}", "", _grouped_or_blank(revenue.kwh), "", *revenue.figures)
    return [*rows, TotalRow(total)]


def left_out_table(impact: Impact) -> Table:
    """Tabulate why rows were left out, with a count and an account for each reason."""
    rows = [
        (
            f"{kind.rows:,}",
            kind.rates_caption,
            impact.account_number_at(kind.row),
            label_message(kind.reason),
        )
        for kind in impact.left_out
    ]
    return [("Rows", "At", "First account", "Why"), *rows]


def typical_table(table: TypicalBills, month: int | None) -> Table:
    """Tabulate each size's bill for one month, or with None for the year's average."""
    rows = [
        (
            _grouped_or_blank(bill.kwh) or "Any",
            _grouped_or_blank(bill.kw),
            *bill.in_month(month).figures,
        )
        for bill in table.bills
    ]
    whole: Table = [("kWh", "kW", *CHANGE_HEADINGS), *rows]
    return whole if table.has_demand else [(row[0], *row[2:]) for row in whole]


def solution_table(solution: Solution) -> Table:
    """Tabulate what the solved prices bring in against the target, under empty headings."""
    rows: Table = [
        ("", ""),
        (f"At present rates, {counted(solution.bills, 'bill')}", dollars(solution.present)),
        ("Target", dollars(solution.target)),
        ("Rebilled at the new prices", dollars(solution.proposed)),
        ("Left over by rounding", signed_dollars(solution.left_over)),
    ]
    if solution.elsewhere:
        rows.append(("On other schedules", signed_dollars(solution.elsewhere)))
    if solution.taxes:
        rows.append((TAXES, dollars(solution.taxes)))
    return rows


def _grouped_or_blank(value: Decimal | int | None) -> str:
    return "" if value is None else grouped(value)
