from contextlib import contextmanager
from decimal import Decimal

from tariffdesk.studies.difference_causes import NOT_AUDITED, Causes, find_causes
from tariffdesk.studies.rebilling import rebill
from tests.studies import example

JULY, AUGUST = "2024-07-01,2024-08-01", "2024-08-01,2024-09-01"
OLD_PRICES = "Billed at the prices that ended on 31 Dec 2023"


@contextmanager
def unknown(folder, rows, **factors):
    book, headings = example.book(), f"{example.HEADINGS},billed_total"
    with example.extract(folder, book, *rows, headings=headings) as extract:
        yield Causes.unknown(rebill(extract, book.rates(), factors))


def told(causes, **by):
    groups = causes.groups(**by)
    return [(g.schedule, g.cause, len(g.rows), g.overbilled, g.underbilled) for g in groups]


def test_a_mistake_found_in_one_account_explains_thousands(tmp_path):
    # Old prices: $10 and 10 cents, for $12 and 11. On G, the fuel rider's 2 cents is left off.
    old = [f"S{n},S,{JULY},{100 * n},{10 + 10 * n}" for n in range(1, 2001)]
    bare = [f"G{n},G,{JULY},{100 * n},{20 + 5 * n}" for n in range(1, 1001)]
    with unknown(tmp_path, [*old, *bare, f"R,S,{JULY},100,23"], FUEL=Decimal("0.02")) as before:
        causes = find_causes(before)
        assert told(causes) == [
            ("S", OLD_PRICES, 2000, 0, 2 * 2000 + 2000 * 2001 // 2),
            ("G", "The Fuel Rider (F) was left off", 1000, 0, 1000 * 1001),
        ]
        assert causes.sampling == (
            "Audited 2 accounts, with 2 differences. The same mistakes explain 2,998 more exactly."
        )
        assert told(before, by_schedule=False) == [("G, S", NOT_AUDITED, 3000, 0, 3_006_000)]


def test_what_was_not_sampled_is_said_and_more_can_be_audited(tmp_path):
    rows = [f"{n},S,{JULY},0,{1000 + 37 * n}.13" for n in range(5)]
    with unknown(tmp_path, rows) as causes:
        causes = find_causes(causes, accounts=2)
        assert causes.sampling.endswith("Not audited yet: 3 differences.")
        assert told(causes)[-1][1:3] == (NOT_AUDITED, 3)
        assert causes.waiting.tolist() == [True, True, True, False, False]
        assert find_causes(causes).sampling == "Audited 5 accounts, with 5 differences."


def test_rows_that_cannot_be_checked_are_grouped_apart_and_stop_no_audit(tmp_path):
    rows = f"A,S,{JULY},900,100", f"A,S,{AUGUST},1000,", f"G,G,{JULY},1,5", f"X,Z,{JULY},1,5"
    with unknown(tmp_path, rows) as before:
        causes = find_causes(before)
        wrong, incomplete, failed = told(causes)
        assert wrong == ("S", OLD_PRICES, 1, 0, 11)
        assert incomplete == ("G", 'Incomplete: no value for "Fuel".', 1, 0, 0)
        assert failed[1].startswith('Not billed: The book example has no approved schedule "Z"')
        assert causes.describe_row(0) == f"{OLD_PRICES}: $11.00 too little."
