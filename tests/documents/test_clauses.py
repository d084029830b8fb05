"""Each form reads as a tariff writer would put it."""

import pytest

from tariffdesk.documents.captions import sheet_designation
from tariffdesk.documents.clauses.other_lines import all_lines
from tariffdesk.documents.clauses.price_lines import charge_lines
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.tariff.charges import BaseCharge
from tests.documents.examples import FUEL, HOME, POWER, SOLAR, example, said, with_text
from tests.making import book, bundled, revision


def test_seasonal_blocks_have_a_column_for_each_season():
    assert said(revision(HOME))[2:10] == [
        "Rates",
        "Charge | Summer | Winter | ",
        "Service charge | $17.00 | $17.00 | per month",
        "Energy charge",
        "First 1,350 kWh | $0.075008 | $0.0651 | per kWh",
        "All additional kWh | $0.10213 | $0.0432 | per kWh",
        "Seasons",
        "Summer: the billing months of June to September.",
    ]


def test_only_prices_per_kwh_go_into_cents():
    lines = said(revision(HOME), example(energy_prices_in="cents"))
    assert "First 1,350 kWh | 7.5008¢ | 6.51¢ | per kWh" in lines
    assert "Service charge | $17.00 | $17.00 | per month" in lines


def test_prose_prints_the_price_that_it_refers_to():
    assert "The service charge of $17.00 is due monthly." in said(revision(HOME))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (POWER, "Three | $1,145.50 | per month"),
        (POWER, "First 150 kWh per kW of billing demand"),
        (POWER, "First 1,000 kWh | $0.09 | per kWh, on-peak"),
        (POWER, "Demand charge | $12.25 | per kW of billing demand"),
        (POWER, "Reactive power charge | $0.33 | per kVAR above 30% of the maximum demand"),
        (POWER, "The billing demand is the greatest of:"),
        (
            POWER,
            "85% of the highest demand established in the billing months of June to September "
            "within the preceding 11 months; or",
        ),
        (POWER, "18 kW."),
        (
            POWER,
            "If the power factor in the current month is below 90%, the demand so determined is "
            "multiplied by 90% and divided by the power factor, before any minimum demand is "
            "applied.",
        ),
        (POWER, "Demand is measured over 15-minute intervals."),
        (POWER, "the service charge and the schedule's demand charges; or"),
        (POWER, "$1.40 per kVA of transformer capacity."),
        (
            POWER,
            "On-peak | 2:00 p.m. to 7:00 p.m. | Monday to Friday, in the summer season, "
            "except Independence Day and Labor Day",
        ),
        (POWER, "Holidays: Independence Day, July 4; Labor Day, the first Monday of September."),
        (FUEL, "Fuel | $0.035598 | per kWh"),
        (FUEL, "4 | Fuel factor | $/kWh | (line 1 − line 2) ÷ line 3, to 6 decimal places"),
        (SOLAR, "This rider may be elected with schedule RS."),
        (SOLAR, "Excess generation | $0.0287 | per kWh of excess energy"),
        (
            SOLAR,
            "Any credit that remains is paid out on the bill for December. The customer may elect "
            "to be paid the balance once it reaches $100.00.",
        ),
    ],
    ids=lambda value: value.split()[-1] if "\n" not in value else "",
)
def test_wording(text, line):
    assert line in said(revision(text))


def priced(**charge):
    """The rows of a sheet's one charge."""
    return said(revision(charge=[{"name": "c", "label": "Charge"} | charge]))[2:]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("kw - (kwh - kva)", "Maximum demand − (energy delivered − apparent demand)"),
        ("kw / (kwh * 2)", "Maximum demand ÷ (energy delivered × 2)"),
        ("kw / kwh * 2", "Maximum demand ÷ energy delivered × 2"),
        ("2 * max(kw - 1, 0)", "2 × (the greater of (maximum demand − 1) and 0)"),
        ("(1 + kw) ^ 2", "(1 + maximum demand) to the power of 2"),
        ('if(phase = "3", kw, 0)', "Maximum demand, if phase is Three; otherwise 0"),
    ],
)
def test_a_formula_keeps_its_meaning(formula, words):
    assert priced(form="formula", amount=formula) == [f"Charge | {words}, per bill"]


def test_a_formula_of_the_sheets_own_prices_is_worked_out():
    text = HOME + '[[charge]]\nform = "fixed"\nname = "x"\nlabel = "Extra"\nprice = "2 * service"'
    assert "Extra | $34.00 | $34.00 | per month" in said(revision(text))


def test_another_sheets_factor_is_named_and_never_copied():
    assert priced(form="energy", price="FUEL") == [
        "Charge | The fuel factor stated in Rider FCA, per kWh"
    ]


def test_a_condition_is_never_lost():
    when = {"season": "summer", "kwh": {"above": 100, "below": 401}}
    assert priced(form="fixed", price="-2.07", when=when)[:2] == [
        "Charge | -$2.07 | per month",
        "Applies in the summer season, where the energy delivered is more than 100 kWh and "
        "less than 401 kWh.",
    ]


def test_that_the_amount_billed_on_is_given_goes_without_saying():
    when = {"past_due": {"given": True}}
    assert priced(form="percentage", percent=5, on="past_due", when=when, at_least=10) == [
        "Charge | 5% | of the amount past due, but not less than $10.00"
    ]


def test_blocks_whose_size_goes_by_the_season():
    size = {"by": "season", "values": {"summer": 2000, "winter": 4000}}
    rows = priced(form="energy", block=[{"size": size, "price": "0.10"}, {"price": "0.20"}])
    assert rows[1] == "First 2,000 kWh (summer) or 4,000 kWh (winter) | $0.10 | per kWh"


def test_a_ratchet_that_differs_by_season_is_stated_for_each():
    terms = [{"when": {"season": "summer"}}, {"percent": 50, "when": {"season": "winter"}}]
    rule = {"form": "billing_demand", "name": "b", "label": "Billing demand", "term": terms}
    lines = said(revision(determinant=[rule]))
    assert (
        "In the summer season, the billing demand is the current month's maximum demand." in lines
    )
    assert (
        "In the winter season, the billing demand is 50% of the current month's maximum demand."
    ) in lines


@pytest.mark.parametrize("body", ["It is {minimum}.", "It is $1.00.", ""])
def test_the_minimum_is_stated_once_whatever_the_text_says(body):
    charge = {"form": "minimum", "name": "minimum", "label": "Minimum bill"}
    sheet = with_text(
        {"heading": "Minimum Monthly Bill", "body": body},
        charge=[charge | {"floor": [{"amount": "32.07"}]}],
    )
    lines = said(sheet)
    assert lines[0] == "Minimum Monthly Bill"
    assert " ".join(lines).count("$32.07") == 1


def test_when_a_ratchet_applies_is_told_apart_from_the_months_it_looks_at():
    term = {"months": 11, "in_months": [7], "when": {"month": [6, 7, 8]}}
    rule = {"form": "billing_demand", "name": "b", "label": "Billing demand", "term": [{}, term]}
    assert (
        "on bills for June to August, the highest demand established in the billing month of July "
        "within the preceding 11 months."
    ) in said(revision(determinant=[rule]))


def test_a_minimum_of_many_cases_is_a_table():
    by_phase = {"by": "phase", "values": {"1": "1.00", "3": "3.00"}}
    amount = {"by": "season", "values": {"summer": by_phase, "winter": "2.00"}}
    charge = {
        "form": "minimum",
        "name": "m",
        "label": "Minimum bill",
        "floor": [{"amount": amount}],
    }
    lines = said(revision(charge=[charge]))
    assert "The minimum bill is the amount below." in lines
    assert "Three | $3.00 | — | per bill" in lines


def test_a_figure_that_only_serves_a_warning_is_not_printed():
    load = {"form": "figure", "name": "load", "label": "Load", "value": "kwh / kw"}
    warning = {"requires": {"load": {"above": 1}}, "warning": "Too low."}
    assert said(revision(determinant=[load], eligibility=[warning])) == []
    assert "Load = energy delivered ÷ maximum demand" in said(revision(determinant=[load]))


def test_a_charge_form_without_words_fails_loudly():
    class Unworded(BaseCharge):
        def price_fields(self, terms):
            return iter(())

    sheet = revision()
    source = Edition(example().rates(), sheet.effective).source(
        sheet.model_copy(update={"charges": (Unworded(name="new", label="New form"),)})
    )
    with pytest.raises(AssertionError, match="unreachable"):
        charge_lines(source)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("-kw / 1000", "A credit of the maximum demand ÷ 1,000"),
        ("-(kw + 1)", "A credit of (maximum demand + 1)"),
        ("-kw + 1", "−maximum demand + 1"),
        ("if(kwh > 1, -kw, 2)", "−maximum demand, if energy delivered > 1; otherwise 2"),
        ("if(given(kva), 2 * kva, 0)", "2 × apparent demand, if any"),
        ("if(given(kva), 2, 0)", "2, if apparent demand is established; otherwise 0"),
    ],
)
def test_a_formula_is_shortened_only_where_it_means_the_same(formula, words):
    assert priced(form="formula", amount=formula) == [f"Charge | {words}, per bill"]


def test_bands_of_months_end_on_a_whole_month():
    bands = [{"at_least": 1, "value": 30}, {"at_least": 13, "value": 20}]
    month = {"form": "figure", "name": "m", "label": "Month", "value": "months_since(start) + 1"}
    charge = {"form": "fixed", "name": "c", "label": "C", "price": {"by": "m", "bands": bands}}
    lines = said(revision(determinant=[month], charge=[charge]))
    assert "Month: 1 to 12 | $30.00 | per month" in lines


def on_pso_sheet(code):
    book = bundled("pso").book
    return said(book.rates().series[code][-1], book)


def test_classes_are_a_sentence_or_a_row_for_each_choice():
    assert on_pso_sheet("FEVC")[-4:] == [
        "Basis of SPPTC and WFA: per kWh.",
        "Rate code | Rider class | Interim class",
        "237 | Commercial, service levels 4 and 5 | "
        "Commercial and small industrial, service levels 4 and 5",
        "238 | Primary, service level 3 | Large power and light, service level 3",
    ]


def test_a_sheet_of_price_lists_begins_with_them():
    lamps = on_pso_sheet("GL")
    assert lamps[lamps.index("LED lighting") + 1] == "For listed fixtures, these prices apply:"
    assert lamps.index("LED lighting") < lamps.index("Other charges")
    assert on_pso_sheet("SC")[:2] == ["Charges", "Service reconnection fees"]


def test_a_rider_that_renames_a_quantity_does_not_rename_it_on_other_sheets():
    demand = {"form": "billing_demand", "name": "billing_kw", "term": [{"of": "kw"}]}
    schedule = revision(code="A", determinant=[demand | {"label": "Billing demand"}])
    renaming = revision(
        code="B", kind="rider", position=9, determinant=[demand | {"label": "Agreed demand"}]
    )
    other = revision(code="C", kind="rider")
    edition = Edition(book(schedule, renaming, other).rates(), schedule.effective)
    assert edition.source(other).noun("billing_kw") == "billing demand"
    assert edition.source(renaming).noun("billing_kw") == "agreed demand"


def test_a_power_factor_clause_keeps_the_condition_of_its_demand():
    demand = {
        "form": "billing_demand",
        "name": "billing_kw",
        "label": "Billing demand",
        "term": [{"of": "kw"}],
        "when": {"month": [7]},
        "power_factor": {"method": "ratio", "target": 90},
    }
    lines = said(revision(determinant=[demand]))
    assert any(line.startswith("On bills for July, if the power factor") for line in lines)


def test_a_demand_that_is_not_the_meters_peak_has_no_demand_window():
    perennial = bundled("perennial").book
    rider = perennial.series("EDR")[-1]
    # Only the rules that end the rider go by the meter's peak.
    own = rider.but(
        charges=tuple(
            charge.but(when={}) for charge in rider.charges if charge.name == "ancillary_demand"
        ),
        determinants=tuple(
            rule for rule in rider.determinants if rule.name in ("bus_a_kw", "edr_kw")
        ),
        replaces_when={},
    )
    assert "15-minute" not in " ".join(said(own, perennial))
    assert "15-minute" in " ".join(said(perennial.series("LP")[-1], perennial))


@pytest.mark.parametrize(("code", "words"), [("461", "Rider No. 461"), ("LATE", "Rider LATE")])
def test_only_a_numbered_sheet_is_called_by_its_number(code, words):
    style = example(rider_caption="Rider No.").rates().rules_on(revision().effective).style
    assert sheet_designation(revision(code=code, kind="rider"), style) == words


def test_the_rate_summary_keeps_the_least_amount_of_a_fee():
    item = {"code": "move", "label": "Move", "price": 20, "unit": "foot", "at_least": 200}
    fees = {"form": "per_item", "name": "fees", "label": "Fees", "per": "occasion", "item": [item]}
    sheet = revision(charge=[fees])
    [line] = all_lines(Edition(book(sheet).rates(), sheet.effective).source(sheet))
    assert line.per == "per foot, but not less than $200.00"
