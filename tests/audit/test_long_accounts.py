"""The search keeps few plans, and finds the same whether it has kept them or makes them again."""

from datetime import date

from tariffdesk.audit import mistake_billing
from tariffdesk.audit.auditing import audit_account
from tests.audit.planting import with_totals
from tests.making import account, bills, book, period, revision

SUPERSEDED = 'charge = [{ form = "energy", name = "energy", label = "Energy", price = 0.10 }]'


def test_a_mistake_is_found_with_room_for_no_planner(monkeypatch):
    monkeypatch.setattr(mistake_billing, "SPARE_PLANS", 0)
    monkeypatch.setattr(mistake_billing, "MOST_PERIODS_IN_PLANNERS", 0)
    old = revision(SUPERSEDED)
    new = revision(SUPERSEDED.replace("0.10", "0.13"), effective="2023-01-01")
    periods = [
        period(date(2024, month, 1), date(2024, month + 1, 1), kwh=700 + 37 * month)
        for month in range(1, 7)
    ]
    billed = with_totals(account(*periods), bills(book(old), *periods))
    (finding,) = audit_account(book(old, new).rates(), billed).findings
    assert (finding.kind, len(finding.periods)) == ("superseded_revision", 6)
