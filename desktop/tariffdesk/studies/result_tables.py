"""A study's figures as rows of text, headings first, for the window and the command line."""

from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.amount_change import CHANGE_HEADINGS, Change, percent, signed_dollars
from tariffdesk.studies.impact import Impact, Revenue
from tariffdesk.studies.proof import Extension, ProofLine
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.tariff.formatting import as_decimal, dollars, grouped, round_half_away, with_unit

Table = list[tuple[str, ...]]
TOTAL = "Total"


def revenue_table(impact: Impact) -> Table:
    rows = [
        (
            own.name if own.code else TOTAL,
            *map(_figure, (own.accounts, own.bills, own.kwh)),
            *own.figures,
        )
        for own in (*impact.schedules, impact.whole)
        if own
    ]
    return [("Schedule", "Accounts", "Bills", "kWh", *CHANGE_HEADINGS), *rows]


def proof_table(revenue: Revenue) -> Table:
    proof = revenue.proof

    def sums(label: str, present: Decimal, proposed: Decimal | None = None) -> tuple[str, ...]:
        after = ("", "") if proposed is None else Change(present, proposed).figures[1:3]
        return (label, "", "", dollars(present), "", *after)

    rows = [
        ("Charge", "Determinants", "Price", "Present", "New price", "Proposed", "Change"),
        *(_proof_row(line, proof.places(line.unit)) for line in proof.lines),
        sums(proof.rounding_label, proof.rounding(0), proof.rounding(1)),
        sums(TOTAL, proof.total(0), proof.total(1)),
        sums("Sum of the rebilled bills", revenue.present, revenue.proposed),
    ]
    if revenue.booked is not None:
        rows.append(sums("Billed, as the extract has it", revenue.booked))
    return rows


def _proof_row(line: ProofLine, places: int) -> tuple[str, ...]:
    before, after = line.sides
    amounts = dict.fromkeys(_determinant(side, line.unit) for side in line.sides if side)
    return (
        line.label,
        "\nthen ".join(amounts),
        *(_price(before, line.unit, places), dollars(before.revenue) if before else ""),
        *(_price(after, line.unit, places), dollars(after.revenue) if after else ""),
        signed_dollars(line.revenue(1) - line.revenue(0)),
    )


def _determinant(side: Extension, unit: str) -> str:
    if not unit and side.price is None:
        return f"{side.bills:,} bill{'s' * (side.bills != 1)}"
    quantity = as_decimal(Fraction(round_half_away(side.quantity, 2 if unit == "$" else 3)))
    plural = "s" * (quantity != 1 and unit in ("month", "day", "year", "bill"))
    return with_unit(quantity, unit + plural)


def _price(side: Extension | None, unit: str, places: int) -> str:
    if side is None or side.price is None:
        return ""
    if unit == "$":
        return with_unit(side.price * 100, "%")
    return dollars(round_half_away(side.price, places))


def histogram_table(revenue: Revenue) -> Table:
    rows = [
        (
            bar.label,
            f"{bar.accounts:,}",
            percent(Fraction(bar.accounts, revenue.accounts), 1),
            signed_dollars(bar.change),
        )
        for bar in revenue.histogram
    ]
    return [("Change in the bills", "Accounts", "Share", "Change in revenue"), *rows]


def affected_table(impact: Impact, revenue: Revenue, ranking: str) -> Table:
    rows = [
        (impact.account_of(one.row), impact.schedule_of(one.row), f"{one.bills:,}", *one.figures)
        for one in revenue.most_affected[ranking]
    ]
    return [("Account", "Schedule", "Bills", *CHANGE_HEADINGS), *rows]


def frequency_table(revenue: Revenue) -> Table:
    rows: Table = [("kWh a bill", "Bills", "So far", "kWh", "So far", *CHANGE_HEADINGS)]
    bills, kwh, all_kwh = 0, Fraction(0), Fraction(revenue.kwh or 0)
    for band in revenue.frequency:
        bills, kwh = bills + band.bills, kwh + Fraction(band.kwh or 0)
        of_kwh = percent(kwh / all_kwh, 1) if all_kwh and band.kwh is not None else ""
        of_bills = percent(Fraction(bills, revenue.bills), 1)
        rows.append((band.label, f"{band.bills:,}", of_bills, _figure(band.kwh), of_kwh))
        rows[-1] += band.figures
    return [*rows, (TOTAL, f"{bills:,}", "", _figure(revenue.kwh), "", *revenue.figures)]


def left_out_table(impact: Impact) -> Table:
    rows = [
        (f"{kind.rows:,}", kind.rates_words, impact.account_of(kind.row), kind.reason)
        for kind in impact.left_out
    ]
    return [("Rows", "At", "First account", "Why"), *rows]


def typical_table(table: TypicalBills, month: int | None) -> Table:
    rows = [
        (_figure(bill.kwh) or "Any", _figure(bill.kw), *bill.of(month).figures)
        for bill in table.bills
    ]
    whole: Table = [("kWh", "kW", *CHANGE_HEADINGS), *rows]
    return whole if any(row[1] for row in rows) else [(row[0], *row[2:]) for row in whole]


def _figure(value: Decimal | int | None) -> str:
    return "" if value is None else grouped(value)
