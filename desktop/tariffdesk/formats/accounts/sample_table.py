"""Sample bills as the rows of a table: one period each."""

from collections.abc import Sequence

from tariffdesk.checks.samples import Sample
from tariffdesk.formats.accounts.form_conversion import account_from_entries
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_headings import book_keys_by_words, match_book_heading
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher
from tariffdesk.tariff.errors import PeriodError, TariffdeskError, suggest

NAME = Field("name", "Name", "text")


def usual_columns(fields: AccountFields) -> list[Field]:
    """List the columns of a table of samples that has no headings of its own."""
    facts = [key for key in fields.account_keys if fields.needs_entry(key)]
    return [
        NAME,
        *(fields[key] for key in ("start", "end", *fields.columns, *facts, "billed_total")),
    ]


def headed_columns(first_row: Sequence[str], fields: AccountFields) -> list[Field] | None:
    """Return the column of each heading; None if the row is not one of headings."""
    keys = (
        "start",
        "end",
        "billing_month",
        *fields.readings,
        *fields.account_keys,
        "billed_total",
    )
    offered = {field.key: field for field in (NAME, *(fields[key] for key in keys))}
    # "Contract minimum ($)" is a field's label with its unit.
    names = {
        key: [key.rpartition(".")[2], field.label, f"{field.label} {field.unit}"]
        for key, field in offered.items()
    }
    names[NAME.key].append("sample")
    names["billed_total"] += ["total", "total $"]
    matcher = HeadingMatcher(names, dict.fromkeys(offered, Fit.LIKELY))
    book_keys = book_keys_by_words(fields)
    found = [
        match.key if (match := matcher.match(cell)) else match_book_heading(cell, book_keys)
        for cell in first_row
    ]
    if sum(key in offered for key in found) < 2:
        return None
    columns: list[Field] = []
    for cell, key in zip(first_row, found, strict=True):
        if key not in offered:
            hint = suggest(cell, (field.label for field in offered.values()))
            raise TariffdeskError(f'The heading "{cell}" is not known. {hint}')
        field = offered[key]
        if field in columns:
            raise TariffdeskError(f'Two columns are headed "{field.label}". Leave one out.')
        columns.append(field)
    return columns


def samples_from(rows: Sequence[Entries], shared: Entries, fields: AccountFields) -> list[Sample]:
    """Make a sample of each row. `shared` has the schedule and riders.

    A row with no name is named for its month.
    """
    if not rows:
        raise TariffdeskError("There are no rows. Paste or type at least one.")
    samples = []
    for number, row in enumerate(rows, 1):
        facts = {key: text for key, text in row.texts.items() if key in fields.account_keys}
        period = row.with_texts(dict.fromkeys([NAME.key, *facts], ""))
        entries = shared.with_texts(facts).with_rows("periods", [period])
        try:
            sample = account_from_entries(entries, fields, Sample, {"name": row.text(NAME.key)})
            if sample.periods[0].billed_total is None:
                raise TariffdeskError(f'"{fields["billed_total"].label}" is empty. Fill it in.')
        except TariffdeskError as error:
            reason = error.reason if isinstance(error, PeriodError) else error
            raise TariffdeskError(f"Row {number}: {reason}") from None
        samples.append(sample.but(name=sample.name or sample.periods[0].month_name))
    return samples
