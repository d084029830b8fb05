import pytest

from tariffdesk.formats.bundled import book_folders
from tariffdesk.metering.needs import find_needs
from tariffdesk.rating import graph as g
from tariffdesk.rating.billing import bill_account
from tests.making import bundled


def usual(book, schedule, *riders):
    needs = find_needs(bundled(book).book.rates(), schedule, riders)
    return {name for name in needs.quantities if name in needs.usual}


def test_a_rider_asks_nothing_of_the_classes_that_it_rules_out():
    assert usual("pso", "RS") == {"kwh"}
    assert usual("pso", "PL") == {"kwh", "kw", "kvar"}
    assert usual("pso", "RSTOD") == {"kwh", "kwh_on_peak", "kwh_off_peak"}
    assert usual("ok-neb", "EXAMPLE", "NEB") == {"kwh", "kwh_received"}
    assert usual("perennial", "LP") == {"kwh", "kw", "power_factor"}


def readings_in(node, seen):
    if node not in seen:
        seen.add(node)
        if isinstance(node, g.Input):
            yield node.name
        for operand in g.operands_of(node):
            yield from readings_in(operand, seen)


@pytest.mark.parametrize("folder", book_folders(), ids=lambda folder: folder.name)
def test_it_offers_every_reading_and_fact_that_a_sample_is_billed_on(folder):
    sampled = bundled(folder.name)
    rates, tried = sampled.book.rates(), set()
    for sample in (sample for samples in sampled.samples.values() for sample in samples):
        chosen = sample.schedule, sample.riders
        if chosen in tried or any(p.schedule or p.riders is not None for p in sample.periods):
            continue
        tried.add(chosen)
        needs, seen = find_needs(rates, *chosen), set()
        used = {n for b in bill_account(rates, sample) for n in readings_in(b.plan.total, seen)}
        given = {*sample.facts, *(name for period in sample.periods for name in period.quantities)}
        assert used & given <= {*needs.quantities, *needs.facts}, sample.name
    assert tried
