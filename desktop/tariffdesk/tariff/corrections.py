"""A book's terms for correcting bills."""

from decimal import Decimal
from typing import Literal

from tariffdesk.tariff.record import Code, Number, Record, about


class BackBilling(Record):
    """A book's limits, interest and meter rules for refunds and back-bills.

    A limit that is not given does not apply. Interest is simple, by the day.

    A failed meter's month is estimated as the average of that month over `estimate_years`. With
    less history it is the lesser of that month a year before, and of the three months around it.
    """

    clause: str = about("Clause on billing errors", "")
    refund_months: int | None = about(
        "Overcharges are refunded for", None, ge=0, le=1200, unit="months"
    )
    collect_months: int | None = about(
        "Undercharges are billed for", None, ge=0, le=1200, unit="months"
    )
    refund_interest: Number | None = about(
        "Interest on overcharges", None, ge=0, le=100, unit="% a year"
    )
    collect_interest: Number | None = about(
        "Interest on undercharges", None, ge=0, le=100, unit="% a year"
    )

    tolerance: Number = about("Rounding tolerance", Decimal("0.05"), ge=0, le=100, unit="$")
    letter_paragraph: str = about("Paragraph for letters, on payment plans and appeals", "")

    meter_clause: str = about("Clause on meter tests", "")
    meter_tolerance: Number | None = about(
        "A meter is accurate within", None, ge=0, le=100, unit="%"
    )
    fast_meter_months: int | None = about(
        "A fast meter is corrected for", None, ge=0, le=1200, unit="months"
    )
    slow_meter_months: int | None = about(
        "A slow meter is corrected for", None, ge=0, le=1200, unit="months"
    )
    unknown_start: Literal["half_since_last_test", "since_last_test"] | None = about(
        "A meter error of unknown start has lasted", None
    )

    estimate_clause: str = about("Clause on failed meters", "")
    estimate_years: int | None = about(
        "A failed meter's use averages", None, ge=1, le=10, unit="years"
    )
    estimated_by_staff: tuple[Code, ...] = about(
        "But staff estimate it on these schedules", (), role="codes"
    )
