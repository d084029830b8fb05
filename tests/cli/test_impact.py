import json

import pytest

from tests.studies import example
from tests.studies.example import JULY, TWO_ACCOUNTS
from tests.workbooks.calc import opened

DAYS = "--book", "example", "--present", "2023-06-01", "--proposed", "2024-06-01"


@pytest.fixture
def library(empty_library):
    return example.stocked(empty_library)


def test_json_has_the_revenues_and_their_proof(run, tmp_path):
    extract = example.written(tmp_path, *TWO_ACCOUNTS, f"G,G,{JULY},100")
    result = run("impact", extract, *DAYS, "--factor", "FUEL=0.02", "--json")
    told = json.loads(result.stdout)
    assert result.exit_code == 0
    assert (told["present_revenue"], told["proposed_revenue"], told["bills"]) == (
        "307.00",
        "327.00",
        5,
    )
    assert told["schedules"][0]["lines"][2]["proposed"] == {
        "quantity": "1200",
        "price": "0.11",
        "amount": "132.00",
    }


def test_rows_left_out_are_told_and_fail_the_command(run, tmp_path):
    extract = example.written(tmp_path, *TWO_ACCOUNTS, f"G,G,{JULY},100")
    result = run("impact", extract, *DAYS, "--xlsx", tmp_path / "exhibit.xlsx")
    assert result.exit_code == 1
    for words in (
        "from $280.00 to $300.00",
        "1 row could not be billed",
        'Enter "Fuel" with --factor FUEL=VALUE.',
    ):
        assert words in result.stdout
    assert "Proof" in opened((tmp_path / "exhibit.xlsx").read_bytes()).sheetnames


def test_with_no_complete_bill_revenue_is_null_not_zero(run, tmp_path):
    extract = example.written(tmp_path, f"G,G,{JULY},100")
    result = run("impact", extract, *DAYS, "--json", "--xlsx", tmp_path / "exhibit.xlsx")
    told = json.loads(result.stdout)
    assert (result.exit_code, told["present_revenue"], told["missing_factors"]) == (
        1,
        None,
        ["FUEL"],
    )
    assert not (tmp_path / "exhibit.xlsx").exists()


def test_typical_bills_need_no_extract(run, tmp_path):
    result = run("impact", *DAYS, "--kwh", "1000", "--xlsx", tmp_path / "typical.xlsx")
    assert result.exit_code == 0
    assert "1,000  $110.00   $122.00  +$12.00    +10.91%" in result.stdout
    assert "G has no typical bills. There is no value for FUEL" in result.stdout
    assert opened((tmp_path / "typical.xlsx").read_bytes()).sheetnames == ["Typical"]


@pytest.mark.parametrize(
    ("more", "status", "told"),
    [
        (("--proposed", "soon"), 2, "is not a date"),
        (("--present", "2001-01-01"), 1, "No schedule is in force"),
        (("--typical", "Z"), 1, 'no approved schedule "Z"'),
        (("--xlsx", "library.db"), 1, "must end in .xlsx"),
        (("--factor", "FULE=1"), 1, "FUEL"),
        (("absent.csv",), 1, "no such file"),
    ],
)
def test_a_wrong_call_is_told_plainly(run, more, status, told):
    result = run("impact", *DAYS, *more)
    assert (result.exit_code, told in result.output) == (status, True)
