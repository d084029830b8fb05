"""A case's meters or services, and the printed lines that they mark as outside the tariff."""

from collections.abc import Callable, Mapping

from tariffdesk.audit.findings import Audit
from tariffdesk.formats.accounts.form_fields import METER, OUTSIDE, OUTSIDE_MARKS
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.case_store import Case, Service
from tariffdesk.metering.account import OF_THE_CUSTOMER


def services_of(case: Case) -> list[Service]:
    """Each service, with the entries that they all share."""
    shared, _ = _split(case.entries)
    further = (s.but(entries=s.entries.with_texts(shared)) for s in case.services)
    return [
        Service.model_construct(**{n: getattr(case, n) for n in Service.model_fields}),
        *further,
    ]


def with_services(case: Case, services: list[Service], shared_from: int = 0) -> Case:
    """The case with these services, and with the shared entries of the one at `shared_from`."""
    shared, _ = _split(services[shared_from].entries)
    first, *further = (service.but(entries=_split(service.entries)[1]) for service in services)
    first = first.but(entries=first.entries.with_texts(shared))
    return case.but(**dict(first), services=tuple(further))


def with_service(case: Case, place: int, service: Service) -> Case:
    services = services_of(case)
    services[place] = service
    return with_services(case, services, place)


def with_new_service(case: Case) -> Case:
    """Adds an empty service on the first one's schedule."""
    added = Service(entries=Entries().with_texts({"schedule": case.entries.text("schedule")}))
    return case.but(services=(*case.services, added))


def without_service(case: Case, place: int) -> Case:
    return with_services(case, [s for n, s in enumerate(services_of(case)) if n != place])


def service_names(case: Case) -> list[str]:
    names = (service.entries.text(METER.key).strip() for service in services_of(case))
    return [name or f"Service {number}" for number, name in enumerate(names, 1)]


def with_entries_changed(case: Case, change: Callable[[int, Entries], Entries]) -> Case:
    """Changes the entries of each service. `change` is given its place, and its entries."""
    services = enumerate(services_of(case))
    return with_services(case, [s.but(entries=change(place, s.entries)) for place, s in services])


def outside_marks(case: Case) -> dict[str, bool | None]:
    """For each printed label: whether it is taxed if it is marked as outside, and else None."""
    marks: dict[str, bool | None] = {}
    for service in services_of(case):
        for line in (
            n for period in service.entries.rows("periods") for n in period.rows("billed")
        ):
            mark = OUTSIDE.tidied(line.text(OUTSIDE.key))
            if mark or line.text("label") not in marks:
                marks[line.text("label")] = mark == OUTSIDE_MARKS[True] if mark else None
    return marks


def with_outside(case: Case, marks: Mapping[str, bool | None]) -> Case:
    """Marks every printed line with one of these labels as outside the tariff, or unmarks it."""

    def marked(line: Entries) -> Entries:
        if line.text("label") not in marks:
            return line
        taxed = marks[line.text("label")]
        return line.with_texts({OUTSIDE.key: "" if taxed is None else OUTSIDE_MARKS[taxed]})

    def change(_: int, entries: Entries) -> Entries:
        periods = entries.rows("periods")
        lined = (p.with_rows("billed", map(marked, p.rows("billed"))) for p in periods)
        return entries.with_rows("periods", lined)

    return with_entries_changed(case, change)


def with_marks_of(case: Case, audit: Audit) -> Case:
    """Writes into a case the marks that its audit took from what the book remembers."""

    def change(place: int, entries: Entries) -> Entries:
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

    return with_entries_changed(case, change)


def _split(entries: Entries) -> tuple[dict[str, str], Entries]:
    """Parts a service's entries into those of the customer and its own."""
    shared = {k: t for k, t in entries.texts.items() if k.partition(".")[0] in OF_THE_CUSTOMER}
    return shared, entries.with_texts(dict.fromkeys(shared, ""))
