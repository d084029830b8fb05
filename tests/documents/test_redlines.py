"""What a redline marks, and what its summary says."""

import random
from datetime import date

import pypdfium2
import pytest

from tariffdesk.actions.publishing import prepare
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Grid, plain_text, to_runs
from tariffdesk.documents.redlines.comparison import Comparison
from tariffdesk.documents.redlines.word_diff import compare_texts
from tests.documents.examples import (
    FUEL,
    HOME,
    POWER,
    RULES,
    example,
    pages_of,
    revised,
    text_of,
    with_text,
)
from tests.making import rules

BEFORE, AFTER = date(2020, 6, 1), date(2021, 6, 1)


def shown(text):
    """With [struck] and {added} passages."""
    brackets = {"": "{}", "struck": "[{}]", "added": "{{{}}}"}
    marked = "".join(brackets[run.change].format(run.text) for run in to_runs(text))
    return marked.replace("][", "").replace("}{", "").strip().replace("\xa0", " ")


def changes(*revisions):
    """Each marked paragraph or row of the book, with its symbols."""
    rates = example(*revisions).rates()
    comparison = Comparison.between(rates, BEFORE, Edition(rates, AFTER))
    sheets = filter(None, (comparison.compare_sheet(*pair) for pair in comparison.pairs()))
    found = []
    for block in (block for sheet in sheets for block in sheet.blocks):
        if isinstance(block, Grid):
            found += [(" | ".join(shown(c.text) for c in r.cells), *r.symbols) for r in block.rows]
        else:
            found.append((shown(block.text), *block.symbols))
    assert all(len(line) > 1 for line in found if "[" in line[0] or "{" in line[0])
    return [line for line in found if len(line) > 1]


def redline(*revisions, **style):
    return prepare(example(*revisions, **style), as_of=AFTER, redline_since=BEFORE).pdf


def test_prices_are_marked_whole_wherever_they_stand():
    assert changes(revised(HOME, ("17.00", "17.50"), ("0.0651", "0.0650"))) == [
        ("Service charge | [$17.00] {$17.50} | [$17.00] {$17.50} | per month", "increase"),
        ("First 1,350 kWh | $0.075008 | [$0.0651] {$0.0650} | per kWh", "reduction"),
        ("The service charge of [$17.00] {$17.50} is due monthly.", "increase"),
    ]


def test_words_are_marked_one_by_one():
    assert changes(revised(HOME, ("homes", "dwellings"))) == [
        ("To [homes] {dwellings} in the service area, for domestic use.", "text")
    ]


def test_a_sentence_added_is_more_than_a_change_of_text():
    added = "Farms that sell no produce also qualify."
    assert changes(revised(HOME, ("domestic use.", f"domestic use. {added}"))) == [
        (f"To homes in the service area, for domestic use. {{{added}}}", "changed")
    ]


def test_a_rule_or_a_block_size_is_changed_and_not_raised():
    ((words, symbol),) = changes(revised(POWER, ("percent = 85", "percent = 90")))
    assert (words[:20], symbol) == ("[85%] {90%} of the h", "changed")
    assert changes(revised(HOME, ("1350", "1500"))) == [
        ("First [1,350] {1,500} kWh | $0.075008 | $0.0651 | per kWh", "changed")
    ]


def test_a_charge_comes_and_another_goes():
    swap = (
        'name = "reactive"\nlabel = "Reactive power charge"',
        'name = "v"\nlabel = "Var charge"',
    )
    per = "per kVAR above 30% of the maximum demand"
    assert changes(revised(POWER, swap)) == [
        (f"[Reactive power charge] | [$0.33] | [{per}]", "discontinued"),
        (f"{{Var charge}} | {{$0.33}} | {{{per}}}", "new"),
    ]


def test_a_flat_price_that_becomes_seasonal_is_compared_in_each_season():
    seasonal = 'price = { by = "season", values = { summer = 14.00, winter = 12.25 } }'
    rows = [line for line in changes(revised(POWER, ("price = 12.25", seasonal))) if "|" in line[0]]
    assert rows == [
        ("Demand charge | [$12.25] {$14.00} | $12.25 | per kW of billing demand", "increase")
    ]


def test_a_change_of_seasons_shows_on_the_sheets_that_go_by_them():
    later = rules(RULES.replace("[6, 7, 8, 9]", "[6, 7, 8, 9, 10]").replace("[10, ", "["))
    later = later.but(effective=date(2021, 1, 1))
    assert ("Summer: the billing months of June to [September] {October}.", "changed") in changes(
        later
    )
    assert "Rules of the whole book" in pages_of(redline(later))[0]


def test_a_new_house_style_is_no_change():
    style = {"energy_prices_in": "cents", "prices_heading": "Charges"}
    (page,) = pages_of(redline(rules(RULES, effective="2021-01-01", style=style)))
    assert "No sheet differs." in page


def test_the_summary_and_the_marked_header():
    summary, sheet = pages_of(redline(revised(FUEL, ("0.035598", "0.030000"))))
    assert "1 sheet is affected." in summary
    # 0.030000 / 0.035598 is 0.84274.
    assert "Fuel $0.035598 $0.030000 -15.7% R" in summary
    assert "Original 1st Revised Sheet No. 70-1" in sheet
    assert "Effective January 1, 2020 January 1, 2021" in sheet


def test_a_small_change_is_not_summarized_as_none():
    later = revised(POWER, ("1145.50", "1145.75"))
    assert "$1,145.50 $1,145.75 +0.02%" in text_of(redline(later))


def test_new_and_withdrawn_sheets():
    new = with_text({"body": "For cars."}, code="EV", effective="2021-01-01")
    text = text_of(redline(new, revised(FUEL, withdrawn=True)))
    assert "The whole schedule N" in text
    assert "The whole rider D" in text
    assert ("[Fuel] | [$0.035598] | [per kWh]", "discontinued") in changes(
        revised(FUEL, withdrawn=True)
    )


def test_what_bills_differently_but_prints_alike_is_still_told():
    assert "This revision applies by C" in text_of(redline(revised(HOME, basis="end")))
    regrouped = revised(HOME, ("price = 17.00", 'price = 17.00\ngroups = ["untaxed"]'))
    assert "Charges, in a way that the sheet does not show C" in text_of(redline(regrouped))
    assert "Its prices and text are unchanged" in text_of(redline(revised(HOME)))


def test_the_letters_are_a_setting():
    text = text_of(redline(revised(FUEL, ("0.035598", "0.04")), symbols={"increase": "A"}))
    assert "per kWh (A)" in text
    assert "(I)" not in text


def test_marks_are_lines_and_so_survive_a_photocopier():
    def thin_lines(pdf):
        with pypdfium2.PdfDocument(pdf) as document:
            return sum(o.type == pypdfium2.raw.FPDF_PAGEOBJ_PATH for o in document[1].get_objects())

    reworded = revised(HOME, ("homes", "dwellings"))
    assert thin_lines(redline(reworded)) == thin_lines(redline(revised(HOME))) + 2


@pytest.mark.parametrize("seed", range(3))
def test_either_text_can_be_read_back_from_its_redline(seed):
    chance = random.Random(seed)
    words = ["the", "of", "a", "rate,", "$1,350.00", "-$2.07", "(a)", "kWh.", "on-peak", "5%"]
    for _ in range(200):
        old, new = (" ".join(chance.choices(words, k=chance.randint(0, 9))) for _ in range(2))
        runs = to_runs(compare_texts(old, new).text)
        for text, hidden in ((old, "added"), (new, "struck")):
            read = plain_text(tuple(run for run in runs if run.change != hidden))
            assert read.replace(" ", "") == text.replace(" ", "")
