"""Which of an account's many fields and columns its form shows. Nothing given is hidden."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tariffdesk.formats.accounts.form_fields import READS, AccountFields
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.tariff.messages import keys_in

# In a crowded table, how many readings stand to the left of the billed total.
READINGS_BEFORE_TOTAL = 2
_READS = {read.key for read in READS}


class ColumnOffer(NamedTuple):
    """One entry of the menu that shows and hides columns."""

    label: str
    keys: set[str]
    is_shown: bool
    may_change: bool


class ShownFields:
    """Chooses the fields to show, remembering the optional ones that were asked for or used."""

    def __init__(self) -> None:
        self._extra: set[str] = set()
        # Columns that are hidden while they stay empty.
        self._hidden: set[str] = set()
        self._is_filled = False

    def hide_empty(self, entries: Entries, fields: AccountFields) -> None:
        """Hide the columns that no period fills, other than the dates, kWh and the total."""
        given = set(_given_by_periods(entries))
        readings = {*fields.readings, *_READS}
        # Until some usage is typed, or comes from intervals, every column is there to be filled.
        self._is_filled = bool(given & {*readings, "billed_total"})
        self._hidden = readings - given - {"kwh"} if given & readings else set()

    def reveal_for(self, message: str, fields: AccountFields) -> bool:
        """Show the fields that a message has among its keys. Return whether any is newly shown."""
        names, keys = set(keys_in(message)), [*fields.account_keys, *fields.readings]
        named = {key for key in keys if key.rpartition(".")[2] in names} - self._extra
        self._extra |= {key for key in named if not key.startswith("opening_bank")}
        revealed = self._hidden & names
        self._hidden -= revealed
        return bool(named or revealed)

    def toggle(self, keys: set[str]) -> None:
        """Show these columns, or hide them if they are all shown."""
        shown = keys <= self._extra - self._hidden
        self._extra = self._extra - keys if shown else self._extra | keys
        self._hidden -= keys

    def account_fields(
        self,
        entries: Entries,
        fields: AccountFields,
        in_view: Iterable[str],
        being_typed: Collection[str],
    ) -> tuple[list[Field], list[Field]]:
        """Return the usual fields, and those behind "More". One `being_typed` there stays."""
        given = [
            k
            for group in ("facts", "factors", "opening_bank")
            for k in entries.keys_in_group(group)
        ]
        self._extra |= {key for key in given if key not in being_typed}
        keys, usual = fields.account_keys, ["schedule"]
        usual += ["riders"] if fields["riders"].choices or entries.text("riders") else []
        usual += [key for key in keys if fields.needs_entry(key)]
        usual += [key for key in (*keys, *in_view, *given) if key in self._extra]
        return (
            [_for_account(fields[key], entries) for key in dict.fromkeys(usual)],
            [_for_account(fields[key], entries) for key in keys if key not in usual],
        )

    def columns(self, entries: Entries, fields: AccountFields) -> list[Field]:
        """List the columns of the table of periods, in order."""
        given = _given_by_periods(entries)
        self._extra |= {key for key in given if fields[key].is_figure and "." not in key}
        self._extra |= _READS if _READS & set(given) else set()
        self._hidden -= set(given)
        shown = {*self._extra, *fields.columns, *(["kwh"] if _READS & set(given) else [])}
        shown -= self._hidden
        unknown = [key for key in given if key in shown - _READS and key not in fields.readings]
        keys = dict.fromkeys([*fields.readings, *unknown])
        middle = [key for key in keys if key in shown and key != "billed_total"]
        reads = [read for read in READS if read.key in shown]
        # Once a history is in the table, its totals must be in view without scrolling.
        crowded = self._is_filled and len(middle) > READINGS_BEFORE_TOTAL + 1
        middle.insert(_place_of_total(middle, fields) if crowded else len(middle), "billed_total")
        factors = [_as_column(fields[key]) for key in given if key.startswith("factors.")]
        return [*(fields[key] for key in ("start", "end", *middle)), *reads, *factors]


def _place_of_total(readings: list[str], fields: AccountFields) -> int:
    """Find the total's place in a crowded table. It never parts on-peak from off-peak."""
    wholes = [getattr(fields.needs.terms.get(key), "whole", None) for key in readings]
    before, after = wholes[READINGS_BEFORE_TOTAL - 1 : READINGS_BEFORE_TOTAL + 1]
    return wholes.index(before) if before and before == after else READINGS_BEFORE_TOTAL


def column_offers(
    entries: Entries, fields: AccountFields, columns: Sequence[Field]
) -> Iterator[ColumnOffer]:
    """Yield the entries of the Columns menu. A column that is in use cannot be hidden."""
    shown, needed = {field.key for field in columns}, {*_given_by_periods(entries), *fields.columns}
    used = {*fields.needs.quantities, *shown, "kwh", "kw"}
    readings = ((fields[name].label, {name}) for name in fields.readings if name in used)
    for label, keys in (("Register reads", _READS), *readings):
        yield ColumnOffer(label, keys, keys <= shown, not (keys & needed and keys <= shown))


def _given_by_periods(entries: Entries) -> list[str]:
    """List the keys that any period has an entry for."""
    return [*dict.fromkeys(key for period in entries.rows("periods") for key in period.texts)]


def _for_account(field: Field, entries: Entries) -> Field:
    """Return an account's field, with a note in it if every period gives that factor itself."""
    given = [bool(period.text(field.key)) for period in entries.rows("periods")]
    if field.key.startswith("factors.") and given and all(given):
        return replace(field, default="given for each period")
    return field


def _as_column(factor: Field) -> Field:
    """Return a factor's field with its unit in the tooltip of its column."""
    return replace(factor, help=", ".join(filter(None, (factor.label, factor.unit))))
