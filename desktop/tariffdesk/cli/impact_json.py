"""What the `impact` command prints with --json.

The keys of release 0.1.0 include taxes, as they did then. `taxes` and `revenue_before_taxes` are
their two parts.
"""

from tariffdesk.cli.common import Json, plain_or_none
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.studies.impact import Impact, Revenue
from tariffdesk.studies.proof import Extension
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.tariff.formatting import plain, round_half_away


def impact_json(impact: Impact | None, typical: list[TypicalBills], reasons: list[str]) -> Json:
    """Return the command's JSON. `reasons` say why any schedule has no typical bills."""
    whole = impact and impact.whole
    warnings = impact.warnings if impact else [w for table in typical for w in table.warnings]
    report: Json = {
        "error": None if whole or (typical and not impact) else "No bill can be compared.",
        "present_revenue": None,
        "proposed_revenue": None,
        "bills": 0,
    }
    if impact:
        if whole:
            report |= _revenue_json(impact, whole)
        report |= {
            "schedules": [_schedule_json(impact, own) for own in impact.schedules],
            "left_out": [
                {"rows": k.rows, "under": k.under, "reason": k.reason}
                | {"account": impact.account_number_at(k.row)}
                for k in impact.left_out
            ],
            "missing_factors": [*impact.missing_factors],
        }
    return report | {
        "typical_bills": [*map(_typical_json, typical)],
        "warnings": [*dict.fromkeys((*warnings, *reasons))],
    }


def _change_json(change: AmountChange) -> Json:
    return {"present": plain(change.present), "proposed": plain(change.proposed)}


def _taxes_apart_json(revenue: AmountChange, taxes: AmountChange) -> Json:
    return {"revenue_before_taxes": _change_json(revenue), "taxes": _change_json(taxes)}


def _revenue_json(impact: Impact, revenue: Revenue) -> Json:
    """Return the totals and distributions of one schedule, or of all."""
    bills = revenue.with_taxes
    share = bills.share
    return {
        "present_revenue": plain(bills.present),
        "proposed_revenue": plain(bills.proposed),
        **_taxes_apart_json(revenue, revenue.taxes),
        "bills": revenue.bills,
        "accounts": revenue.accounts,
        "change": plain(bills.change),
        "change_percent": None if share is None else plain(round_half_away(share * 100)),
        "billed_total": plain_or_none(revenue.booked),
        "histogram": [
            {"label": bar.label, "accounts": bar.accounts, **_change_json(bar)}
            for bar in revenue.histogram
        ],
        "most_affected": {
            ranking: [
                {"account": impact.account_number_at(one.row), **_change_json(one)} for one in some
            ]
            for ranking, some in revenue.most_affected.items()
        },
        "frequency": [
            {
                "label": band.label,
                "bills": band.bills,
                "kwh": plain_or_none(band.kwh),
                **_change_json(band.plus(band.taxes)),
                **_taxes_apart_json(band, band.taxes),
            }
            for band in revenue.frequency
        ],
    }


def _schedule_json(impact: Impact, revenue: Revenue) -> Json:
    """Return one schedule's revenue with its proof."""

    def extension_json(side: Extension | None) -> Json | None:
        if side is None:
            return None
        price = None if side.price is None else plain(side.price)
        return {"quantity": plain(side.quantity), "price": price, "amount": plain(side.revenue)}

    proofs = {False: revenue.proof, True: revenue.tax_proof}
    rounding = (revenue.proof.rounding(n) + revenue.tax_proof.rounding(n) for n in (0, 1))
    return {
        "schedule": revenue.code,
        **_revenue_json(impact, revenue),
        "lines": [
            {"sheet": line.sheet, "label": line.label, "unit": line.unit, "tax": is_tax}
            | {"present": extension_json(line.sides[0]), "proposed": extension_json(line.sides[1])}
            for is_tax, proof in proofs.items()
            for line in proof.lines
        ],
        "rounding": _change_json(AmountChange(*rounding)),
    }


def _typical_json(table: TypicalBills) -> Json:
    return {
        "schedule": table.code,
        "assumptions": table.assumptions,
        "bills": [
            {
                "kwh": plain_or_none(bill.kwh),
                "kw": plain_or_none(bill.kw),
                **_change_json(bill.in_month(None)),
            }
            | {"months": [*map(_change_json, bill.months)]}
            for bill in table.bills
        ],
    }
