"""The words that go with a sample's bill: what it covers, how it fares, and what it once was."""

from collections.abc import Iterator, Sequence

from tariffdesk.checks.samples import Sample, Trial, WorkedResult
from tariffdesk.formats.form_entries import Field
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import OnlyRiders
from tariffdesk.tariff.formatting import counted, dollars, listed
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common.reading_pane import Paragraph

MOST_RIDERS_NAMED = 3
_WHOLE, _OWN = "*", "-"


def describe_coverage(only: OnlyRiders) -> str:
    """Say what a bill with only these riders covers, as in "the schedule with FCA only"."""
    if only is None:
        return "the whole bill, with every rider"
    if not only:
        return "the schedule's own charges, with no riders"
    return f"the schedule with {_name_riders(only)} only"


def total_covers(only: OnlyRiders) -> str:
    """Say what a total is of, if it may not be the whole bill."""
    if only is None:
        return ""
    return f"schedule and {_name_riders(only)}" if only else "schedule alone"


def _name_riders(codes: Sequence[str]) -> str:
    return listed(codes) if len(codes) <= MOST_RIDERS_NAMED else counted(len(codes), "rider")


def brief_coverage(only: OnlyRiders) -> str:
    """Say what a bill with only these riders covers, in a word or two."""
    if only is None:
        return "all riders"
    return counted(len(only), "rider") if only else "no riders"


def coverage_field(label: str, offered: Sequence[OnlyRiders]) -> Field:
    """Make the field that chooses among these sets of riders. `read_coverage` reads it."""
    choices = {coverage_key(only): capitalized(describe_coverage(only)) for only in offered}
    return Field("covers", label, "choice", choices=choices)


def coverage_key(only: OnlyRiders) -> str:
    """Return the key of that choice of riders in a `coverage_field`."""
    return _WHOLE if only is None else " ".join((_OWN, *only))


def read_coverage(key: str) -> OnlyRiders:
    """Return the riders that a key of a `coverage_field` stands for."""
    return None if key == _WHOLE else tuple(key.split()[1:])


def cure_caption(*cured: Sample) -> str:
    """Return the caption of the button that gives samples the riders with which they pass."""
    if all(sample.only_riders is None for sample in cured):
        return "Count All Riders"
    if all(sample.only_riders == () for sample in cured):
        return "Count No Riders"
    return "Count the Riders That Fit"


def notes_on(trial: Trial, bill: Bill) -> Iterator[Paragraph]:
    """Yield what is to be said under one of a sample's bills."""
    sample = trial.sample
    yield from cure_note(trial)
    yield from (Paragraph(fault, tone="bad") for fault in trial.faults)
    if sample.excuse:
        yield Paragraph(sample.excuse, "Approved while failing:")
    if drift := trial.drift:
        total = drift.current_total
        now = "cannot bill it" if total is None else f"gives {dollars(total)}"
        text = f"It comes to {dollars(drift.pinned_total)} at those, and the calculator {now}."
        yield Paragraph(text, "This sample keeps the rates that it was approved with.", "caution")
        yield from (Paragraph(change, depth=1) for change in drift.changes)
    if sample.only_riders and len(sample.only_riders) > MOST_RIDERS_NAMED:
        yield Paragraph(listed(sample.only_riders), "Riders that count:", "quiet")
    if sample.worked:
        yield _worked_note(sample.worked)
    yield from (Paragraph(warning, tone="caution") for warning in bill.warnings)


def cure_note(trial: Trial) -> Iterator[Paragraph]:
    """Yield the note that a failing sample passes with other riders, if it does."""
    if trial.cured:
        text = f"Its expected result is that of {describe_coverage(trial.cured.only_riders)}."
        yield Paragraph(text, "Only the riders differ.", "caution")


def _worked_note(worked: WorkedResult) -> Paragraph:
    """Say what a sample expected before the calculator's result took its place."""
    figures = [
        dollars(each.billed_total) for each in worked.periods if each.billed_total is not None
    ]
    figures = figures or [
        f'"{line.label}" {dollars(line.amount)}' for each in worked.periods for line in each.billed
    ]
    return Paragraph(f"{listed(figures)}. {worked.working}", "Earlier, worked independently:")
