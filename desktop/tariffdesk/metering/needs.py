"""What a schedule and its riders ask of an account, so that a form need ask for nothing else."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import TAX_EXEMPT, BaseCharge, CreditBank, Item, PerItem
from tariffdesk.tariff.determinants import (
    Adjustment,
    BillingDemand,
    Classification,
    Figure,
    Netting,
    PowerFactor,
    as_billed_name,
)
from tariffdesk.tariff.record import Location, Record, once_per_record, walk
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Condition, Requirement, Table
from tariffdesk.tariff.vocabulary import STANDARD_TERMS, vocabulary


@dataclass(frozen=True)
class Needs:
    """The readings, attributes, factors, items and fees that an account's form should ask for.

    `terms` has every name of the book. `banks` has "dollars", "kwh", both or neither. `usual` are
    the names that an ordinary bill uses: one without fees, arrears or special terms.
    """

    terms: dict[str, Term]
    quantities: tuple[str, ...]
    facts: tuple[str, ...]
    factors: tuple[str, ...]
    items: dict[str, Item]
    fees: dict[str, Item]
    banks: frozenset[str]
    usual: frozenset[str]


def optional_riders(rates: Rates, schedule: str) -> list[Revision]:
    """List the latest revision of each rider that an account on the schedule may elect."""
    return [
        rates.series[code][-1]
        for code in rates.codes("rider")
        if any(rider.optional and rider.goes_with(schedule) for rider in rates.series[code])
    ]


def find_needs(rates: Rates, schedule: str, elected: Iterable[str] = ()) -> Needs:
    """Find what a schedule and its riders need of an account.

    It covers every revision, since an account's history may reach any of them.
    """
    elected = tuple(elected)
    own = [sheet for code in (schedule, *elected) for sheet in rates.series.get(code, ())]
    riders = [sheet for code in rates.codes("rider") for sheet in rates.series[code]]
    sheets = [*own, *(r for r in riders if not r.optional and r.goes_with(schedule))]
    factor_sheets = [sheet for code in rates.factor_sheets.values() for sheet in rates.series[code]]
    terms = vocabulary(rates.rules[-1], [*factor_sheets, *riders, *own])
    terms["rate_code"] = vocabulary(rates.rules[-1], own)["rate_code"]
    search = _NameSearch(schedule, sheets, factor_sheets, terms)
    seldom = _seldom_given([sheet for sheet in sheets if sheet.code not in elected], terms)
    ordinary = _NameSearch(
        schedule,
        [_without_fees_or_eligibility(sheet) for sheet in sheets],
        factor_sheets,
        terms,
        seldom,
    )

    def names_from(origin: str) -> tuple[str, ...]:
        """Return the names of that origin that the search reached, in the book's order."""
        return tuple(n for n, term in terms.items() if term.origin == origin and n in search.names)

    lists = [record for record in search.records if isinstance(record, PerItem)]
    banks = [record for record in search.records if isinstance(record, CreditBank)]
    one_code = len(terms["rate_code"].choices) < 2
    return Needs(
        terms,
        names_from("reading"),
        tuple(
            n for n in names_from("fact") if n != "items" and not (n == "rate_code" and one_code)
        ),
        names_from("factor"),
        {item.code: item for c in lists if c.per != "occasion" for item in c.items},
        {item.code: item for c in lists if c.per == "occasion" for item in c.items},
        frozenset("kwh" if bank.holds == "kwh" else "dollars" for bank in banks),
        frozenset(ordinary.names - seldom - {TAX_EXEMPT}),
    )


def _seldom_given(sheets: list[Revision], terms: dict[str, Term]) -> frozenset[str]:
    """Find the names that the sheets use only if they are given, other than meter readings."""
    tested = {name for sheet in sheets for name in _tested_as_given(sheet)}
    given = {n for n in tested if n in terms and terms[n].origin in ("fact", "reading")}
    metered = {term.name for term in STANDARD_TERMS if term.unit != "$"}
    return frozenset(n for n in given - {"rate_code"} if (terms[n].whole or n) not in metered)


# Most schedules have the same riders, so what is found in a record is kept.
@once_per_record
def _tested_as_given(sheet: Revision) -> set[str]:
    """Return the names of which a sheet asks whether they are given."""
    return {
        str(at[-1])
        for at, record in walk(sheet.but(text=(), worksheets=()))
        if isinstance(record, Requirement) and record.given is not None
    }


@once_per_record
def _contents(root: Record) -> tuple[list[tuple[Location, Record]], list[tuple[Location, str]]]:
    """List the records within a record and the names that it uses, with their locations."""
    # Listing the record itself would keep it alive.
    return [*walk(root)][1:], [*names_used(root)]


def _without_fees_or_eligibility(sheet: Revision) -> Revision:
    charges = (c for c in sheet.charges if not (isinstance(c, PerItem) and c.per == "occasion"))
    return sheet.but(charges=tuple(charges), eligibility=())


class _NameSearch:
    """Follows names from the charges, skipping what the schedule's own classes rule out.

    Making one runs the search. `names` then has the names reached, and `records` the records that
    may apply. Names in `absent` are taken as not given.
    """

    def __init__(
        self,
        schedule: str,
        sheets: list[Revision],
        factor_sheets: list[Revision],
        terms: dict[str, Term],
        absent: frozenset[str] = frozenset(),
    ) -> None:
        self._absent = absent
        self.names: set[str] = set()
        self.records: list[Record] = []
        self._terms, self._followed = terms, set[str]()
        self._factors = [factor for sheet in factor_sheets for factor in sheet.factors]
        self._possible = {"schedule": {schedule}, "rider": {sheet.code for sheet in sheets}}
        rules = [rule for sheet in sheets for rule in sheet.determinants]
        classes = [rule for rule in rules if isinstance(rule, Classification)]
        for name in dict.fromkeys(rule.name for rule in classes):
            keys = {c.value for c in classes if c.name == name and self._may_hold(c.when)}
            if keys and terms[name].origin != "fact":
                self._possible[name] = keys
        self._rules = [rule for rule in rules if self._may_hold(rule.when)]
        for sheet in sheets:
            for name in sheet.replaces_when:
                self._follow(name)
            for charge in sheet.charges:
                self._visit(charge)
            for name in (name for rule in sheet.eligibility for name in self._names_in(rule)):
                if name in terms and terms[name].origin == "fact":
                    self.names.add(name)
        for rule in self._rules:
            if isinstance(rule, Adjustment):
                self._visit(rule.but(quantities=()))
            elif isinstance(rule, Figure) and rule.stands_for:
                self._follow(rule.name)
        if "power_factor" in self.names and any(sheet.power_factor for sheet in sheets):
            self._follow("kwh")
            self._follow("kvarh")

    def _may_hold(self, when: Condition) -> bool:
        """Return False if the schedule, its riders or its classes rule a condition out."""
        if any(needs.given for name, needs in when.items() if name in self._absent):
            return False
        return all(
            (self._possible[name] & set(needs.one_of) or not needs.one_of)
            and self._possible[name] - set(needs.none_of)
            for name, needs in when.items()
            if name in self._possible
        )

    def _names_in(self, root: Record) -> Iterator[str]:
        """Yield the names that a record uses where it may apply, and add to `records`."""
        within, used = _contents(root)
        ruled_out: list[Location] = []

        def may_apply(at: Location) -> bool:
            """Return whether a place is outside everything that is ruled out."""
            return not any(at[: len(start)] == start for start in ruled_out)

        for at, record in (((), root), *within):
            if not self._may_hold(getattr(record, "when", {})):
                ruled_out.append(at)
            elif isinstance(record, Table) and (keys := self._possible.get(record.by)):
                ruled_out += [(*at, "values", key) for key in record.values if key not in keys]
                if keys <= set(record.values):
                    ruled_out.append((*at, "otherwise"))
            if may_apply(at):
                self.records.append(record)
                if isinstance(record, PowerFactor):
                    yield "kva" if record.method == "kva" else "power_factor"
                elif isinstance(record, BillingDemand) and record.ratchets_on_itself:
                    yield as_billed_name(record.name)
                elif isinstance(record, BaseCharge):
                    yield from record.tax_attributes
        yield from (name for at, name in used if may_apply(at))

    def _visit(self, root: Record, defining: str = "") -> None:
        """Follow each name that a record uses. The name it is `defining` is needed as it is."""
        for name in list(self._names_in(root)):
            if name == defining:
                self.names.add(name)
            else:
                self._follow(name)

    def _follow(self, name: str) -> None:
        """Add a name, unless a rule always defines it, and follow what it is computed from."""
        if name in self._followed or name not in self._terms:
            return
        self._followed.add(name)
        term, rules = self._terms[name], [rule for rule in self._rules if rule.name == name]
        if all(rule.when for rule in rules):
            self.names.add(name)
        for record in (*rules, *(factor for factor in self._factors if factor.name == name)):
            self._visit(record, name)
        if term.origin == "netting":
            part = f"_{term.period}" if term.period else ""
            self._follow(f"kwh{part}")
            for netting in (rule for rule in self._rules if isinstance(rule, Netting)):
                self._visit(netting)
                self._follow(f"kwh_received{part if netting.by_period else ''}")
        if term.whole in ("kwh", "kwh_received"):
            self._follow(term.whole)
