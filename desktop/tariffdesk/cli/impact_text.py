"""What the `impact` command prints for a reader."""

from textwrap import indent

from tariffdesk.cli import common
from tariffdesk.studies import result_tables
from tariffdesk.studies.impact import Impact
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.tariff.messages import for_window

MOST_LISTED = 10


def _titled_table(title: str, rows: result_tables.Table, text_columns: int = 1) -> str:
    """Lay out a table under its title. The first `text_columns` align left, and the rest right."""
    flat = [[cell.replace("\n", ", ") for cell in row] for row in rows]
    return f"{title}\n" + indent(
        common.table(flat, "<" * text_columns + ">" * (len(rows[0]) - text_columns)), "  "
    )


def impact_text(impact: Impact) -> list[str]:
    """Write an impact as sections of text: the verdict, then a table for each view."""
    sections = [f"{impact.verdict}\n{impact.scope}"]
    if whole := impact.whole:
        sections.append(_titled_table("Revenue", result_tables.revenue_table(impact)))
        sections += [
            _titled_table(own.name, result_tables.proof_table(own)) for own in impact.schedules
        ]
        sections.append(_titled_table("Bill changes", result_tables.histogram_table(whole)))
        for ranking in (ranking for ranking, some in whole.most_affected.items() if some):
            rows = result_tables.affected_table(impact, whole, ranking)
            sections.append(_titled_table(ranking, rows[: MOST_LISTED + 1], 2))
        sections.append(_titled_table("Bill frequency", result_tables.frequency_table(whole)))
    if impact.left_out:
        rows = result_tables.left_out_table(impact)[: MOST_LISTED + 1]
        sections.append(_titled_table(impact.left_out_text, rows, len(rows[0])))
    if impact.missing_factors:
        labels = impact.comparison.factor_labels
        sections.append(
            "\n".join(common.factor_hint(name, labels[name]) for name in impact.missing_factors)
        )
    return sections


def typical_text(table: TypicalBills) -> str:
    """Write a schedule's typical bills: the year's average, then a month of each season."""
    months = (None, *table.seasons)
    rows = (
        _titled_table(table.month_caption(m), result_tables.typical_table(table, m), 0)
        for m in months
    )
    return f"{table.code}: {table.title}\n" + indent("\n".join((table.assumptions, *rows)), "  ")


def warnings_text(impact: Impact | None, typical: list[TypicalBills], reasons: list[str]) -> str:
    """Write each warning once, and the `reasons` why any schedule has no typical bills."""
    warnings = impact.warnings if impact else [text for table in typical for text in table.warnings]
    # A reason keeps a missing factor's short name, which is what --factor takes.
    texts = dict.fromkeys((*map(for_window, warnings), *reasons))
    return "\n".join(f"Warning: {text}" for text in texts)
