"""What the library remembers about how a book's extracts are to be read."""

from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.library.library import Library
from tariffdesk.library.remembered_settings import recall, remember

# Columns go with a file's headings. Rate codes are the billing system's, in any of its files.
_COLUMNS, _CODES = "extract columns", "extract rate codes"


def recall_answers(library: Library, book: str, headings: str) -> tuple[ExtractAnswers, bool]:
    """Return the answers kept for an extract, and whether any were kept for these headings."""
    columns = recall(library, _COLUMNS, f"{book} {headings}", ExtractAnswers)
    codes = recall(library, _CODES, book, ExtractAnswers) or ExtractAnswers()
    return codes.over(columns or ExtractAnswers()), columns is not None


def remember_answers(
    library: Library, book: str, headings: str, answers: ExtractAnswers | None
) -> None:
    """Keep the answers that hold for later files, or with None, forget them. Sheets do not."""
    remember(library, _COLUMNS, f"{book} {headings}", answers and answers.but(code={}, sheet={}))
    remember(library, _CODES, book, answers and ExtractAnswers(code=answers.code))
