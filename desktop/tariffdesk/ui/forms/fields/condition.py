"""An editor for a condition, as lines that read "Season | is | Summer"."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.vocabulary import Term
from tariffdesk.tariff.wording import LIMIT_WORDS, label_of
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import CAPTION_CHARACTERS, Field, Maker, shape_of
from tariffdesk.ui.forms.model.field_specs import spots_of, within
from tariffdesk.ui.forms.model.menu_edits import Offer, setting, without
from tariffdesk.ui.forms.widgets.combo import Combo

_CHOICE_TESTS = {"one_of": "is", "none_of": "is not"}
_LIMIT_TESTS = {test: f"is {words}" for test, words in LIMIT_WORDS.items()}
_GIVEN = {"given": "is given", "absent": "is not given"}
_GROUPS = {
    "fact": "An account attribute",
    "bill": "The bill",
    "reading": "A reading",
    "netting": "A reading",
    "determinant": "A determinant",
    "factor": "A factor",
}


def _tests_for(term: Term | None) -> dict[str, str]:
    kind = term.kind if term else ""
    return {"choice": _CHOICE_TESTS, "number": _LIMIT_TESTS}.get(kind, {}) | _GIVEN


def _tests_in(needs: Requirement) -> list[str]:
    """One with nothing chosen yet still needs its line."""
    tests = [name for name, spot in spots_of(Requirement).items() if spot.is_set(needs)]
    return ["absent" if t == "given" and not needs.given else t for t in tests] or ["one_of"]


def _field(test: str) -> str:
    return "given" if test in _GIVEN else test


def _with_test(needs: Requirement, test: str, term: Term | None, kept: object) -> Requirement:
    if test in _GIVEN:
        return needs.but(given=test == "given")
    first = tuple(term.choices)[:1] if term else ()
    start = first if test in _CHOICE_TESTS else ""
    return needs.but(**{test: start if kept is None else kept})


def _less(needs: Requirement, test: str) -> Requirement:
    return needs.but(**{_field(test): spots_of(Requirement)[_field(test)].default})


class ConditionField(Field):
    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self._make, self._shapes = make, list[object]()
        self._lines, self._always = QVBoxLayout(), Label("Always", "quiet")
        self._add = self.menu_link("Add a condition ▾", f"Add a condition: {title}", self._adding)
        self._foot = row(self._always, self._add, None)
        self.body.addLayout(self._lines)
        self.body.addLayout(self._foot)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        self.is_wide = False
        super().add_caption(text)
        assert self.caption
        # The lines need the whole width, so the caption goes above them, beside the link.
        self.body.removeItem(self._foot)
        self._foot.insertWidget(0, self.caption)
        self.body.insertLayout(0, self._foot)

    def control(self) -> QWidget:
        return self._add

    def refresh(self) -> None:
        when = self.editing.held(self.at)
        tests = [(name, test) for name, needs in when.items() for test in _tests_in(needs)]
        shapes = [(n, t, shape_of(getattr(when[n], _field(t)))) for n, t in tests]
        if shapes != self._shapes:
            self._shapes = list(shapes)
            for part in self.parts:
                self.discard(part)
            for name, test in tests:
                self.parts.append(RequirementLine(self, name, test, self._make))
                self._lines.addWidget(self.parts[-1])
        self._always.setVisible(not when)
        super().refresh()

    def _adding(self) -> list[Offer]:
        when, known = self.editing.held(self.at), self.editing.known
        groups: dict[str, list[Offer]] = {"": []}
        for term in known.offered:
            needs = when.get(term.name, Requirement())
            unused = [test for test in _tests_for(term) if _less(needs, test) == needs]
            if unused and (term.choices or term.kind != "choice"):
                test = "at_least" if "at_least" in unused else unused[0]
                at, added = (*self.at, term.name), _with_test(needs, test, term, None)
                group = "" if term.name in ("season", "rate_code") else _GROUPS[term.origin]
                offer = setting(known.labels[term.name], at, added, (*at, _field(test)))
                groups.setdefault(group, []).append(offer)
        return [*groups.pop(""), *(Offer(words, inner=inner) for words, inner in groups.items())]


class RequirementLine(Field):
    def __init__(self, condition: Field, name: str, test: str, make: Maker) -> None:
        editing, place = condition.editing, (*condition.at, name)
        super().__init__(editing, (*place, _field(test)), condition.title)
        self._name, self._test = name, test
        words = label_of(name, editing.known.terms)
        self._label, self._verb = Label(wrap=True), Combo(f"Test of {words}")
        self._label.setFixedWidth(self.fontMetrics().averageCharWidth() * CAPTION_CHARACTERS - 2)
        self._label.setContentsMargins(8, 4, 0, 0)
        self._verb.picked.connect(self._retest)
        across, below = row(self._label, self._verb), None
        if test in _GIVEN:
            across.addStretch(1)
        else:
            self.parts = [make(editing, self.at, words)]
            below = self.parts[0] if self.parts[0].is_wide else None
            across.addWidget(QWidget() if below else self.parts[0], 1)
        remove = self.link("✕", f"Remove the condition on {words}", self._removing)
        across.addWidget(remove)
        for widget in (self._label, self._verb, remove):
            across.setAlignment(widget, Qt.AlignmentFlag.AlignTop)
        self.body.addLayout(across)
        if below:
            self.body.addWidget(below)

    def claims(self, at: Location) -> bool:
        needs = self.editing.held(self.at[:-1])
        return within(at, self.at) or (at == self.at[:-1] and _tests_in(needs)[0] == self._test)

    def control(self) -> QWidget:
        return self.parts[0].control() if self.parts else self._verb

    def refresh(self) -> None:
        terms, needs = self.editing.known.terms, self.editing.held(self.at[:-1])
        self._label.setText(label_of(self._name, terms))
        used = {_field(test) for test in _tests_in(needs)} - {_field(self._test)}
        tests = {
            t: w for t, w in _tests_for(terms.get(self._name)).items() if _field(t) not in used
        }
        tests.setdefault(self._test, (_CHOICE_TESTS | _LIMIT_TESTS | _GIVEN)[self._test])
        self._verb.show_options(tests, self._test)
        super().refresh()

    def _retest(self, test: str) -> None:
        at = self.at[:-1]
        self.editing.finish()
        needs, term = self.editing.held(at), self.editing.known.terms.get(self._name)
        is_alike = any({test, self._test} <= set(kind) for kind in (_CHOICE_TESTS, _LIMIT_TESTS))
        kept = self.editing.held(self.at) if is_alike else None
        changed = _with_test(_less(needs, self._test), test, term, kept)
        self.take_up(setting("Change a condition", at, changed, (*at, _field(test))))

    def _removing(self) -> Offer:
        at = self.at[:-2]
        when = self.editing.held(at)
        rest = _less(when[self._name], self._test)
        left = without(when, self._name) if rest == Requirement() else when | {self._name: rest}
        return setting("Remove a condition", at, left)
