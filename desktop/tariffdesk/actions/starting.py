"""Starts something new: a book, or a sheet from a template or a copy."""

from datetime import date

from tariffdesk.actions.drafting import Draft
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.files import read_toml
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import checked_code, validated
from tariffdesk.tariff.practice import DatesMean, Practice
from tariffdesk.tariff.revision import Revision, Sheet
from tariffdesk.tariff.rules import Rules

_TEMPLATES = RESOURCES / "templates"
POSITION_STEP = 10


def new_book(
    library: Library,
    code: str,
    utility: str,
    timezone: str,
    effective: date,
    dates: DatesMean | None = None,
) -> None:
    """Starts a book whose rules are a draft, with the usual holidays.

    `dates` says what the two dates on its bills mean, if that is known.
    """
    if not utility.strip():
        raise TariffdeskError("The utility has no name. Enter one.")
    given = {"utility": utility, "timezone": timezone, "effective": effective, "status": "draft"}
    rules = validated(Rules, read_toml(_TEMPLATES / "rules.toml") | given)
    rules = rules.but(practice=Practice(dates=dates)) if dates else rules
    book = Book.of(checked_code(code), [rules])
    library.add_book(SampledBook(book), "Started the book")


def templates() -> list[Revision]:
    """Sheets to start from, named by their titles. Their prices are left to be entered."""
    unsettled = {"code": "TEMPLATE", "effective": date.today()}
    tables = read_toml(_TEMPLATES / "sheets.toml")["template"]
    return [validated(Revision, unsettled | table) for table in tables]


def new_sheet(
    library: Library,
    book: str,
    model: Revision,
    code: str,
    title: str,
    effective: date,
    samples: tuple[Sample, ...] = (),
) -> Draft:
    """A first draft that starts as `model`: a template, or a revision given with its samples."""
    code = checked_code(code)
    with library.shelf(book, writing=True) as shelf:
        others = shelf.book().revisions
        # Codes name files in an exported book, and Windows does not tell "gs" from "GS".
        if any(other.code.casefold() == code.casefold() for other in others):
            raise TariffdeskError(f'The book has a "{code}" already. Choose another code.')
        position = max((other.position for other in others), default=0) + POSITION_STEP
        revision = model.but(code=code, title=title, effective=effective, position=position)
        revision = revision.but(
            status="draft", approval=0, withdrawn=False, sheet=Sheet(), notes=()
        )
        draft = Draft(revision, tuple(_renamed(sample, model.code, code) for sample in samples))
        shelf.add(draft.revision, draft.samples)
        shelf.log(code, f'Started a new {revision.kind} from "{model.title}"')
        return draft


def _renamed(sample: Sample, old: str, new: str) -> Sample:
    def swapped(code: str | None) -> str | None:
        return new if code == old else code

    periods = tuple(
        period.but(
            schedule=swapped(period.schedule),
            riders=period.riders and tuple(map(swapped, period.riders)),
        )
        for period in sample.periods
    )
    riders = tuple(map(swapped, sample.riders))
    named = {"schedule": swapped(sample.schedule), "riders": riders, "periods": periods}
    return sample.but(**named, known=0, in_place={}, excuse="")
