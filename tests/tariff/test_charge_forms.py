"""Every charge form, through everything that must know it. A new form needs an entry in EXAMPLES.

Each example follows a $100.40 service charge, on a bill for 1,000 kWh, 20 kW and 15 kVAR.
"""

import inspect
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import get_args

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.samples import SampledBook
from tariffdesk.checks.structure import problems_in, terms_for
from tariffdesk.formats.book_folder import read_book, write_book
from tariffdesk.formats.bundled import CHECKOUT
from tariffdesk.formats.urdb.exporting import schedule_to_record
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.charges.priced import Priced
from tariffdesk.tariff.charges import FORMS, BaseCharge
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.prices import Raise, prices_of, with_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Prorated
from tariffdesk.workbooks.audit import audit_workbook
from tests import making
from tests.audit.planting import with_totals
from tests.documents.examples import said
from tests.studies.extracts import account_of, assert_same_as_single_bills, rebilled
from tests.workbooks import calc


@dataclass(frozen=True)
class Example:
    # The charge's own keys, as TOML.
    keys: str
    # The bill's total, and the total once the charge's dollar prices are doubled.
    total: str
    doubled: str
    # A line of the sheet, and what {extra} prints in the sheet's text, if anything.
    on_sheet: str
    in_text: str = ""
    # The book's rules, as TOML, and further columns of the bill's row in an extract.
    rules: str = ""
    usage: dict = field(default_factory=dict)
    # The total for 15 days, if the book prorates all that it can. The service charge is $50.20.
    for_half_a_month: str = field(kw_only=True)


EXAMPLES = {
    # 30 days x 0.50
    "fixed": Example(
        'price = 0.50\nper = "day"',
        "115.40",
        "130.40",
        "Extra | $0.50 | per day",
        "$0.50",
        for_half_a_month="57.70",  # 15 x 0.50
    ),
    # 600 x 0.10 + 400 x 0.05
    "energy": Example(
        "block = [{ size = 600, price = 0.10 }, { price = 0.05 }]",
        "180.40",
        "260.40",
        "First 600 kWh | $0.10 | per kWh",
        for_half_a_month="115.20",  # 300 x 0.10 + 700 x 0.05
    ),
    # 20 x 3
    "demand": Example(
        "price = 3",
        "160.40",
        "220.40",
        "Extra | $3.00 | per kW of maximum demand",
        "$3.00",
        for_half_a_month="80.20",  # half of 60
    ),
    # Less 90% of 10. A rate change has no price to raise.
    "market": Example(
        'energy = "received"\npercent = 90',
        "91.40",
        "91.40",
        "Extra | A credit of 90% of each hour's market price, per kWh received",
        usage={"received_at_market": "10"},
        for_half_a_month="41.20",  # less the same 9
    ),
    # (15 - 50% of 20) x 2
    "reactive": Example(
        "price = 2\nallowance = 50",
        "110.40",
        "120.40",
        "Extra | $2.00 | per kVAR above 50% of the maximum demand",
        "$2.00",
        for_half_a_month="55.20",  # half of 10
    ),
    # 2 x 7
    "per_item": Example(
        'item = [{ code = "L", label = "Lamp", price = 7 }]',
        "114.40",
        "128.40",
        "L | Lamp | $7.00",
        usage={"items": "L=2"},
        for_half_a_month="57.20",  # half of 14
    ),
    # 5% of 100.40. A rate change leaves a percentage alone.
    "percentage": Example(
        "percent = 5",
        "105.42",
        "105.42",
        "Extra | 5% | of the schedule's own charges",
        "5%",
        for_half_a_month="52.71",  # 5% of 50.20
    ),
    "minimum": Example(
        "floor = [{ amount = 150 }]",
        "150.00",
        "300.00",
        "The extra is $150.00.",
        "$150.00",
        for_half_a_month="75.00",  # half of 150
    ),
    # Less 1,000 x 0.01
    "credit_bank": Example(
        'usable = "same_bill"\nearning = [{ label = "Rebate", on = "kwh", price = 0.01 }]',
        "90.40",
        "80.40",
        "Rebate | $0.01 | per kWh of energy delivered",
        for_half_a_month="40.20",  # less the same 10
    ),
    "formula": Example(
        "amount = 4",
        "104.40",
        "108.40",
        "Extra | $4.00 | per bill",
        for_half_a_month="54.20",  # the same 4
    ),
    "round_up": Example(
        "",
        "101.00",
        "101.00",
        "Extra | The amount that rounds the bill up to a whole dollar, per bill",
        for_half_a_month="51.00",  # up from 50.20
    ),
}
HEADING = {"effective": "2020-01-01", "code": "S", "kind": "schedule", "title": "Example"}
ROW = {"schedule": "S", "start": "2024-04-01", "end": "2024-05-01"}
READINGS = {"kwh": "1000", "kw": "20", "kvar": "15"}
ITS_PLACE = ("charges", 1)

BY_KEY = {form.model_fields["form"].default: form for form in FORMS}
every_form = pytest.mark.parametrize("key", BY_KEY)


def sheet_with(key, paragraphs=()):
    service = {"form": "fixed", "name": "service", "label": "Service", "price": "100.40"}
    charge = {"form": key, "name": "extra", "label": "Extra"} | making.toml(EXAMPLES[key].keys)
    return validated(Revision, HEADING | {"charge": [service, charge], "text": paragraphs})


def book_with(key, sheet=None):
    return making.book(making.rules(EXAMPLES[key].rules), sheet or sheet_with(key))


def row_for(key, account="A"):
    return {"account": account} | ROW | READINGS | EXAMPLES[key].usage


def total_under(key, sheet=None):
    rates = book_with(key, sheet).rates()
    (bill,) = bill_account(rates, account_of(rates, [row_for(key)]))
    return str(bill.total)


def test_every_form_has_an_example():
    assert set(EXAMPLES) == set(BY_KEY)


def test_every_record_with_a_form_is_in_the_charge_union():
    def family(parent):
        return {kind for child in parent.__subclasses__() for kind in (child, *family(child))}

    assert {kind for kind in family(BaseCharge) if "form" in kind.model_fields} == set(FORMS)


@every_form
def test_the_record_states_all_that_it_must(key):
    form = BY_KEY[key]
    assert not inspect.isabstract(form)
    assert form.noun and form.purpose
    assert set(form.main_fields) <= set(form.model_fields)


@every_form
def test_the_book_format_lists_it_with_its_keys(key):
    page = (CHECKOUT / "docs" / "book-format.md").read_text("utf-8")
    table = page.partition("| Charge form |")[2].partition("\n\n")[0]
    row = "".join(re.findall(rf"^\|[^|]*`{key}`.*", table, re.M))
    own = {f.alias or name for name, f in BY_KEY[key].model_fields.items()}
    own -= {"form", *(f.alias or name for name, f in BaseCharge.model_fields.items())}
    assert [word for word in (key, *own) if f"`{word}`" not in row] == []


@every_form
def test_it_is_billed(key):
    assert problems_in(sheet_with(key), book_with(key)) == []
    assert total_under(key) == EXAMPLES[key].total


@pytest.mark.parametrize("key", [key for key, form in BY_KEY.items() if issubclass(form, Priced)])
def test_each_piece_has_its_own_key_or_two_at_one_price_would_merge(key):
    rates = book_with(key).rates()
    (bill,) = bill_account(rates, account_of(rates, [row_for(key)]))
    keys = [line.piece_key for line in bill.plan.lines if line.charge.name == "extra"]
    assert keys
    assert len(set(keys)) == len(keys)


@every_form
def test_a_short_bill_prorates_it_or_not_as_its_example_says(key):
    proration = {"scales": get_args(Prorated), "under_days": 25}
    rules = making.rules(EXAMPLES[key].rules, proration=proration)
    rates = making.book(rules, sheet_with(key)).rates()
    (bill,) = bill_account(rates, account_of(rates, [row_for(key) | {"end": "2024-04-16"}]))
    assert str(bill.total) == EXAMPLES[key].for_half_a_month


@every_form
def test_it_is_on_the_sheet(key):
    assert EXAMPLES[key].on_sheet in said(sheet_with(key), book_with(key))


@every_form
def test_text_may_print_its_price_if_it_has_just_one(key):
    sheet = sheet_with(key, paragraphs=[{"body": "Now {extra}."}])
    assert f"Now {EXAMPLES[key].in_text or '{extra}'}." in said(sheet, book_with(key, sheet))


@every_form
def test_a_rate_change_reaches_its_prices(key):
    sheet, double = sheet_with(key), Raise(amount=Decimal(100))
    prices = prices_of(sheet, terms_for(sheet, book_with(key).rates()))
    new = [(price.at, double.of(price.value)) for price in prices if price.at[:2] == ITS_PLACE]
    assert total_under(key, with_prices(sheet, new)) == EXAMPLES[key].doubled


@every_form
def test_each_price_left_empty_is_an_error(key):
    sheet = sheet_with(key)
    entered = [f.at for f in sheet.charges[1].price_fields({}) if f.value is not None]
    assert entered or key in ("round_up", "market")
    for at in entered:
        empty = replaced(sheet, (*ITS_PLACE, *at), None)
        errors = [p.at for p in problems_in(empty, book_with(key, empty)) if p.is_error]
        assert errors == [(*ITS_PLACE, *at)]


@every_form
def test_it_is_exported_and_imported(key, tmp_path):
    write_book(SampledBook(book_with(key)), tmp_path)
    assert read_book(tmp_path).book.revisions == (sheet_with(key),)


@every_form
def test_urdb_holds_it_or_reports_its_loss(key):
    sheet, rates = sheet_with(key), book_with(key).rates()
    exported = schedule_to_record(sheet, rates)
    without = schedule_to_record(sheet.but(charges=sheet.charges[:1]), rates).record
    changed = {name for name, value in exported.record.items() if value != without.get(name)}
    is_held = bool(changed - {"basicinformationcomments"})
    assert is_held != any('"Extra" is left out' in loss for loss in exported.losses)


@every_form
def test_it_is_rebilled_in_bulk(key, tmp_path):
    rows = [row_for(key, account) for account in "ABCDEFGH"]
    rebilling = rebilled(tmp_path, book_with(key), rows, lines=True)
    bills = assert_same_as_single_bills(rebilling, rows)
    assert {str(bill.total) for bill in bills} == {EXAMPLES[key].total}


@calc.needs_calc
def test_a_spreadsheet_recalculates_each_to_the_same_cent(tmp_path):
    files = {}
    for key in BY_KEY:
        rates = book_with(key).rates()
        account = account_of(rates, [row_for(key)])
        billed = with_totals(account, bill_account(rates, account))
        files[key] = audit_workbook(audit_account(rates, billed))
    totals = {key: calc.totals(book) for key, book in calc.recomputed(files, tmp_path).items()}
    assert totals == {key: [example.total] for key, example in EXAMPLES.items()}
