"""What a bill warns of, beyond its lines: eligibility, and anything given that went unused."""

from calendar import month_name
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial

from tariffdesk.metering.account import Account
from tariffdesk.metering.rollovers import check_rollovers
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution, Unconfirmed
from tariffdesk.rating.charges.credit_warnings import banks_left_behind, credits_that_charge
from tariffdesk.rating.charges.lines import Ledger
from tariffdesk.rating.charges.outside import includes_outside_lines
from tariffdesk.rating.expressions import MissingError, MissingFactorError
from tariffdesk.rating.period.account_run import InputsUsed
from tariffdesk.rating.period.billing_months import MonthSpan
from tariffdesk.rating.period.events import look_back_cautions
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.shared_months import of_months_for
from tariffdesk.rating.quantities.context import wrong_rate_code
from tariffdesk.rating.quantities.lookup import Lookup
from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.banks import bank_period, bank_unit
from tariffdesk.tariff.charges import CreditBank, Fixed, PerItem
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.messages import ByReader, FileKey, Message, MessageField, joined, listing
from tariffdesk.tariff.vocabulary import LATER_TERMS, period_label
from tariffdesk.tariff.wording import file_key

LONGEST_USUAL_DAYS = 45


def for_bill(ledger: Ledger) -> list[Caution]:
    """Gather the bill's warnings. Call it after the charges are lowered.

    Raises if the account lists an item or fee that no charge billed.
    """
    scopes, last = ledger.scopes, ledger.scopes[-1]
    _require_listed_codes_billed(last)
    # Gathered first: a look-back that only eligibility makes is not worth a warning.
    raised = [c for scope in scopes for c in (*scope.cautions, *scope.readings.cautions)]
    raised += (
        *_stale_factors(scopes),
        *look_back_cautions(last.part.sheets, last.usage, last.run.rates),
        *_factors_out_of_force(scopes),
        *_skipped_or_repeated_months(last),
        *banks_left_behind(ledger),
        *credits_that_charge(ledger),
    )
    unused = (
        *_unused_readings(last),
        *(Caution("unused", text) for text in _unused_entries(last)),
        *_long_period(last),
        *(
            Caution("reads", text)
            for text in check_rollovers(last.period, last.run.account.periods)
        ),
        *_taxed_lines_with_no_tax(ledger),
    )
    return [*raised, *unused, *_rider_conflicts(last), *_eligibility(last)]


def _require_listed_codes_billed(scope: Scope) -> None:
    """Raise if the account lists an item, or the period a fee, that no charge billed."""
    usage, sheets = scope.usage, scope.part.sheets
    lists = [c for sheet in sheets for c in sheet.charges if isinstance(c, PerItem)]
    items = usage.facts.get("items")
    for kind, counts, billed in (
        ("fee", usage.period.fees, usage.used.fees),
        ("item", items, usage.used.items),
    ):
        known = [i.code for c in lists if (c.per == "occasion") == (kind == "fee") for i in c.items]
        if not isinstance(counts, dict):
            continue
        for code in counts:
            if code not in billed:
                hint = (
                    "It does not apply to this account." if code in known else suggest(code, known)
                )
                raise TariffdeskError(
                    joined(" ", FileKey(sheets[0].code), f'bills no {kind} "{code}". {hint}')
                )


def _unused_readings(scope: Scope) -> Iterator[Caution]:
    """Warn of each reading that was entered, for all hours or some, and that nothing used."""
    usage, period = scope.usage, scope.period
    declared = (quantity.name for quantity in usage.rules.quantities)
    by_hours = {usage.terms[name].whole for name, value in usage.quantities.items() if value}
    for name in dict.fromkeys(("kwh_received", "past_due", *LATER_TERMS, *declared)):
        if (name in by_hours or period.has_any(name)) and name not in usage.used.readings:
            term = usage.terms[name]
            text = Message(
                "{key} is given, but neither {schedule} nor its riders use it.",
                key=file_key(term),
                schedule=scope.part.sheets[0].code,
            )
            doubt = Unconfirmed("exports", term.label) if name == "kwh_received" else None
            yield Caution("unused", text, unconfirmed=doubt)


def _unused_entries(scope: Scope) -> Iterator[str]:
    """Yield a warning for each other thing that was entered and that the bill did not use."""
    usage, period = scope.usage, scope.period
    for name in () if period.history else usage.quantities:
        if usage.terms[name].billed:
            yield Message(
                "{key} is given, but only a history period's counts. This bill's is calculated.",
                key=file_key(usage.terms[name]),
            )
    if period.payout and not usage.used.payout:
        yield "A payout is elected, but this bill has no credit that may be paid out on request."
    if period.parts and usage.rules.in_practice.sharing != "metered":
        yield "Usage is given for each side of a change, but the book shares usage by days."
    for key in unused_openings(usage.account, *(earlier.used for earlier in scope.run.usages)):
        unit = f"{period_label(bank_period(key), usage.rules)} {bank_unit(key)}".lstrip()
        yield f"An opening credit in {unit} is given, but this bill has no such credit bank."
    if usage.facts.get("rate_code") not in (None, *usage.terms["rate_code"].choices):
        yield wrong_rate_code(scope)


def _long_period(scope: Scope) -> Iterator[Caution]:
    """Warn of an unusually long period that the book bills as one month."""
    days = scope.period.days
    if days > LONGEST_USUAL_DAYS and not _bills_by_length(scope):
        yield Caution(
            "dates", f"The period is {days} days long, but the book bills it as one month."
        )


def _taxed_lines_with_no_tax(ledger: Ledger) -> Iterator[Caution]:
    """Warn of printed lines that are marked as taxed, if no tax on the bill includes them."""
    if not any(includes_outside_lines(line.charge) for line in ledger.lines):
        for label in (line.label for line in ledger.scopes[0].period.billed if line.taxed):
            text = f'"{label}" is marked as taxed, but no tax on this bill includes such lines.'
            yield Caution("tax", text, unconfirmed=Unconfirmed("tax", label))


def unused_openings(account: Account, *used: InputsUsed) -> Iterator[str]:
    """Yield the key of each opening credit that none of these bills has made use of."""
    if (bank := account.opening_bank) is None:
        return
    for key, given in bank.amounts.items():
        if given and not any(key in uses.banks for uses in used):
            yield key


def _bills_by_length(scope: Scope) -> bool:
    """Return whether the period is prorated, or the schedule bills only by the day or year."""
    return scope.usage.rules.proration.applies(scope.period.days, False) or all(
        getattr(charge, "per", "") in ("year", "day") and not getattr(charge, "months", ())
        for charge in scope.part.sheets[0].charges
    )


def _stale_factors(scopes: list[Scope]) -> Iterator[Caution]:
    """Give one warning for all the factors used past the dates they are valid through."""
    used = [(name, *valid) for scope in scopes for name, valid in scope.valid_through.items()]
    for last_day, when in scopes[0].last_days(day for _, _, day in used):
        if stale := {name: (name, label, day) for name, label, day in used if day < last_day}:
            caution = _stale_caution((*stale.values(),))
            yield caution if when is g.TRUE else replace(caution, when=when)


# An audit plans each bill many times, and the wording is the same for most of them.
@lru_cache(maxsize=256)
def _stale_caution(stale: tuple[tuple[str, str, date], ...]) -> Caution:
    """Word the warning for some factors, each with its name, label and last valid day."""
    if len(stale) == 1:
        ((name, label, until),) = stale
        named = label if name in label else f"{label} ({name})"
        factor = ByReader(named, label)
        return Caution(
            "stale_factor",
            Message(
                "{factor} may be out of date: it is valid through {day}.", factor=factor, day=until
            ),
            formerly=f"{named} may be out of date: the book vouches for it to {short_date(until)}.",
        )
    dated = listed(f"{name} to {short_date(until)}" for name, _, until in stale)
    ends: list[MessageField] = [
        Message("{factor} is valid through {day}", factor=FileKey(name, label), day=until)
        for name, label, until in stale
    ]
    return Caution(
        "stale_factor",
        Message(
            "{count} factors may be out of date: {ends}.", count=len(stale), ends=listing(ends)
        ),
        formerly=f"{len(stale)} factors may be out of date: the book vouches for {dated}.",
    )


def _factors_out_of_force(scopes: list[Scope]) -> Iterator[Caution]:
    """Warn of a factor that the account gives for a rider that is not in force."""
    run, schedule = scopes[0].run, scopes[0].part.sheets[0].code
    in_force = {sheet.code for scope in scopes for sheet in scope.part.sheets}
    for name in run.account.factors | scopes[0].period.factors:
        rider = run.rates.series[run.rates.factor_sheets[name]][-1]
        if rider.applies_by_itself(schedule) and rider.code not in in_force:
            yield Caution(
                "unused",
                Message(
                    "The factor {key} is given, but its rider is not in force on these dates, "
                    "so it is not billed.",
                    key=FileKey(name, scopes[0].usage.terms[name].label),
                ),
            )


def _skipped_or_repeated_months(scope: Scope) -> Iterator[Caution]:
    """Warn if the read dates skip or repeat a billing month in which something falls due."""
    for charge in (charge for sheet in scope.part.sheets for charge in sheet.charges):
        if isinstance(charge, CreditBank):
            months = (*charge.payout_months, *charge.expiry_months)
            which = "the last"
        elif isinstance(charge, Fixed):
            months, which = charge.months, "the first" if charge.per == "year" else "both"
        else:
            continue
        if not months:
            continue
        skipped, is_repeated = of_months_for(charge, scope, partial(_slips, months))
        for month in skipped:
            outcome = "missed" if which == "both" else "on this bill"
            yield _slip_caution("No bill has", month, outcome, formerly="missed")
        if is_repeated:
            present = scope.period.month.month
            if isinstance(charge, CreditBank) and present in charge.payout_months:
                is_first = charge.holds == "kwh" and not charge.payout_after_netting
                which = "the first" if is_first else which
            yield _slip_caution("Two bills have", present, f"on {which}", formerly="on both")


def _slips(months: tuple[int, ...], span: MonthSpan) -> tuple[list[int], bool]:
    """List those of some months that were skipped before a bill, and whether it repeats one."""
    skipped = [index % 12 + 1 for index in span.opens(months) if index != span.month]
    return skipped, not span.opened and span.month % 12 + 1 in months


def _slip_caution(bills: str, month: int, outcome: str, formerly: str) -> Caution:
    """Word the warning about a billing month that has no bill, or two."""
    problem = f"{bills} the billing month {month_name[month]}, so what is due in it is"
    key = FileKey("billing_month", "the billing month")
    text, released = (
        Message("{problem} {ending}. Check {key}.", problem=problem, ending=ending, key=key)
        for ending in (outcome, formerly)
    )
    return Caution("dates", text, formerly=released)


def _rider_conflicts(scope: Scope) -> Iterator[Caution]:
    """Warn of each rider that is not available with the schedule, or with another rider."""
    schedule, *riders = scope.part.sheets
    for rider in riders:
        if not rider.goes_with(schedule.code):
            yield Caution("rider", f"The rider {rider.code} is not available with {schedule.code}.")
        for other in riders:
            if other.code in rider.not_with:
                yield Caution(
                    "rider", f"The rider {rider.code} is not available with {other.code}."
                )


def _eligibility(scope: Scope) -> Iterator[Caution]:
    """Warn of each eligibility rule that fails. One that lacks its figures is skipped."""
    for sheet in scope.part.sheets:
        context = Lookup(scope, sheet)
        for rule in sheet.eligibility:
            with suppress(MissingError, MissingFactorError):
                applies = context.holds(rule.when)
                if applies is g.FALSE:
                    continue
                fails = g.all_of(applies, g.negation(context.holds(rule.requires)))
                if fails is not g.FALSE and scope.run.can_evaluate(fails):
                    yield Caution(
                        "eligibility",
                        render(rule.warning, sheet, scope.run.rates),
                        fails,
                        sheet=sheet.code,
                    )
