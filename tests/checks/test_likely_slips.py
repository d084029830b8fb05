"""A new sheet's figures that are allowed, but are probably in the wrong unit or place."""

import pytest

from tariffdesk.checks.structure import problems_in
from tests import making

HOURS = """
calendar = [{ name = "hours", otherwise = "off_peak", window = [{ period = "on_peak" }] }]
"""


def charges(*fields):
    tables = (f'{{ name = "c{n}", label = "C{n}", {each} }}' for n, each in enumerate(fields))
    return f"charge = [{', '.join(tables)}]\n"


def demand(rule, on="billing_kw"):
    head = 'form = "billing_demand", name = "billing_kw", label = "Billing demand"'
    return f"determinant = [{{ {head}, {rule} }}]\n" + charges(
        f'form = "demand", price = 9, on = "{on}"'
    )


FIXED, PEAK = 'form = "fixed", price = 20', 'form = "energy", price = 0.24, on = "net_kwh_on_peak"'
SLIPS = [
    (charges('form = "fixed", price = 0.95'), "price", "If it is daily"),
    (charges('form = "fixed", price = 28.50, per = "day"'), "price", "$855.00 in 30 days"),
    (charges(FIXED, 'form = "minimum", floor = [{ amount = 0.35 }]'), "amount", "If it is daily"),
    (charges('form = "energy", price = 11.2'), "price", "11.2¢ is $0.112"),
    (charges('form = "energy", price = 0.00112'), "price", "dollars typed as cents"),
    (charges(FIXED, 'form = "percentage", percent = 0.045'), "percent", "For 4.5%, enter 4.5"),
    (charges(FIXED, 'form = "percentage", percent = 45, tax = true'), "percent", "very high tax"),
    (demand('term = [{}], power_factor = { method = "ratio", target = 0.95 }'), "target", "low"),
    (demand("term = [{ percent = 70, months = 11 }]"), "terms", "own demand does not count"),
    (demand("term = [{}, { percent = 70, months = 11 }]", on="kw"), "on", "with no ratchet"),
    (HOURS + charges(PEAK, 'form = "energy", price = 0.08'), "on", "billed twice"),
    (HOURS + charges(PEAK, PEAK), "on", "energy is billed. If other hours"),
]


def warnings(text, *approved, **fields):
    draft = making.revision(text, status="draft", **fields)
    problems = problems_in(draft, making.book(*approved).with_draft(draft))
    return [(problem.at[-1], problem.text) for problem in problems if not problem.is_error]


@pytest.mark.parametrize(("text", "field", "words"), SLIPS)
def test_a_slip_is_warned_of_at_its_field(text, field, words):
    assert any(at == field and words in warning for at, warning in warnings(text))


@pytest.mark.parametrize("text", [text for text, field, _ in SLIPS if field != "target"])
def test_what_the_approved_sheet_has_too_is_no_slip(text):
    found = warnings(text, making.revision(text), effective="2030-01-01")
    assert not any(words in warning for _, warning in found for *_, words in SLIPS)


def test_a_small_monthly_fee_beside_the_service_charge_is_no_slip():
    assert warnings(charges(FIXED, 'form = "fixed", price = 0.50')) == []


def test_a_riders_price_is_held_to_a_lower_limit():
    ((_, warning),) = warnings(charges('form = "energy", price = 0.35'), kind="rider")
    assert "0.35¢ is $0.0035" in warning
