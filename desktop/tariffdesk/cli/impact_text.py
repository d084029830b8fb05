"""What the `impact` command prints for a reader."""

from textwrap import indent

from tariffdesk.cli import common
from tariffdesk.studies import result_tables
from tariffdesk.studies.impact import Impact
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.tariff.formatting import listed

MOST_LISTED = 10


def _table(title: str, rows: result_tables.Table, words: int = 1) -> str:
    flat = [[cell.replace("\n", ", ") for cell in row] for row in rows]
    return f"{title}\n" + indent(
        common.table(flat, "<" * words + ">" * (len(rows[0]) - words)), "  "
    )


def impact_text(impact: Impact) -> list[str]:
    told = [f"{impact.verdict}\n{impact.scope}"]
    if whole := impact.whole:
        told.append(_table("Revenue", result_tables.revenue_table(impact)))
        told += [_table(own.name, result_tables.proof_table(own)) for own in impact.schedules]
        told.append(_table("Bill changes", result_tables.histogram_table(whole)))
        for ranking in (ranking for ranking, some in whole.most_affected.items() if some):
            rows = result_tables.affected_table(impact, whole, ranking)
            told.append(_table(ranking, rows[: MOST_LISTED + 1], 2))
        told.append(_table("Bill frequency", result_tables.frequency_table(whole)))
    if impact.left_out:
        rows = result_tables.left_out_table(impact)[: MOST_LISTED + 1]
        told.append(_table(impact.left_out_words, rows, len(rows[0])))
    return told + [f"Give {listed(impact.lacking)} with --factor NAME=VALUE."] * bool(
        impact.lacking
    )


def typical_text(table: TypicalBills) -> str:
    months = (None, *table.seasons)
    rows = (_table(table.month_words(m), result_tables.typical_table(table, m), 0) for m in months)
    return f"{table.code}: {table.title}\n" + indent("\n".join((table.assumptions, *rows)), "  ")
