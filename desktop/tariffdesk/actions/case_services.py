"""Editing a case's meters or services, and marking their printed lines as outside the tariff."""

from collections.abc import Callable, Mapping

from tariffdesk.audit.findings import Audit
from tariffdesk.formats.accounts.form_fields import METER, OUTSIDE, OUTSIDE_MARKS, SETTLEMENT
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.case_store import Case, Service
from tariffdesk.metering.account import OF_THE_CUSTOMER
from tariffdesk.metering.intervals import Intervals


def services_of(case: Case) -> list[Service]:
    """Return a case's services, each with a copy of the customer's entries that they share."""
    shared, _ = _split_shared(case.entries)
    further = (s.but(entries=s.entries.with_texts(shared)) for s in case.services)
    return [
        Service.model_construct(**{n: getattr(case, n) for n in Service.model_fields}),
        *further,
    ]


def with_services(case: Case, services: list[Service], shared_from: int = 0) -> Case:
    """Return the case with these services, and the customer's entries from `shared_from`."""
    shared, _ = _split_shared(services[shared_from].entries)
    first, *further = (
        service.but(entries=_split_shared(service.entries)[1]) for service in services
    )
    first = first.but(entries=first.entries.with_texts(shared))
    return case.but(**dict(first), services=tuple(further))


def with_service(case: Case, place: int, service: Service) -> Case:
    """Return the case with the service at `place` replaced, and its shared entries taken."""
    services = services_of(case)
    services[place] = service
    return with_services(case, services, place)


def with_new_service(case: Case) -> Case:
    """Return the case with an empty service added, on the first one's schedule."""
    added = Service(entries=Entries().with_texts({"schedule": case.entries.text("schedule")}))
    return case.but(services=(*case.services, added))


def without_service(case: Case, place: int) -> Case:
    return with_services(case, [s for n, s in enumerate(services_of(case)) if n != place])


def service_names(case: Case) -> list[str]:
    """Return each service's meter name, or else a name such as "Service 2"."""
    names = (service.entries.text(METER.key).strip() for service in services_of(case))
    return [name or f"Service {number}" for number, name in enumerate(names, 1)]


def with_entry(service: Service, key: str, text: str) -> Service:
    """Return the service with `text` entered under `key`.

    Choosing a settlement other than installments clears the number of installments.
    """
    settlement, installments = SETTLEMENT
    texts = {key: text}
    if key == settlement.key and text != "installments":
        texts[installments.key] = ""
    return service.but(entries=service.entries.with_texts(texts))


def with_intervals(service: Service, intervals: Intervals | None) -> Service:
    """Return the service with this interval data. Removing it removes the market prices too."""
    prices = service.market_prices if intervals else None
    return service.but(intervals=intervals, market_prices=prices)


def with_entries_changed(case: Case, change: Callable[[int, Entries], Entries]) -> Case:
    """Return the case with `change(place, entries)` applied to each service's entries."""
    services = enumerate(services_of(case))
    return with_services(case, [s.but(entries=change(place, s.entries)) for place, s in services])


def outside_marks(case: Case) -> dict[str, bool | None]:
    """Map each printed label to whether it is taxed, or to None if it is not marked outside."""
    marks: dict[str, bool | None] = {}
    for service in services_of(case):
        periods = service.entries.rows("periods")
        for line in (line for period in periods for line in period.rows("billed")):
            mark = OUTSIDE.normalize(line.text(OUTSIDE.key))
            if mark or line.text("label") not in marks:
                marks[line.text("label")] = mark == OUTSIDE_MARKS[True] if mark else None
    return marks


def changed_marks(
    before: Mapping[str, bool | None], after: Mapping[str, bool | None]
) -> dict[str, bool | None]:
    """Return the `outside_marks` that an edit set or cleared. Deleting a line clears nothing."""
    return {label: mark for label, mark in after.items() if mark != before.get(label)}


def with_outside(case: Case, marks: Mapping[str, bool | None]) -> Case:
    """Mark each printed line with one of these labels as outside the tariff; None unmarks it."""

    def with_mark(line: Entries) -> Entries:
        if line.text("label") not in marks:
            return line
        taxed = marks[line.text("label")]
        return line.with_texts({OUTSIDE.key: "" if taxed is None else OUTSIDE_MARKS[taxed]})

    def mark_lines(_: int, entries: Entries) -> Entries:
        periods = entries.rows("periods")
        marked = (p.with_rows("billed", map(with_mark, p.rows("billed"))) for p in periods)
        return entries.with_rows("periods", marked)

    return with_entries_changed(case, mark_lines)


def with_marks_of(case: Case, audit: Audit) -> Case:
    """Copy into a case the outside marks that its audit took from what the book remembers."""

    def mark_lines(place: int, entries: Entries) -> Entries:
        periods = []
        given = audit.each_service[place].account.periods
        for row, period in zip(entries.rows("periods"), given, strict=True):
            lines = (
                typed.with_texts({OUTSIDE.key: OUTSIDE_MARKS[line.taxed]})
                if line.outside
                else typed
                for typed, line in zip(row.rows("billed"), period.billed, strict=True)
            )
            periods.append(row.with_rows("billed", lines))
        return entries.with_rows("periods", periods)

    return with_entries_changed(case, mark_lines)


def _split_shared(entries: Entries) -> tuple[dict[str, str], Entries]:
    """Split a service's entries into the customer's, which all services share, and its own."""
    shared = {k: t for k, t in entries.texts.items() if k.partition(".")[0] in OF_THE_CUSTOMER}
    return shared, entries.with_texts(dict.fromkeys(shared, ""))
