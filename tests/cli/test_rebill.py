import json
import subprocess
import sys

from tariffdesk.formats.bundled import CHECKOUT
from tests.desk import drafted, stocked
from tests.studies.extracts import row, write_rows


def test_rebill_writes_every_row_and_fails_if_any_has_an_error(run, library, tmp_path):
    stocked(library)
    rows = [row("A", kwh=800, billed_total=103), row("B", kwh=800, billed_total=100), row("C")]
    extract, output = write_rows(tmp_path / "extract.csv", rows), tmp_path / "out.csv"
    result = run("rebill", extract, "--book", "example", "-o", output, "--json")
    told = json.loads(result.stdout)
    figures = [told[key] for key in ("bills", "errors", "revenue", "different", "overbilled")]
    assert (result.exit_code, figures, told["exact_rows"]) == (1, [2, 1, "200.00", 1, "3.00"], 0)
    assert (
        output.read_text("utf-8")
        .splitlines()[1]
        .startswith("A,2024-04-01,2024-05-01,100.00,103.00,3.00,")
    )
    text = run("rebill", extract, "--book", "example", "-o", output).stdout
    assert "0 rows (0.00%) had to be billed one at a time." in text
    assert "is needed for April 2024. Enter it. (1 row)" in text


def test_drafts_count_only_if_asked_for(run, library, tmp_path):
    stocked(library)
    drafted(library)
    extract = write_rows(tmp_path / "extract.csv", [row("A", "2027-04-01", "2027-05-01", kwh=800)])
    words = ("rebill", extract, "--book", "example", "-o", tmp_path / "out.xlsx", "--json")
    present, proposed = (json.loads(run(*words, *more).stdout) for more in ((), ("--drafts",)))
    assert present["revenue"] == "100.00" != proposed["revenue"]


def test_a_made_up_population_can_be_rebilled(run, tmp_path):
    extract, common = tmp_path / "made.csv", ("--book", "ok-neb", "--json", "-o")
    made = json.loads(run("population", "--accounts", 9, *common, extract).stdout)
    told = json.loads(run("rebill", extract, *common, tmp_path / "out.csv").stdout)
    assert made["rows"] == told["compared"] > 9


def test_the_count_of_sample_accounts_is_read_as_any_number_is(run, tmp_path):
    words = ("population", "--book", "ok-neb", "-o", tmp_path / "made.csv", "--accounts")
    assert [run(*words, count).exit_code for count in ("1,000", "0", "2.5")] == [0, 2, 2]


def test_a_wrong_call(run, tmp_path):
    words = ("rebill", tmp_path / "none.csv", "--book", "pso", "-o", tmp_path / "out.csv")
    assert (
        run(*words, "--factor", "FCA").exit_code == run(*words, "--factor", "FCA=x").exit_code == 2
    )
    result = run(*words)
    assert result.exit_code == 1 and "none.csv: There is no such file" in result.output
    assert not (tmp_path / "out.csv").exists()


def test_numpy_and_duckdb_wait_until_they_are_needed():
    check = "import sys, tariffdesk.cli.rebill; assert not {'numpy', 'duckdb'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=CHECKOUT / "desktop", check=True)
