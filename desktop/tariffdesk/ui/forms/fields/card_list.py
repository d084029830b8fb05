"""A list of records as cards, which can be added, moved, copied and removed."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.charges import BaseCharge, Floor
from tariffdesk.tariff.determinants import BillingDemand
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.renaming import replaceable, replacing
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import GAP, EditorFactory, FieldEditor
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.model.field_specs import spec_at, within
from tariffdesk.ui.forms.model.menu_edits import swapped, without
from tariffdesk.ui.forms.model.name_labels import unique_labels
from tariffdesk.ui.forms.model.new_records import copy_record, new_record
from tariffdesk.ui.forms.model.phrases import HINTS, member_noun, noun_of, purpose_of, with_article
from tariffdesk.ui.forms.summaries import card_title
from tariffdesk.ui.forms.widgets.controls import Link

# Enough to fill the pane. The rest are made in batches, once the first have been seen.
BATCH = 4
ROWS_A_CARD = 5
# The lists that come before a list on its tab.
_ABOVE = {"charges": ("factors",), "worksheets": ("factors", "charges")}


class CardList(FieldEditor):
    """A card for each record of a list, and a link to add one. Long lists are made in batches."""

    is_wide = True

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self._make, self._spot = make, spec_at(editing.root, at)
        # What comes under a pane's worth of other cards waits its turn.
        above = _ABOVE.get(self._spot.name, ()) if len(at) == 1 else ()
        room = BATCH - sum(len(editing.value_at((name,))) for name in above)
        self._limit = _count_fitting(editing.value_at(at), room)
        self._cards = QVBoxLayout()
        self._hint = Label(HINTS.get(self._spot.name, ""), "quiet", wrap=True)
        self._later = QTimer(self, singleShot=True, interval=15)
        self._later.timeout.connect(self._make_more)
        self._cards.setSpacing(3 if len(at) > 2 else GAP)
        self.body.setSpacing(3)
        self.body.addWidget(self._hint)
        self.body.addLayout(self._cards)
        self._add: Link | None = None
        if editing.editable:
            kinds = self._spot.records
            description = f"Add {with_article(member_noun(self._spot.name, kinds[0]))}"
            if len(kinds) > 1:
                self._add = Link(f"{description} ▾", fill=self._fill_add_menu)
            else:
                self._add = Link(description)
                self._add.clicked.connect(lambda: self._append(kinds[0]))
            self.body.addLayout(row(self._add, None))

    def focus_target(self) -> QWidget:
        return self._add or super().focus_target()

    def find_control(self, at: Location) -> QWidget:
        """Make the cards up to the one at that location, and return its nearest control."""
        index = next(iter(at[len(self.at) :]), 0)
        if isinstance(index, int) and index >= self._limit:
            self._limit = index + 1
            self.editing.stale.emit()
        return super().find_control(at)

    def refresh(self) -> None:
        """Add, replace and remove cards to match the list, and update each."""
        records = self.editing.value_at(self.at)
        cards = list(self.parts)
        for extra in cards[len(records) :]:
            self._cards.removeWidget(extra)
            self.discard(extra)
        parts = []
        for index, record in enumerate(records[: self._limit]):
            card = cards[index] if index < len(cards) else None
            if card and getattr(card, "kind", None) is not type(record):
                self._cards.removeWidget(card)
                self.discard(card)
                card = None
            if not card:
                menu = partial(self._fill_card_menu, index)
                card = Card(self.editing, (*self.at, index), self._make, menu)
                self._cards.insertWidget(index, card)
            parts.append(card)
        self.parts = parts
        self._hint.setHidden(bool(records) or not self._hint.text())
        if len(records) > self._limit:
            self._later.start()
        super().refresh()

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Show the problems, except those of cards that are not made yet."""
        unmade = range(len(self.parts), len(self.editing.value_at(self.at)))
        waiting = [(*self.at, index) for index in unmade]
        super().show_problems([p for p in problems if not any(within(p.at, at) for at in waiting)])

    def _make_more(self) -> None:
        """Make the next batch of cards."""
        self._limit += _count_fitting(self.editing.value_at(self.at)[self._limit :], BATCH)
        self.editing.stale.emit()

    def _fill_add_menu(self, menu: QMenu) -> None:
        """Fill the Add menu with each kind of record that the list may hold."""
        for kind in self._spot.records:
            action = menu.addAction(f"{capitalized(noun_of(kind))}\t{purpose_of(kind)}")
            action.triggered.connect(partial(self._append, kind))

    def _fill_card_menu(self, index: int, menu: QMenu) -> None:
        """Fill the menu of the card at that index."""
        self.editing.commit_pending()
        count = len(self.editing.value_at(self.at))
        for way, other in (("up", index - 1), ("down", index + 1)):
            action = menu.addAction(f"Move {way}", partial(self._move, index, other, way))
            action.setEnabled(other in range(count))
        menu.addAction("Duplicate", partial(self._duplicate, index))
        if self.at == ("determinants",):
            self._add_replace_actions(index, menu)
        menu.addSeparator()
        action = menu.addAction("Remove", partial(self._remove, index))
        action.setEnabled(count > self._spot.fewest)

    def _add_replace_actions(self, index: int, menu: QMenu) -> None:
        """Offer to use a rider's determinant in place of each of the schedules'."""
        sheet, book = self.editing.glossary.sheet, self.editing.glossary.book
        assert sheet
        if choices := unique_labels(replaceable(sheet, index, book).items()):
            menu.addSeparator()
        for name, label in choices.items():
            is_replaced = name == sheet.determinants[index].name
            text = escape_ampersands(f'Use in place of the schedule\'s "{label}"')
            action = menu.addAction(
                text, partial(self._replace, index, None if is_replaced else name)
            )
            action.setCheckable(True)
            action.setChecked(is_replaced)

    def _replace(self, index: int, name: str | None) -> None:
        """Have a determinant replace the schedules' of that name; or with None, stand alone."""
        editing, sheet = self.editing, self.editing.glossary.sheet
        assert sheet
        with dialogs.reporting(self):
            changed = replacing(sheet, index, name, editing.glossary.book)
            editing.set_edited(changed, f"Change what {self._card_title(index)} replaces", ())

    def _append(self, kind: type[Record], *_: object) -> None:
        """Add a new record of that kind at the end."""
        editing = self.editing
        editing.commit_pending()
        records = editing.value_at(self.at)
        new = new_record(kind, editing.root, (*self.at, len(records)), editing.glossary)
        # These show what matters without More.
        if not issubclass(kind, BaseCharge | Floor | BillingDemand | Factor):
            editing.opened.add((*self.at, len(records)))
        self._replace_records((*records, new), f"Add {with_article(noun_of(kind))}", len(records))

    def _move(self, index: int, other: int, way: str) -> None:
        """Swap a record with its neighbor. `way` is "up" or "down"."""
        self._renumber({index: other, other: index})
        moved = f"Move {self._card_title(index)} {way}"
        self._replace_records(swapped(self.editing.value_at(self.at), index, other), moved, other)

    def _duplicate(self, index: int) -> None:
        """Put a copy of a record after it."""
        editing, records = self.editing, self.editing.value_at(self.at)
        copy = copy_record(records[index], editing.root, (*self.at, len(records)), editing.glossary)
        self._renumber({later: later + 1 for later in range(index + 1, len(records))})
        longer = (*records[: index + 1], copy, *records[index + 1 :])
        self._replace_records(longer, f"Duplicate {self._card_title(index)}", index + 1)

    def _remove(self, index: int) -> None:
        """Remove a record, once the user agrees."""
        records, title = self.editing.value_at(self.at), self._card_title(index)
        if dialogs.confirm(self, f'Remove "{title}"?', "Remove"):
            self.editing.opened = {
                at for at in self.editing.opened if not within(at, (*self.at, index))
            }
            self._renumber({later: later - 1 for later in range(index + 1, len(records))})
            self._replace_records(without(records, index), f"Remove {title}", max(index - 1, 0))

    def _card_title(self, index: int) -> str:
        """Return the title of the card at that index."""
        return card_title(self.editing, (*self.at, index))

    def _renumber(self, places: dict[int, int]) -> None:
        """Keep cards open as they move, given each new index by the old."""
        depth = len(self.at)
        self.editing.opened = {
            (*self.at, places.get(int(at[depth]), at[depth]), *at[depth + 1 :])
            if within(at, self.at) and len(at) > depth
            else at
            for at in self.editing.opened
        }

    def _replace_records(self, records: tuple[Record, ...], description: str, then: int) -> None:
        """Replace the list's records, and move the focus to the card at index `then`."""
        editing = self.editing
        if editing.put(self.at, records, description):
            editing.focus_wanted.emit((*self.at, then))


def _count_fitting(records: tuple[Record, ...], room: int) -> int:
    """Count the cards to make now, with room for that many plain ones. A price list takes more."""
    sizes = (1 + len(getattr(record, "items", ())) // ROWS_A_CARD for record in records)
    starts = accumulate(sizes, initial=0)
    return sum(start < room for start in starts)
