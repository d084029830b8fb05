"""Starting a new book, or a new sheet from a template or a copy."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import chain, count

from tariffdesk.actions.drafting import Draft, named_apart, with_lines_relabeled
from tariffdesk.actions.templates import (
    TEMPLATES,
    Template,
    fill_template,
    labeled_by_title,
    list_templates,
)
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.files import read_toml
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import checked_code, validated
from tariffdesk.tariff.practice import DatesMean, Practice
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision, Sheet
from tariffdesk.tariff.rules import Rules

POSITION_STEP = 10


def new_book(
    library: Library,
    code: str,
    utility: str,
    timezone: str,
    effective: date,
    dates: DatesMean | None = None,
    authority_kind: str = "commission",
    authority: str = "",
) -> None:
    """Start a book whose rules are a draft, with the usual holidays to choose from.

    `dates` says what the two dates on its bills mean, if that is known. Its rates are approved by
    a "commission", "board" or "council", whose name is `authority`.
    """
    if not utility.strip():
        raise TariffdeskError("The utility has no name. Enter one.")
    given = {"utility": utility, "timezone": timezone, "effective": effective, "status": "draft"}
    table = read_toml(TEMPLATES / "rules.toml")
    style = table["style"] | {"authority_kind": authority_kind, "authority": authority}
    rules = validated(Rules, table | given | {"style": style})
    rules = rules.but(practice=Practice(dates=dates)) if dates else rules
    book = Book.of(checked_code(code), [rules])
    library.add_book(SampledBook(book), "Started the book")


def suggest_book_code(library: Library, utility: str) -> str:
    """Suggest an unused code for a book: a short name's first word, or a long one's initials."""
    words = _words(utility.lower())
    stem = "".join(word[0] for word in words) if len(words) > 2 else "".join(words[:1])
    return _unused(stem, library.book_codes())


def suggest_sheet_code(book: Book, title: str) -> str:
    """Suggest an unused code for a sheet: its title's initials, or its one word's first letters."""
    words = _words(title.upper())
    stem = "".join(word[0] for word in words) if len(words) > 1 else "".join(words)[:3]
    return _unused(stem, [revision.code for revision in book.revisions])


def _words(name: str) -> list[str]:
    """Split a name into words of the letters and digits that a code may have."""
    return re.findall(r"[A-Za-z0-9]+", re.sub(r"['\u2019]|[^\W\x00-\x7f]", "", name))


def _unused(stem: str, codes: list[str]) -> str:
    """Return the stem, with a number after it if it is one of these codes."""
    taken = {code.casefold() for code in codes}
    candidates = chain([stem], (f"{stem}{number}" for number in count(2)))
    return next(code for code in candidates if code.casefold() not in taken)


def templates() -> list[Revision]:
    """Return the sheets that a new one can start from. Their figures are left to be entered."""
    return [template.sheet for template in list_templates()]


def start_from_template(
    library: Library,
    book: str,
    template: Template,
    code: str,
    title: str,
    effective: date,
    answers: Mapping[str, str],
) -> Draft:
    """Start a new sheet from a template, with an answer to each question of `fill_template`.

    Until a book's rules are first approved, they take the seasons and hours that they lack, so
    that later sheets share them.
    """
    with library.shelf(book, writing=True) as store:
        filled = fill_template(template, store.book(), title, effective, answers)
        if filled.faults:
            raise TariffdeskError("\n".join(filled.faults.values()))
        if filled.changes_rules:
            store.replace_draft(filled.rules, store.samples(key_of(filled.rules)))
            store.log(Rules.code, f"Took seasons, hours or holidays from the answers for {code}")
        return _add_sheet(store, filled.sheet, code, title, effective, from_labels=True)


def new_sheet(
    library: Library,
    book: str,
    model: Revision,
    code: str,
    title: str,
    effective: date,
    samples: tuple[Sample, ...] = (),
) -> Draft:
    """Start a new sheet's first draft from `model`, which is a template or another revision."""
    with library.shelf(book, writing=True) as store:
        return _add_sheet(store, model, code, title, effective, samples)


def _add_sheet(
    store: BookStore,
    model: Revision,
    code: str,
    title: str,
    effective: date,
    samples: tuple[Sample, ...] = (),
    from_labels: bool = False,
) -> Draft:
    """Add a new sheet as `new_sheet` does, within a transaction that is already open."""
    code, others = checked_code(code), store.book().revisions
    # Codes name files in an exported book, and Windows does not tell "gs" from "GS".
    if any(other.code.casefold() == code.casefold() for other in others):
        raise TariffdeskError(f'The book has a "{code}" already. Choose another code.')
    position = max((other.position for other in others), default=0) + POSITION_STEP
    revision = model.but(code=code, title=title, effective=effective, position=position)
    revision = revision.but(status="draft", approval=0, withdrawn=False, sheet=Sheet(), notes=())
    draft = Draft(revision, tuple(_renamed(sample, model.code, code) for sample in samples))
    draft = named_apart(draft, store.book(), from_labels=from_labels)
    store.add(draft.revision, draft.samples)
    store.log(code, f'Started a new {revision.kind} from "{model.title}"')
    return draft


def copy_sheet(
    library: Library,
    book: str,
    original: Revision,
    code: str,
    title: str,
    effective: date,
    *,
    relabel: bool = False,
) -> Draft:
    """Start a new sheet as a copy of one of the book's revisions, with its sample bills.

    With `relabel`, a rider's lines are named for the new title.
    """
    model = labeled_by_title(original, title) if relabel and original.kind == "rider" else original
    samples = with_lines_relabeled(Draft(model, library.samples(book, original)), original).samples
    return new_sheet(library, book, model, code, title, effective, samples)


def first_empty_figure(revision: AnyRevision, book: Book) -> Location | None:
    """Return the location of the first figure that a new sheet's charges or factors lack."""
    places = (p.at for p in problems_in(revision, book) if p.is_error and len(p.at) > 2)
    # Factors are shown above charges, and a block's size before its price.
    return min(
        (at for at in places if at[0] in ("factors", "charges")),
        key=lambda at: (at[0] != "factors", at[1], at[-1] != "size"),
        default=None,
    )


def _renamed(sample: Sample, old: str, new: str) -> Sample:
    """Return a sample for a copied sheet: it names the new code, and is tied to no approval."""

    def with_new_code(code: str | None) -> str | None:
        return new if code == old else code

    periods = tuple(
        period.but(
            schedule=with_new_code(period.schedule),
            riders=period.riders and tuple(map(with_new_code, period.riders)),
        )
        for period in sample.periods
    )
    riders = tuple(map(with_new_code, sample.riders))
    named = {"schedule": with_new_code(sample.schedule), "riders": riders, "periods": periods}
    only = sample.only_riders and tuple(new if c == old else c for c in sample.only_riders)
    return sample.but(**named, only_riders=only, known=0, in_place={}, excuse="")
