"""Audits an account: each bill against what the book gives, why they differ, and what is owed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tariffdesk.audit import provisional
from tariffdesk.audit.adjustment import terms_for
from tariffdesk.audit.calibration import propose
from tariffdesk.audit.diagnosis import Diagnosis, diagnose
from tariffdesk.audit.failed_meter import estimate_failures
from tariffdesk.audit.findings import Audit, AuditedBill, Notice, difference_of, discovery_date
from tariffdesk.audit.flags import check_bills, check_entries
from tariffdesk.audit.meter_test import correct_for_test
from tariffdesk.audit.not_audited import set_aside
from tariffdesk.audit.period_readings import account_terms
from tariffdesk.audit.practice_proposal import Calibration
from tariffdesk.audit.printed_lines import with_outside_lines
from tariffdesk.audit.rate_comparison import compare_schedules
from tariffdesk.checks.line_matching import match_lines
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_with_history, naming_service
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.errors import PeriodError
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.messages import ByReader, Message, joined, label_and_key
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.rules import Rules


def audit_account(
    rates: Rates,
    account: Account,
    progress: Progress = ignore_progress,
    *,
    outside: Mapping[str, bool] | None = None,
    today: date | None = None,
) -> Audit:
    """Audit each of an account's services, and add them up.

    `outside` has the labels of lines known to be outside the tariff, each True if it is taxed.
    """
    provisional.check_confirmed(account)
    discovered, today = discovery_date(account), today or date.today()
    rules, services = rates.rules_on(discovered), set_aside(rates, account)
    prepared = []
    for service, _ in services:
        with naming_service(service, account):
            prepared.append(_prepare_service(rates, service, rules.back_billing, outside or {}))
    calibration, for_all = _practice_that_explains(rates, prepared, rules, progress), []
    if calibration:
        for_all.append(provisional.for_practice(calibration))
        calibration = None if for_all[0].is_confirmed_by(account) else calibration
    audits = []
    for place, each in enumerate(prepared):
        with naming_service(each.given, account):
            audit = _audit_service(rates, each, discovered, calibration, place, progress)
        audits.append(replace(audit, not_audited=services[place][1]))
    audit = _combine_services(audits) if account.services else audits[0]
    if not account.discovered and audit.adjustment is not None and today > discovered:
        terms = rates.rules_on(today).back_billing
        now = _total_adjustment(
            [_compare_total(audited.bill, terms, today) for audited in audit.bills]
        )
        for_all += [provisional.for_discovery(now)] if now != audit.adjustment else []
    raised = {each.key: each for each in (*for_all, *audit.provisional)}.values()
    return replace(
        audit,
        provisional=tuple(each for each in raised if not each.is_confirmed_by(account)),
        confirmed=tuple(each for each in raised if each.is_confirmed_by(account)),
        on_draft_rules=any(rates.rules_on(b.bill.period.last_day).is_draft for b in audit.bills),
    )


def with_alternatives(rates: Rates, audit: Audit, progress: Progress = ignore_progress) -> Audit:
    """Add the rate comparison: what the same usage would cost on the other schedules."""
    if audit.services:
        services = tuple(with_alternatives(rates, each, progress) for each in audit.services)
        alternatives = (
            replace(one, title=f"{one.title}, for {each.account.meter}")
            for each in services
            for one in each.alternatives
        )
        return replace(audit, services=services, alternatives=tuple(alternatives))
    true, _ = _true_readings(rates, audit.account, audit.rules.back_billing)
    correct = [audited.bill for audited in audit.bills]
    return replace(audit, alternatives=compare_schedules(rates, true, correct, progress))


@dataclass(frozen=True)
class _Service:
    """One service as it was `given`, with its `true` readings, and the bills that those give.

    In both, the dates mean what the book says. `undated` is the true one with that left open.
    """

    given: Account
    true: Account
    undated: Account
    bills: tuple[Bill, ...]
    corrections: tuple[Notice, ...]


def _prepare_service(
    rates: Rates, account: Account, settings: BackBilling, outside: Mapping[str, bool]
) -> _Service:
    """Correct one service's readings, mark its lines outside the tariff, and bill it."""
    given = account.as_dated_by(rates)
    true, corrections = _true_readings(rates, given, settings)
    bills = bill_with_history(rates, true)
    if outside and (marked := with_outside_lines(account, bills, outside)) != account:
        return _prepare_service(rates, marked, settings, {})
    pairs = zip(true.periods, account.periods, strict=True)
    undated = true.but(periods=tuple(p.but(dates_mean=own.dates_mean) for p, own in pairs))
    return _Service(given, true, undated, bills, corrections)


def _true_readings(
    rates: Rates, account: Account, settings: BackBilling
) -> tuple[Account, tuple[Notice, ...]]:
    """Correct the readings for a meter that tested wrong or failed, and say how."""
    terms = account_terms(rates, account)
    tested, for_error = correct_for_test(account, settings, terms)
    estimated, for_failure = estimate_failures(tested, settings, terms)
    return estimated, (*for_error, *for_failure)


def _practice_that_explains(
    rates: Rates, services: Sequence[_Service], rules: Rules, progress: Progress
) -> Calibration | None:
    """Find a billing practice under which some wrong bill would agree, if there is one."""
    bills = (bill for each in services for bill in each.bills if not bill.period.history)
    if all(abs(difference_of(bill)) <= rules.back_billing.tolerance for bill in bills):
        return None
    found = propose(rates, [(each.undated, each.bills) for each in services], progress)
    # Even a practice that the bills do not prove is reason to doubt the amount.
    found = found and (found.tentative or found)
    return found if found and found.explained else None


def _audit_service(
    rates: Rates,
    service: _Service,
    discovered: date,
    calibration: Calibration | None,
    place: int,
    progress: Progress,
) -> Audit:
    """Audit one service. A practice that would explain a difference comes before any mistake."""
    rules, given = rates.rules_on(discovered), service.given
    compared = [
        _compare_total(bill, rules.back_billing, discovered)
        for bill in service.bills
        if not bill.period.history
    ]
    wrong = [audited.bill for audited in compared if audited.is_wrong]
    explained = calibration.explained if calibration else ()
    excuses = {index: calibration for at, index in explained if calibration and at == place}
    diagnosis = diagnose(rates, given, service.true, service.bills, wrong, progress, excuses)
    bills = tuple(_with_diagnosis(audited, diagnosis) for audited in compared)
    terms = account_terms(rates, given)
    return Audit(
        given,
        rules,
        bills,
        _total_adjustment(bills) if all(audited.bill.complete for audited in bills) else None,
        diagnosis.findings,
        (*check_entries(given, terms), *check_bills(given.periods, terms)),
        service.corrections,
        provisional=tuple(provisional.reservations(rates, service.true, bills)),
    )


def _compare_total(bill: Bill, settings: BackBilling, discovered: date) -> AuditedBill:
    """Compare a bill's total with what was billed. It has no causes or paired lines yet."""
    period, billed = bill.period, bill.period.billed_total
    if billed is None:
        reason = Message(
            "an audit needs {total}. Enter it, or mark the period as {history}.",
            total=label_and_key("the total that was billed", "billed_total"),
            history=ByReader("history", "history only (right-click it)"),
        )
        raise PeriodError(bill.index, reason, period.dates)
    difference = billed - bill.total if bill.complete else None
    terms = terms_for(billed >= bill.total, settings, discovered)
    audited = AuditedBill(
        bill, billed, difference, (), terms.is_within_limit(period), (), bill.warnings
    )
    audited = replace(audited, tolerance=settings.tolerance)
    if difference and audited.is_wrong:
        return replace(audited, interest=terms.interest(difference, period))
    return audited


def _with_diagnosis(audited: AuditedBill, diagnosis: Diagnosis) -> AuditedBill:
    """Add a bill's causes, and pair its printed lines with the correct ones."""
    bill = audited.bill
    matches = match_lines(bill.period.billed, bill.lines, diagnosis.as_if.get(bill.index, ()))
    return replace(audited, matches=matches, causes=diagnosis.causes.get(bill.index, ()))


def _total_adjustment(bills: Iterable[AuditedBill]) -> Decimal:
    return sum((audited.adjustment or NOTHING for audited in bills), NOTHING)


def _combine_services(services: list[Audit]) -> Audit:
    """Make one audit of several services, in which each finding and notice names its own."""
    first, *others = (each.account for each in services)
    bills = tuple(audited for each in services for audited in each.bills)
    named = [(each.account.meter, each) for each in services]
    return Audit(
        first.but(services=tuple(others)),
        services[0].rules,
        bills,
        None if any(each.adjustment is None for each in services) else _total_adjustment(bills),
        tuple(replace(f, months=f"{f.months} ({name})") for name, a in named for f in a.findings),
        tuple(Notice(n.kind, joined(": ", name, n.text)) for name, a in named for n in a.checks),
        tuple(
            Notice(n.kind, joined(": ", name, n.text)) for name, a in named for n in a.corrections
        ),
        provisional=tuple(provisional.of_services(named)),
        services=tuple(services),
        not_audited=tuple(period for each in services for period in each.not_audited),
    )
