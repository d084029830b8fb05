"""Says which lines of a rebilling are wrong, and in which cycles, schedules or months."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.answers import how_to_answer
from tariffdesk.metering.columns.arrays import Flags, in_dollars, merge_equal_texts
from tariffdesk.metering.columns.rows import month_indexes
from tariffdesk.metering.period import name_month
from tariffdesk.studies.rebilling import Rebilling
from tariffdesk.tariff.formatting import counted, dollars, listed
from tariffdesk.tariff.messages import Message

# Wrong bills are said to gather somewhere only if there are a few, and most bills are elsewhere.
_FEWEST_GATHERED, _MOST_NAMED, _MOST_OF_ALL, _MOST_OF_THEM = 3, 3, 0.6, 0.8


def line_findings(rebilling: Rebilling) -> list[str]:
    """Say which lines are wrong and on which bills, the most often wrong first.

    With no lines, say where the wrong totals are, if the extract has cycles.
    """
    lines, sentences = rebilling.line_differences, []
    if not lines and rebilling.extract.layout.extra("cycle"):
        where = _gathered_in(rebilling, rebilling.wrong, rebilling.rows.compared)
        bills = counted(int(rebilling.wrong.sum()), "bill")
        return [f"The total is wrong on {bills}{where}."] if where else []
    for line in sorted((n for n in lines if n.wrong.any()), key=lambda n: -int(n.wrong.sum())):
        amounts = {"overbilled": line.overbilled, "underbilled": line.underbilled}
        money = listed(f"{way} {dollars(amount)}" for way, amount in amounts.items() if amount)
        bills = counted(int(line.wrong.sum()), "bill")
        where = _gathered_in(rebilling, line.wrong, line.compared)
        sentences.append(f'The line "{line.heading}" is wrong on {bills}{where}: {money}.')
    for line in (line for line in lines if line.unknown.any()):
        sentences.append(
            Message(
                'The book gives no "{line}" for {bills} with {amount} of it, so their totals '
                "differ. If it is due, add its rider or rate to their rate codes; if it is outside "
                "the tariff, read its column so. Do either {how}.",
                line=line.heading,
                bills=counted(int(line.unknown.sum()), "bill"),
                amount=dollars(in_dollars(line.billed[line.unknown])),
                how=how_to_answer("code.CODE=SCHEDULE RIDER attribute=VALUE"),
            )
        )
    if right := [
        f'"{n.heading}"' for n in lines if n.compared.any() and not n.warning and not n.wrong.any()
    ]:
        sentences.append(f"No difference in {listed(right)}.")
    return sentences


def _gathered_in(rebilling: Rebilling, wrong: Flags, among: Flags) -> str:
    """Say in which cycles, schedules or months the wrong bills lie, as in " of cycle 7".

    Returns "" if they are spread as the others are.
    """
    extract, count, said = rebilling.extract, int(wrong.sum()), ""
    if count < _FEWEST_GATHERED:
        return ""
    schedules = extract.schedules, extract.schedule_of
    for words, labels in (("of cycle", extract.labels("cycle")), ("on schedule", schedules)):
        if labels and (found := _gathering(*labels, wrong, among)):
            names, among = found
            phrase = f" {words}{'s' if len(names) > 1 else ''} {listed(names)}"
            if (held := int((wrong & among).sum())) < count:
                return f"{said}, {held:,} of them{phrase}"
            said += phrase
    months = month_indexes(rebilling.rows.end[among].astype(np.int64) - 1)
    own = np.unique(months[wrong[among]])
    if own[-1] - own[0] < len(own) and np.isin(months, own).mean() <= _MOST_OF_ALL:
        ends = (date(n // 12, n % 12 + 1, 1) for n in dict.fromkeys(own[[0, -1]].tolist()))
        said += f" for {' through '.join(map(name_month, ends))}"
    return said


def _gathering(
    texts: list[str], codes: NDArray[np.int32], wrong: Flags, among: Flags
) -> tuple[list[str], Flags] | None:
    """Find the few labels that the wrong rows have, or else one that most have, and their rows."""
    names, of_row = merge_equal_texts(texts, codes)
    counts = np.bincount(of_row[wrong])
    own = np.flatnonzero(counts)
    if len(own) > _MOST_NAMED or counts[own].min() < _FEWEST_GATHERED:
        own = np.array([counts.argmax()])
    within = among & np.isin(of_row, own)
    has_most = counts[own].sum() >= _MOST_OF_THEM * counts.sum()
    if has_most and within.sum() <= _MOST_OF_ALL * among.sum() and all(names[own]):
        return names[own].tolist(), within
    return None
