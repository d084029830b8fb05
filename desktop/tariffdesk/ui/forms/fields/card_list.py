"""A list of records as cards, which can be added, moved, copied and removed."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.record import Location, Name, Record
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import GAP, Field, Maker
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.model.field_specs import spot_at, spots_of, within
from tariffdesk.ui.forms.model.menu_edits import swapped, without
from tariffdesk.ui.forms.model.new_records import blank
from tariffdesk.ui.forms.model.phrases import HINTS, member_noun, noun_of, one, purpose_of
from tariffdesk.ui.forms.model.short_names import name_for
from tariffdesk.ui.forms.summaries import title_of
from tariffdesk.ui.forms.widgets.controls import Link

# Enough to fill the pane. The rest are made in batches, once the first have been seen.
BATCH = 4
ROWS_A_CARD = 5
_ABOVE = {"charges": ("factors",), "worksheets": ("factors", "charges")}


class CardList(Field):
    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self._make, self._spot = make, spot_at(editing.root, at)
        # What comes under a pane's worth of other cards waits its turn.
        above = _ABOVE.get(self._spot.name, ()) if len(at) == 1 else ()
        room = BATCH - sum(len(editing.held((name,))) for name in above)
        self._limit = _fitting(editing.held(at), room)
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
            words = f"Add {one(member_noun(self._spot.name, kinds[0]))}"
            self._add = Link(f"{words} ▾", fill=self._list_kinds) if kinds[1:] else Link(words)
            if not kinds[1:]:
                self._add.clicked.connect(lambda: self._append(kinds[0]))
            self.body.addLayout(row(self._add, None))

    def control(self) -> QWidget:
        return self._add or super().control()

    def seek(self, at: Location) -> QWidget:
        index = next(iter(at[len(self.at) :]), 0)
        if isinstance(index, int) and index >= self._limit:
            self._limit = index + 1
            self.editing.stale.emit()
        return super().seek(at)

    def refresh(self) -> None:
        records = self.editing.held(self.at)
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
                menu = partial(self._list_actions, index)
                card = Card(self.editing, (*self.at, index), self._make, menu)
                self._cards.insertWidget(index, card)
            parts.append(card)
        self.parts = parts
        self._hint.setHidden(bool(records) or not self._hint.text())
        if len(records) > self._limit:
            self._later.start()
        super().refresh()

    def mark(self, problems: Sequence[Problem]) -> None:
        unmade = range(len(self.parts), len(self.editing.held(self.at)))
        waiting = [(*self.at, index) for index in unmade]
        super().mark([p for p in problems if not any(within(p.at, at) for at in waiting)])

    def _make_more(self) -> None:
        self._limit += _fitting(self.editing.held(self.at)[self._limit :], BATCH)
        self.editing.stale.emit()

    def _list_kinds(self, menu: QMenu) -> None:
        for kind in self._spot.records:
            action = menu.addAction(f"{capitalised(noun_of(kind))}\t{purpose_of(kind)}")
            action.triggered.connect(partial(self._append, kind))

    def _list_actions(self, index: int, menu: QMenu) -> None:
        self.editing.finish()
        count = len(self.editing.held(self.at))
        for words, other in (("Move up", index - 1), ("Move down", index + 1)):
            action = menu.addAction(words, partial(self._move, index, other, words))
            action.setEnabled(other in range(count))
        menu.addAction("Duplicate", partial(self._duplicate, index))
        menu.addSeparator()
        action = menu.addAction("Remove", partial(self._remove, index))
        action.setEnabled(count > self._spot.fewest)

    def _append(self, kind: type[Record], *_: object) -> None:
        editing = self.editing
        editing.finish()
        records = editing.held(self.at)
        new = blank(kind, editing.root, (*self.at, len(records)), editing.known)
        editing.opened.add((*self.at, len(records)))
        self._change((*records, new), f"Add {one(noun_of(kind))}", len(records))

    def _move(self, index: int, other: int, words: str) -> None:
        self._renumber({index: other, other: index})
        moved = words.replace(" ", f" {self._title(index)} ")
        self._change(swapped(self.editing.held(self.at), index, other), moved, other)

    def _duplicate(self, index: int) -> None:
        editing, records = self.editing, self.editing.held(self.at)
        copy, spots = records[index], spots_of(type(records[index]))
        if "label" in spots:
            copy = copy.but(label=f"{copy.label} (copy)")
        if "name" in spots and spots["name"].member == Name:
            label, end = getattr(copy, "label", copy.name), (*self.at, len(records))
            copy = copy.but(name=name_for(label, type(copy), editing.root, end, editing.known))
        self._renumber({later: later + 1 for later in range(index + 1, len(records))})
        longer = (*records[: index + 1], copy, *records[index + 1 :])
        self._change(longer, f"Duplicate {self._title(index)}", index + 1)

    def _remove(self, index: int) -> None:
        records, title = self.editing.held(self.at), self._title(index)
        if dialogs.confirm(self, f'Remove "{title}"?', "Remove"):
            self.editing.opened = {
                at for at in self.editing.opened if not within(at, (*self.at, index))
            }
            self._renumber({later: later - 1 for later in range(index + 1, len(records))})
            self._change(without(records, index), f"Remove {title}", max(index - 1, 0))

    def _title(self, index: int) -> str:
        return title_of(self.editing, (*self.at, index))

    def _renumber(self, places: dict[int, int]) -> None:
        """A card stays open when it moves."""
        depth = len(self.at)
        self.editing.opened = {
            (*self.at, places.get(int(at[depth]), at[depth]), *at[depth + 1 :])
            if within(at, self.at) and len(at) > depth
            else at
            for at in self.editing.opened
        }

    def _change(self, records: tuple[Record, ...], words: str, then: int) -> None:
        editing = self.editing
        if editing.put(self.at, records, words):
            editing.focus_wanted.emit((*self.at, then))


def _fitting(records: tuple[Record, ...], room: int) -> int:
    """How many to make now, with room for that many plain cards. A price list counts for more."""
    sizes = (1 + len(getattr(record, "items", ())) // ROWS_A_CARD for record in records)
    starts = accumulate(sizes, initial=0)
    return sum(start < room for start in starts)
