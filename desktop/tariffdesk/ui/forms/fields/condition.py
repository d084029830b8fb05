"""An editor for a condition, as lines that read "Season | is | Summer"."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.tariff.wording import label_of
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import (
    CAPTION_CHARACTERS,
    EditorFactory,
    FieldEditor,
    record_type,
)
from tariffdesk.ui.forms.model.condition_edits import (
    GIVEN_TESTS,
    add_test_edits,
    alternative_tests,
    change_test_edit,
    field_for_test,
    list_tests,
    remove_test_edit,
)
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.menu_edits import MenuEdit
from tariffdesk.ui.forms.model.phrases import EMPTY
from tariffdesk.ui.forms.widgets.combo import Combo


class ConditionField(FieldEditor):
    """A line for each test of a condition, and a menu to add one."""

    is_wide = True

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self._make, self._shapes = make, list[object]()
        self._lines = QVBoxLayout()
        self._always = Label(EMPTY.get(str(at[-1]), "Always"), "quiet")
        self._add = self.menu_link("Add a condition", f"Add a condition: {title}", self._add_edits)
        self._foot = row(self._always, self._add, None)
        self.body.addLayout(self._lines)
        self.body.addLayout(self._foot)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """Put the caption above the lines, beside the link that adds one."""
        self.is_wide = False
        super().add_caption(text)
        assert self.caption
        # The lines need the whole width, so the caption goes above them, beside the link.
        self.body.removeItem(self._foot)
        self._foot.insertWidget(0, self.caption)
        self.body.insertLayout(0, self._foot)

    def focus_target(self) -> QWidget:
        return self._add

    def refresh(self) -> None:
        """Rebuild the lines if the condition's tests have changed, and update each."""
        when = self.editing.value_at(self.at)
        tests = [(name, test) for name, needs in when.items() for test in list_tests(needs)]
        shapes = [(n, t, record_type(getattr(when[n], field_for_test(t)))) for n, t in tests]
        if shapes != self._shapes:
            self._shapes = list(shapes)
            for part in self.parts:
                self.discard(part)
            for name, test in tests:
                self.parts.append(RequirementLine(self, name, test, self._make))
                self._lines.addWidget(self.parts[-1])
        self._always.setVisible(not when)
        super().refresh()

    def _add_edits(self) -> list[MenuEdit]:
        """List the tests that could be added."""
        return add_test_edits(self.editing.value_at(self.at), self.at, self.editing.glossary)


class RequirementLine(FieldEditor):
    """One test of a condition: a name, a verb such as "is at least", and a value."""

    def __init__(self, condition: FieldEditor, name: str, test: str, make: EditorFactory) -> None:
        editing, place = condition.editing, (*condition.at, name)
        super().__init__(editing, (*place, field_for_test(test)), condition.title)
        self._name, self._test = name, test
        label = label_of(name, editing.glossary.terms)
        self._label, self._verb = Label(wrap=True), Combo(f"Test of {label}")
        self._label.setFixedWidth(self.fontMetrics().averageCharWidth() * CAPTION_CHARACTERS - 2)
        self._label.setContentsMargins(8, 4, 0, 0)
        self._verb.picked.connect(self._change_test)
        across, below = row(self._label, self._verb), None
        if test in GIVEN_TESTS:
            across.addStretch(1)
        else:
            self.parts = [make(editing, self.at, label)]
            below = self.parts[0] if self.parts[0].is_wide else None
            across.addWidget(QWidget() if below else self.parts[0], 1)
        remove = self.link("✕", f"Remove the condition on {label}", self._remove_edit)
        across.addWidget(remove)
        for widget in (self._label, self._verb, remove):
            across.setAlignment(widget, Qt.AlignmentFlag.AlignTop)
        self.body.addLayout(across)
        if below:
            self.body.addWidget(below)

    def covers(self, at: Location) -> bool:
        """Return whether the location is this test's, or its whole requirement's if it is first."""
        needs = self.editing.value_at(self.at[:-1])
        return within(at, self.at) or (at == self.at[:-1] and list_tests(needs)[0] == self._test)

    def focus_target(self) -> QWidget:
        return self.parts[0].focus_target() if self.parts else self._verb

    def refresh(self) -> None:
        """Update the line's name, the tests that it offers, and its value."""
        terms, needs = self.editing.glossary.terms, self.editing.value_at(self.at[:-1])
        self._label.setText(label_of(self._name, terms))
        tests = alternative_tests(needs, self._test, terms.get(self._name))
        self._verb.show_options(tests, self._test)
        super().refresh()

    def _change_test(self, test: str) -> None:
        """Change the line to another test."""
        at = self.at[:-1]
        self.editing.commit_pending()
        needs, term = self.editing.value_at(at), self.editing.glossary.terms.get(self._name)
        self.apply_edit(change_test_edit(needs, at, self._test, test, term))

    def _remove_edit(self) -> MenuEdit:
        """Return the edit that removes this line."""
        at = self.at[:-2]
        return remove_test_edit(self.editing.value_at(at), at, self._name, self._test)
