"""Mistakes in what was metered: those that the account records, and those that are solved for."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import combinations

from tariffdesk.audit import failed_meter, meter_test, mistaken_setups
from tariffdesk.audit.mistake_billing import Mistake, MistakeBiller, billed_words
from tariffdesk.audit.period_readings import DEMAND_UNITS, ENERGY_UNITS
from tariffdesk.audit.solve_input import approach, differing_places, inputs_of, is_transposed, solve
from tariffdesk.audit.what_if_evaluator import Swaps
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period, Reads
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import BankBalance, Bill, Plan
from tariffdesk.tariff.formatting import (
    as_decimal,
    grouped,
    listed,
    places_of,
    shortened,
    with_unit,
)
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import in_sentence

KIND = "usage"
MOST_PLACES = 3
# The units of the readings that a ratchet may carry to later bills.
_RATCHETED = ("kW", "kVA")
_METERED = (*ENERGY_UNITS, *DEMAND_UNITS, "kVARh")
RATIO_STEPS = 10_000
# 3/2 and 40 are ratios of one meter multiplier to another; 37/29 is not.
SIMPLEST_TERM = 4
_OR_BANK = "A wrong credit from an earlier bill would give the same total."


def recorded_mistakes(given: Account, true: Account, terms: dict[str, Term]) -> list[Mistake]:
    """List the mistakes that the account itself records: misreadings, and a faulty meter.

    `true` is the account with its readings corrected for the meter.
    """
    misread = {index: period for index, period in enumerate(true.periods) if period.as_billed}
    if not misread:
        return []
    details = {index: _describe_as_billed(period, terms) for index, period in misread.items()}
    kinds: dict[str, str] = {KIND: billed_words("on readings that were not the true ones")}
    if len(misread) == 1:
        kinds = {KIND: next(iter(details.values()))}
    sources = {}
    for index, period in misread.items():
        if period.meter_failed:
            sources[index] = failed_meter.KIND
            kinds[failed_meter.KIND] = "The meter failed to register all the energy used"
        elif given.meter_test and period != given.periods[index]:
            sources[index] = meter_test.KIND
            kinds[meter_test.KIND] = f"The meter ran {meter_test.describe_error(given.meter_test)}"

    def source_of(period: Period) -> str | None:
        """Return the kind of the last wrong reading, which a ratchet or bank may carry on."""
        before = [index for index in misread if true.periods[index].start <= period.start]
        return sources.get(before[-1], KIND) if before else None

    def recorded(kind: str) -> Mistake:
        return Mistake(
            kind,
            kinds[kind],
            (mistaken_setups.as_billed,),
            applies=lambda period: source_of(period) == kind,
            certainty="known",
            details=details if kind == KIND else {},
            variant="recorded",
            misread_demand=_only_misread_demand(misread, terms) if kind == KIND else None,
        )

    return [recorded(kind) for kind in kinds]


def _only_misread_demand(misread: dict[int, Period], terms: dict[str, Term]) -> int | None:
    """Return the index of the one misread period, if its demand is among what was misread."""
    (index, period), *others = misread.items()
    wrong = (name for name, value in period.as_billed.items() if value != period.readings.get(name))
    return index if not others and any(terms[name].unit in _RATCHETED for name in wrong) else None


def _reading_prefix(name: str, label: str) -> str:
    """Name a reading before its figure, unless its unit says enough, as for kWh and kW."""
    return "" if name in ("kwh", "kw") else f"{in_sentence(label)} of "


def _describe_as_billed(period: Period, terms: dict[str, Term]) -> str:
    """Word the readings that one period was billed on, beside the true ones."""
    true, figures = period.readings, []
    for name, value in period.as_billed.items():
        unit = terms[name].unit
        rather = f" rather than {with_unit(true[name], unit)}" if name in true else ""
        figures.append(
            f"{_reading_prefix(name, terms[name].label)}{with_unit(value, unit)}{rather}"
        )
    return billed_words(
        "on {readings} for {month}", readings=listed(figures), month=period.month_name
    )


def _meter_readings(bill: Bill) -> list[g.Input]:
    return [n for n in inputs_of(bill.plan) if n.kind == "reading" and n.unit in _METERED]


def solved_mistakes(rebiller: MistakeBiller, bill: Bill, account: Account) -> Iterator[Mistake]:
    """Yield the wrong multipliers, misreadings and swapped registers that may give a bill.

    If a wrong opening balance fits too, the fault may be an earlier bill's, so a misreading of this
    one is no more than possible.
    """
    readings = _meter_readings(bill)
    own = [node for node in readings if node.period == bill.index]
    yield from _wrong_multipliers(rebiller, bill, own)
    peaks = [node for node in readings if node not in own and node.unit == "kW"]
    # Nobody reads a register for some days of a series, and so many would often fit by chance.
    own = [node for node in own if node.name.isidentifier() or not node.source]
    openings = [m for m in _solve_openings(rebiller, bill) if rebiller.fits(m, bill)]
    for node in (*own, *([max(peaks, key=lambda node: Fraction(node.value))] if peaks else ())):
        for mistake in _solve_misreading(rebiller, bill, node, account.periods[node.period or 0]):
            is_in_doubt = openings and mistake.certainty == "likely"
            yield (
                replace(mistake, certainty="possible", caveat=_OR_BANK) if is_in_doubt else mistake
            )
    yield from openings
    yield from _registers_swapped(own)


def _solve_openings(rebiller: MistakeBiller, bill: Bill) -> Iterator[Mistake]:
    """Yield the wrong balances, left in a bank by earlier bills, that give the billed total."""
    for planned, bank in zip(bill.plan.banks, bill.banks, strict=True):
        if isinstance(planned.opening, g.Earlier) and bank.opening > 0:
            yield from _solve_opening(rebiller, bill, planned.opening, bank)


def _solve_opening(
    rebiller: MistakeBiller, bill: Bill, node: g.Node, bank: BankBalance
) -> Iterator[Mistake]:
    """Yield the balance, other than none, that one bank would have to open with."""
    step = Fraction(1, 100 if bank.unit == "$" else 1)

    def total_at(steps: int) -> Fraction | None:
        return rebiller.total_with({node: g.const(steps * step)}, bill)

    # It starts from an empty bank, since more credit than a bill can use changes nothing.
    if (fits := solve(total_at, Fraction(bill.period.billed_total or 0), 0)) and 0 not in fits:
        opening = as_decimal(fits[0] * step)
        words = billed_words(
            'with {opening} rather than {true} in "{bank}" at the start of {month}',
            opening=with_unit(opening, bank.unit),
            true=with_unit(shortened(bank.opening), bank.unit),
            bank=bank.label,
            month=bill.period.month_name,
        )
        yield Mistake(
            KIND,
            words,
            swaps=lambda plan: {node: g.const(opening)},
            certainty="possible",
            caveat="A mistake on an earlier bill may show only now, so check what each one banked.",
            variant=(bank.key, bill.index, opening),
        )


def _solve_misreading(
    rebiller: MistakeBiller, bill: Bill, node: g.Input, period: Period
) -> Iterator[Mistake]:
    """Yield the wrong value of one reading that gives the billed total, if there is one."""
    true = as_decimal(Fraction(node.value))
    places = min(max(places_of(true), node.unit != "kWh"), MOST_PLACES)
    step, target = Fraction(1, 10**places), Fraction(bill.period.billed_total or 0)

    def total_at(steps: int) -> Fraction | None:
        return rebiller.total_with({node: g.const(steps * step)}, bill)

    if true and total_at(0) == target:
        fits = [0]
    else:
        fits = solve(total_at, target, round(Fraction(true) / step))
    if not fits:
        return
    slips = {steps: _describe_slip(node, as_decimal(steps * step), true, period) for steps in fits}
    steps = next((steps for steps, slip in slips.items() if slip), fits[0])
    billed, slip = as_decimal(steps * step), slips[steps]
    figure = with_unit(billed, node.unit)
    if len(fits) > 1 and not slip:
        figure = f"about {figure}"
    words = billed_words(
        "on {figure} rather than {true} for {month}{slip}",
        figure=_reading_prefix(node.name, node.label) + figure,
        true=with_unit(true, node.unit),
        month=period.month_name,
        slip=f" ({slip})" if slip else "",
    )
    swaps: Swaps = {node: g.const(billed)}
    mistake = Mistake(
        KIND,
        words,
        swaps=lambda plan: swaps,
        variant=(node.name, node.period, billed),
        misread_demand=node.period if node.unit in _RATCHETED else None,
    )
    if slip:
        yield mistake
    else:
        cents_a_step = abs((total_at(steps + 100) or target) - target)
        yield replace(mistake, certainty="possible", caveat=_describe_chance(round(cents_a_step)))


def _one_meter(period: Period) -> Reads | None:
    """Return the period's register reads, unless its meter was exchanged."""
    return None if period.reads and period.reads.new_meter else period.reads


def _describe_chance(one_in: int) -> str:
    """Say how often a wrong total fits some reading by chance alone."""
    how_many = f"About 1 wrong total in {one_in:,}" if one_in > 2 else "Nearly any total"
    return f"{how_many} would match some misreading by chance, so check the meter read."


def _describe_slip(node: g.Input, billed: Decimal, true: Decimal, period: Period) -> str:
    """Say how a slip of the eye or hand gives the one figure for the other; empty if none does."""
    if not billed:
        return "no reading"
    pairs, reads = [(billed, true)], _one_meter(period) if node.name == "kwh" else None
    if reads:
        off = (billed - true) / reads.multiplier
        pairs += [(reads.present + off, reads.present), (reads.previous - off, reads.previous)]
    for one, other in pairs:
        places = max(places_of(Fraction(n)) for n in (one, other))
        digits = [f"{n.scaleb(places):.0f}" for n in (one, other)]
        if one >= 0 and is_transposed(*digits):
            return "two digits transposed"
        # Any small error changes just the last digit, so that proves nothing.
        differing = differing_places(*digits)
        if one >= 0 and len(differing) == 1 and differing[0] < max(map(len, digits)) - 1:
            return "one digit misread"
    return ""


def _wrong_multipliers(
    rebiller: MistakeBiller, bill: Bill, own: Sequence[g.Input]
) -> Iterator[Mistake]:
    """Yield the wrong meter multipliers that give the billed total."""
    if not own:
        return
    energy = [node for node in own if node.unit in ENERGY_UNITS]
    variants: list[tuple[tuple[str, ...], int | None]] = [(ENERGY_UNITS, None)] if energy else []
    if len(energy) < len(own):
        variants += [(_METERED, None), (_METERED, bill.index)]
    for units, index in variants:
        ratio = _solve_ratio(rebiller, bill, units, index)
        if ratio is not None:
            what = "every reading" if units == _METERED else "the energy"
            words = billed_words(
                "on {what} {ratio}, as a wrong meter multiplier would give",
                what=what,
                ratio=_describe_ratio(ratio),
            )
            variant: Hashable = (units, ratio)
            reads = _one_meter(bill.period)
            if reads and (wrong := ratio * Fraction(reads.multiplier)) >= 1:
                words = billed_words(
                    "with a multiplier of {wrong}, not {true}",
                    wrong=grouped(wrong),
                    true=grouped(reads.multiplier),
                )
                variant = (reads.multiplier, ratio)
            yield Mistake(
                KIND, words, swaps=partial(_scale_swaps, ratio, units, index), variant=variant
            )


def _describe_ratio(ratio: Fraction) -> str:
    if ratio.numerator == 1:
        return f"divided by {ratio.denominator:,}"
    return f"multiplied by {grouped(ratio) if as_decimal(ratio) == ratio else ratio}"


def _solve_ratio(
    rebiller: MistakeBiller, bill: Bill, units: tuple[str, ...], index: int | None
) -> Fraction | None:
    """Find the simple ratio, if there is one, by which the readings give what was billed."""
    target = Fraction(bill.period.billed_total or 0)

    def total_at(ratio: Fraction) -> Fraction | None:
        return rebiller.total_with(_scale_swaps(ratio, units, index, bill.plan), bill)

    steps = approach(cache(lambda n: total_at(Fraction(n, RATIO_STEPS))), target, RATIO_STEPS)
    rough = Fraction(steps, RATIO_STEPS)
    if not rough:
        return None
    large = rough if rough > 1 else 1 / rough
    simple = large.limit_denominator(SIMPLEST_TERM if large < SIMPLEST_TERM else 1)
    guesses = [simple if rough > 1 else 1 / simple]
    if reads := _one_meter(bill.period):
        multiplier = Fraction(reads.multiplier)
        guesses.append(max(round(rough * multiplier), 1) / multiplier)
    return next((ratio for ratio in guesses if total_at(ratio) == target), None)


def _registers_swapped(own: Sequence[g.Input]) -> Iterator[Mistake]:
    """Yield each pair of energy readings, swapped."""
    energy = [node for node in own if node.unit in ENERGY_UNITS]
    for one, other in combinations(energy, 2):
        words = f'The readings "{one.label}" and "{other.label}" were swapped'
        swaps = partial(_exchange_swaps, {one.name, other.name})
        mistake = Mistake(KIND, words, swaps=swaps, variant=(one.name, other.name))
        if _is_received(one) == _is_received(other):
            yield mistake
        else:
            caveat = "Netting gives many readings the same total, so check the meter's registers."
            yield replace(mistake, certainty="possible", caveat=caveat)


def _is_received(reading: g.Input) -> bool:
    return reading.name.startswith("kwh_received")


def is_masked_by_exports(bill: Bill) -> bool:
    """Return whether a bill with exports rests on its fixed charges or its minimum.

    Any usage that the exports cover gives such a bill, so its total shows no misreading.
    """
    charges = ((line.planned.charge, line.amount) for line in bill.lines)
    forms = {charge.form for charge, amount in charges if amount > 0}
    is_at_floor = "minimum" in forms or "energy" not in forms
    return is_at_floor and any(_is_received(n) and n.value for n in _meter_readings(bill))


def _exchange_swaps(names: set[str], plan: Plan) -> Swaps:
    """Make swaps that exchange the values of two of this period's readings."""
    pair = [n for n in inputs_of(plan) if n.name in names and n.period == plan.total.period]
    return {a: g.const(b.value) for a, b in zip(pair, reversed(pair), strict=True)}


def _scale_swaps(ratio: Fraction, units: tuple[str, ...], index: int | None, plan: Plan) -> Swaps:
    """Make swaps that multiply the readings in those units, in one period or in all."""
    return {
        node: g.const(Fraction(node.value) * ratio)
        for node in inputs_of(plan)
        if node.kind == "reading" and node.unit in units and index in (None, node.period)
    }
