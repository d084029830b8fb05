"""An account file or a pasted table, saved or typed another way, gives the same result."""

import pytest

from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_table import read_history
from tariffdesk.formats.parse_input import rows_from_clipboard
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bundled

ACCOUNT = """book = "ok-neb"
schedule = "EXAMPLE"
customer = "Example Café"
[[period]]
start = 2024-06-03
end = 2024-07-02
kwh = 1200.5
"""
TABLE = "From\tTo\tkWh\tBilled\n2024-01-05\t2024-02-16\t1200\t135.50\n"


@pytest.fixture
def account(tmp_path):
    def read(content):
        path = tmp_path / "account.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_account(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(ACCOUNT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        ACCOUNT.replace("\n", "\r\n"),
        ACCOUNT.replace("\n", "  # A remark\n\n\t"),
        ACCOUNT.replace("2024-06-03", '"2024-06-03"').replace("1200.5", '"1200.5"'),
        ACCOUNT.replace("1200.5", "1_200.50"),
    ],
    ids=range(7),
)
def test_an_account_file_saved_again(account, content):
    found = account(content)
    (period,) = found.periods
    assert (found.customer, period.dates) == ("Example Café", "3 Jun 2024 to 2 Jul 2024")
    assert period.quantities == {"kwh": 1200.5}


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("1200.5", "1,200.5", "line 7.*without commas"),
        ("2024-06-03", "6/3/2024", "line 5.*dates are written 2024-06-03"),
        ("2024-06-03", '"6/3/2024"', '"6/3/2024" is not a date'),
        ("book =", "Book =", "Book"),
        ("book =", "Account file\nbook =", "line 1"),
    ],
)
def test_an_account_file_that_cannot_be_read_names_the_cause(account, old, new, fault):
    with pytest.raises(TariffdeskError, match=fault):
        account(ACCOUNT.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        TABLE.upper(),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\n\t\t\t\n"),
        TABLE.replace("\t", "\xa0\t "),
        TABLE.replace("kWh", "K Wh"),
        TABLE.replace("\n", "\n\t\t-\t-\n", 1),
        "\n".join('"' + line.replace("\t", '"\t"') + '"' for line in TABLE.splitlines()),
        "\ufeff" + TABLE,
        "Example Bakery\n\n" + TABLE + "Total\t\t1200\t135.50",
        TABLE.replace("2024-01-05", "1/5/24").replace("2024-02-16", "16-Feb-2024"),
        TABLE.replace("1200", "1,200").replace("135.50", "$135.50"),
    ],
    ids=range(11),
)
def test_a_table_pasted_another_way(text):
    fields = AccountFields(bundled("ok-neb").book.rates(), "EXAMPLE")
    (period,) = read_history(rows_from_clipboard(text), fields).periods
    assert period.texts == {
        "start": "2024-01-05",
        "end": "2024-02-16",
        "kwh": "1,200",
        "billed_total": "135.50",
    }


@pytest.mark.parametrize(
    "rows",
    ["01/01/2024\t01/02/2024\t900", "05/01/2024\t06/02/2024\t900\n06/02/2024\t05/03/2024\t800"],
)
def test_a_table_with_the_day_first_is_refused(rows):
    fields = AccountFields(bundled("ok-neb").book.rates(), "EXAMPLE")
    with pytest.raises(TariffdeskError, match="day first"):
        read_history(rows_from_clipboard(f"From\tTo\tkWh\n{rows}"), fields)
