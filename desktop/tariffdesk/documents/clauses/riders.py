"""The clause in which a schedule names its riders and taxes."""

from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block, Paragraph
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.revision import Revision

_APPLYING = "bills under this schedule are subject to each of these, on the terms of its own sheet:"
_ELECTED = "the customer may elect each of these, on the terms of its own sheet:"


def riders_clause(source: SheetSource) -> list[Block]:
    """Name the riders and taxes that go with a schedule, if the house style asks for that."""
    sheet = source.sheet
    if sheet.kind != "schedule" or not source.rules.style.names_riders:
        return []
    edition = source.edition
    riders = named_riders(sheet, edition.rates if sheet.is_draft else edition.history)
    blocks: list[Block] = []
    for words, optional in ((_APPLYING, False), (_ELECTED, True)):
        if named := [_list_item(rider) for rider in riders if rider.optional == optional]:
            blocks += [sentence(words), *named]
    # The sheet is fixed at approval, so it must stay true when a rider is approved later.
    which = "any other rider" if blocks else "any rider"
    return [*blocks, sentence(f"{which} or tax in this tariff applies as its own sheet provides")]


def named_riders(schedule: Revision, rates: Rates) -> list[Revision]:
    """List the riders that go with a schedule, as they stood on its date or first begin later.

    An approved sheet knows only what was approved with it or before it, so it never changes.
    """
    found = []
    for series in rates.series.values():
        known = [
            revision
            for revision in series
            if schedule.is_draft
            or (not revision.is_draft and revision.approval <= schedule.approval)
        ]
        begun = [revision for revision in known if revision.effective <= schedule.effective]
        found += begun[-1:] or known[:1]
    riders = (
        rider
        for rider in found
        if rider.kind == "rider" and rider.goes_with(schedule.code) and not rider.withdrawn
        if not (rider.optional and rider.code in schedule.not_with)
    )
    # Not the order of the bill, which later rules may change.
    return sorted(riders, key=lambda r: (any(c.tax for c in r.charges), r.position, r.code))


def _list_item(rider: Revision) -> Paragraph:
    """Name a rider by its title, with its code unless that is too long to call it by."""
    name = rider.title if rider.goes_by_title else f"{rider.title} ({rider.code})"
    return Paragraph(name, "rule", "•")
