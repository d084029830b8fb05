"""Starting a new book, or a new sheet from a template or a copy."""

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
    """Start a book whose rules are a draft, with the usual holidays.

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
    """Return the sheets that a new one can start from. Their prices are left to be entered."""
    placeholders = {"code": "TEMPLATE", "effective": date.today()}
    tables = read_toml(_TEMPLATES / "sheets.toml")["template"]
    return [validated(Revision, placeholders | table) for table in tables]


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
    code = checked_code(code)
    with library.shelf(book, writing=True) as store:
        others = store.book().revisions
        # Codes name files in an exported book, and Windows does not tell "gs" from "GS".
        if any(other.code.casefold() == code.casefold() for other in others):
            raise TariffdeskError(f'The book has a "{code}" already. Choose another code.')
        position = max((other.position for other in others), default=0) + POSITION_STEP
        revision = model.but(code=code, title=title, effective=effective, position=position)
        revision = revision.but(
            status="draft", approval=0, withdrawn=False, sheet=Sheet(), notes=()
        )
        draft = Draft(revision, tuple(_renamed(sample, model.code, code) for sample in samples))
        store.add(draft.revision, draft.samples)
        store.log(code, f'Started a new {revision.kind} from "{model.title}"')
        return draft


def copy_sheet(
    library: Library, book: str, original: Revision, code: str, title: str, effective: date
) -> Draft:
    """Start a new sheet as a copy of one of the book's revisions, with its sample bills."""
    samples = library.samples(book, original)
    return new_sheet(library, book, original, code, title, effective, samples)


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
    return sample.but(**named, known=0, in_place={}, excuse="")
