"""Writes tests/releases/VERSION.zip: files as this release stores them, for later ones to open."""

import shutil
import sys
import tomllib
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from tariffdesk.actions import cases, filings
from tariffdesk.actions.drafting import start_draft
from tariffdesk.actions.exchanging import export_book
from tariffdesk.actions.libraries import new_library
from tariffdesk.formats.bundled import CHECKOUT
from tariffdesk.library.backups import backups_folder
from tariffdesk.library.case_store import add_case
from tariffdesk.tariff.filing import Decision, Filing

DAY = date(2027, 1, 1)


def store_everything(folder: Path) -> None:
    """Each book gets an approved filing and a draft; each example, an open and a closed case."""
    library = new_library(folder / "library.db")
    for book in library.book_codes():
        code = library.book(book).rates().codes("schedule")[0]
        start_draft(library, book, code, DAY)
        filing = Filing(name="Example filing", codes=(code,), effective=DAY)
        number = filings.save_filing(library, book, filing)
        decision = Decision(effective=DAY, order="EXAMPLE", reason="An example")
        filings.approve_filing(library, book, number, decision)
        start_draft(library, book, code, DAY.replace(year=DAY.year + 1))
        export_book(library, book, folder / "books" / book)
    (folder / "accounts").mkdir()
    for example in cases.examples(library):
        case = cases.case_from_file(library, Path(shutil.copy(example.path, folder / "accounts")))
        rates = cases.rates_for(case, library.book(case.book))
        add_case(library, case)
        add_case(library, cases.closed(case, cases.audit_case(case, rates), rates, DAY))
    shutil.rmtree(backups_folder(library.path))


if __name__ == "__main__":
    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    kept = CHECKOUT / "tests" / "releases" / f"{version}.zip"
    if kept.exists():
        sys.exit(f"{kept.name} must never change. Raise the version in pyproject.toml first.")
    with TemporaryDirectory() as name:
        store_everything(Path(name))
        shutil.make_archive(str(kept.with_suffix("")), "zip", name)
