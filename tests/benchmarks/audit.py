"""Times the audit of 48-month cases, diagnosis included.

Run it from the project's root: python -m tests.benchmarks.audit
With --accuracy it counts how often the diagnosis is right, on more bills than the tests try.
With --memory [WORD...] it measures the memory for 48 and 480 bills, in the cases with those words.
"""

import random
import sys
import time
from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from dateutil.relativedelta import relativedelta

from tariffdesk.audit.auditing import audit_account, with_alternatives
from tariffdesk.documents.letter import letter_pdf
from tariffdesk.rating.billing import bill_account
from tariffdesk.workbooks.audit import audit_workbook
from tests.audit import planting
from tests.benchmarks.rebill_timing import python
from tests.making import account, bundled, period

MONTHS = 48
TARGET_SECONDS, TARGET_MEGABYTES = 2, 400
REPEATS = 3
TRIALS = 6


def history(first, usage, months):
    seeded = random.Random(1)
    reads = [first + relativedelta(months=count) for count in range(months + 1)]
    return [period(reads[n], reads[n + 1], **usage(seeded)) for n in range(months)]


def home(seeded):
    return {"kwh": seeded.randint(600, 2400)}


def works(seeded):
    kw = seeded.randint(200, 600)
    return {"kwh": kw * seeded.randint(250, 400), "kw": kw}


def solar(seeded):
    return {"kwh": seeded.randint(400, 1200), "kwh_received": seeded.randint(200, 1500)}


def billed(rates, true, *plants):
    setup, last = (rates, true), bill_account(rates, true)[-1]
    for number, plant in enumerate(plants):
        setup = plant(*setup, last, random.Random(number))
    return rates, planting.with_totals(true, bill_account(*setup))


def first_prices(rates, true, bill, seeded):
    return rates.in_place(rates.series[true.schedule][:1]), true


def at_random(rates, true, every):
    _, right = billed(rates, true)
    seeded, periods = random.Random(2), list(right.periods)
    for place in range(0, len(periods), every):
        error = Decimal(seeded.randint(300, 4000)) / 100
        periods[place] = periods[place].but(billed_total=periods[place].billed_total + error)
    return rates, right.but(periods=tuple(periods))


def cases(months):
    """Return a function that makes each case, by the case's name."""
    pso, oppd = (bundled(code).book.rates() for code in ("pso", "oppd"))
    house = account(*history(date(2024, 2, 5), home, months), book="pso", schedule="RS")
    plant = account(*history(date(2024, 2, 5), works, months), book="pso", schedule="PL")
    fuel = {"book": "oppd", "schedule": "110", "factors": {"FPPA": "0.00186"}}
    banked = account(*history(date(2021, 1, 5), solar, months), riders=["483"], **fuel)
    left_off, no_ratchet = planting.rider_left_off, planting.no_ratchet
    return {
        "PSO RS, all correct": partial(billed, pso, house),
        "PSO RS, a rider left off": partial(billed, pso, house, left_off),
        "PSO RS, seasons swapped": partial(billed, pso, house, planting.other_season),
        "PSO PL, the ratchet ignored": partial(billed, pso, plant, no_ratchet),
        "PSO PL, two mistakes at once": partial(billed, pso, plant, left_off, no_ratchet),
        "OPPD 110 with a bank, old prices": partial(billed, oppd, banked, first_prices),
        "PSO RS, 1 bill in 12 off at random": partial(at_random, pso, house, 12),
        "PSO RS, all off at random": partial(at_random, pso, house, 1),
        "PSO PL, all off at random": partial(at_random, pso, plant, 1),
    }


def best_of(work, *arguments):
    seconds = []
    for _ in range(REPEATS):
        started = time.process_time()
        result = work(*arguments)
        seconds.append(time.process_time() - started)
    return min(seconds), result


def main():
    print(f"Processor seconds, best of {REPEATS}. The target for an audit is {TARGET_SECONDS}.")
    for name, make in cases(MONTHS).items():
        rates, case = make()
        seconds, audit = best_of(audit_account, rates, case)
        kinds = Counter(finding.kind for finding in audit.findings for _ in finding.periods)
        print(f"{seconds:6.2f}  {name}; bills by cause: {dict(kinds)}")
    print(f"{best_of(audit_workbook, audit)[0]:6.2f}  The last case's workbook")
    print(f"{best_of(letter_pdf, audit, date.today())[0]:6.2f}  Its letter")
    print(f"{best_of(with_alternatives, rates, audit)[0]:6.2f}  Its other rates")


def audit_and_export(name, months):
    audit = audit_account(*cases(months)[name]())
    audit_workbook(audit)
    letter_pdf(audit, date.today())


def memory(words):
    print(f"The whole process, with workbook and letter. The target is {TARGET_MEGABYTES} MB.")
    for name in (name for name in cases(MONTHS) if all(word in name for word in words)):
        print(name)
        for months in (MONTHS, 10 * MONTHS):
            work = f"from {__spec__.name} import *; audit_and_export({name!r}, {months})"
            print(f"  {months:3} bills: {python('-c', work)}", flush=True)


def both(seeded):
    """Two mistakes at once. A pair with a misreading is left out: some reading fits anything."""
    plants = [
        plant for plant, kinds in planting.PLANTS.values() if not kinds & {"usage", "rounding"}
    ]

    def plant(rates, true, bill, _):
        one, other = seeded.sample(plants, 2)
        if one.__name__ == other.__name__:
            raise IndexError("a rider is not both doubled and turned")
        alone = [each(rates, true, bill, random.Random(n)) for n, each in enumerate((one, other))]
        setup = other(*alone[0], bill, random.Random(1))
        totals = {
            next(b.total for b in bill_account(*each) if b.index == bill.index)
            for each in ((rates, true), *alone, setup)
        }
        if len(totals) < 4:
            raise IndexError("one of them has no effect")
        return setup

    return plant


def accuracy():
    seeded, singles, pairs, noise = random.Random(7), Counter(), Counter(), Counter()
    for code in planting.BOOKS * TRIALS:
        for plant, kinds in planting.PLANTS.values():
            if case := planting.planted(code, plant, seeded):
                singles[planting.comes_first(audit_account(*case[:2]).bills[case[2]], kinds)] += 1
        for _ in range(2):
            if case := planting.planted(code, both(seeded), seeded):
                causes = audit_account(*case[:2]).bills[case[2]].causes
                pairs[bool(causes) and "; and " in causes[0].text] += 1
        for rates, sample in seeded.choices(planting.samples_of(code), k=5):
            bills = bill_account(rates, sample)
            off = round((abs(bills[-1].total) + 20) * seeded.randint(200, 3000) / 10_000, 2)
            bills = [*bills[:-1], replace(bills[-1], total=bills[-1].total + off)]
            wrong = planting.with_totals(sample, bills)
            wrong = wrong.but(periods=tuple(each.but(billed=()) for each in wrong.periods))
            causes = audit_account(rates, wrong).bills[-1].causes
            noise[causes[0].certainty if causes else "nothing fits"] += 1
    print(f"One mistake: first or tied in {singles[True]} of {singles.total()}")
    print(f"Two mistakes: a pair is first in {pairs[True]} of {pairs.total()}")
    print(f"A total that is 2% to 30% too high at random: {dict(noise)}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--accuracy"]:
            accuracy()
        case ["--memory", *words]:
            memory(words)
        case _:
            main()
