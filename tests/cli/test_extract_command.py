"""Previewing an extract on the command line, and the answers that the other commands then use."""

import json
from unittest.mock import patch

from tariffdesk.formats.extract.answers import ExtractAnswers
from tests.formats.extract.billing_system import saved

# OPPD's schedule 110 in February 2023: 1,000 kWh come to $107.63, with $1.86 of FPPA.
HEAD, BILL = "Cust,Rate,From,To,kWh,FPPA,Amount Billed", "1,R1,2/1/2023,3/1/2023,1000,1.86,107.63"
ANSWERS = ("--answer", "column.Cust=account", "--answer", "column.FPPA=line:461")


def test_a_question_lists_the_options_that_answer_it(run, tmp_path):
    path = saved(tmp_path, HEAD.replace("Cust", "Account"), BILL)
    for words in (
        ("extract", path),
        ("rebill", path, "-o", tmp_path / "result.csv"),
        ("calibrate", path),
        ("impact", path, "--present", "2023-01-01", "--proposed", "2024-01-01"),
    ):
        done = run(*words, "--book", "OPPD")
        assert done.exit_code == 1
        assert '--answer "column.FPPA=FPPA:cents"  Prices in cents per kWh' in done.stderr
    found = json.loads(run("extract", path, "--book", "oppd", "--json").stdout)
    assert (found["question"], found["columns"]["From"]) == ("column.FPPA", "start")


def test_remembered_answers_serve_later_files_until_they_are_forgotten(run, tmp_path):
    path, result = saved(tmp_path, HEAD, BILL), tmp_path / "result.csv"
    shown = run("extract", path, "--book", "oppd", *ANSWERS)
    assert "(not known)" in shown.stdout and "code.R1=SCHEDULE" in shown.stdout
    assert run("rebill", path, "--book", "oppd", "-o", result).exit_code == 1
    run("extract", path, "--book", "oppd", *ANSWERS, "--answer", "code.R1=110", "--remember")
    turned = (",".join(reversed(line.split(","))) for line in (HEAD.upper(), BILL))
    later = saved(tmp_path, *turned, name="later.csv")
    options = "--book", "oppd", "--factor", "FPPA=0.00186", "-o", result, "--json"
    found = json.loads(run("rebill", later, *options).stdout)
    assert (found["revenue"], found["compared"], found["different"]) == ("107.63", 1, 0)
    assert (found["lines"][0]["column"], found["lines"][0]["compared"]) == ("FPPA", 1)
    assert "answers that the library remembers" in found["warnings"][0]
    assert run("extract", later, "--book", "oppd", "--forget").exit_code == 1


def test_a_remembered_answer_that_the_book_no_longer_fits_names_the_way_out(run, tmp_path):
    path, result = saved(tmp_path, HEAD, BILL), tmp_path / "result.csv"
    stale = ExtractAnswers(column={"FPPA": "line:GONE"})
    with patch("tariffdesk.actions.rebilling.recall_answers", return_value=(stale, True)):
        done = run("rebill", path, "--book", "oppd", "-o", result)
    assert 'cannot be "line:GONE"' in done.stderr and "extract --forget" in done.stderr


def test_the_preview_counts_the_cells_that_cannot_be_read(run, tmp_path):
    head, bill = "account,schedule,start,end,kwh", "RS,2024-02-01,2024-03-01"
    path = saved(
        tmp_path, head, f"1,{bill},x", head, f"2,{bill},#N/A", f"1E+11,{bill},5", "(3 rows)"
    )
    left_out, account, kwh = json.loads(run("extract", path, "--book", "pso", "--json").stdout)[
        "warnings"
    ]
    assert left_out.startswith("Left out: 2 rows") and account.endswith("(1 row)")
    assert kwh.startswith('kwh: "x" is not a number') and kwh.endswith("(2 rows)")
