"""Opens a download by its content, within limits: text, a workbook, XML, or a zip of them."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from tariffdesk.formats.files import decode, read_bytes
from tariffdesk.formats.parse_input.delimited_text import DELIMITERS, SAVE_AGAIN, Rows, split_rows
from tariffdesk.formats.parse_input.excel_sheets import (
    OLD_EXCEL_SIGNATURE,
    ZIP_SIGNATURE,
    cell_text,
    hidden_sheet_names,
    read_sheets,
)
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError, naming

MOST_MB = 100
MOST_UNPACKED_MB = 200
MOST_FILES = 200
MOST_ROWS = 1_200_000
MOST_CELLS = 15_000_000
MOST_COLUMNS = 3_000
_NOT_DATA = (".pdf", ".xsl", ".xslt", ".xsd", ".css", ".htm", ".html", ".png", ".jpg", ".md")
_TOO_LARGE = (
    f"It has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells, the most that is read. Split it."
)


@dataclass(frozen=True)
class RawTable:
    """Rows of text from a sheet or a text file.

    `name` is its sheet, or its file within a zip. A workbook's has no `delimiter`.
    """

    name: str
    rows: Rows
    delimiter: str = ""
    is_hidden: bool = False

    def __post_init__(self) -> None:
        width = max(map(len, self.rows), default=0)
        if width > MOST_COLUMNS:
            raise TariffdeskError(f"It has over {MOST_COLUMNS:,} columns, the most that is read.")
        if width * len(self.rows) > 2 * MOST_CELLS:
            raise TariffdeskError(_TOO_LARGE)


@dataclass(frozen=True)
class Markup:
    """The text of an XML file. `name` is its file within a zip."""

    name: str
    text: str
    is_hidden = False


def open_sources(path: Path) -> list[RawTable | Markup]:
    """Open a file, and return each table or XML document that it holds."""
    data = read_bytes(path, MOST_MB)
    if not data.strip():
        raise TariffdeskError("It is empty. Download it again.")
    return list(_Opener().open("", data))


class _Opener:
    """Opens one file and all that is packed in it, against one budget of bytes and cells."""

    def __init__(self) -> None:
        self._bytes_left, self._cells_left = MOST_UNPACKED_MB * 2**20, MOST_CELLS

    def open(self, name: str, data: bytes) -> Iterator[RawTable | Markup]:
        """Yield the tables or XML in the data, telling its format by its content."""
        if data.startswith(ZIP_SIGNATURE):
            yield from self._open_zip(name, data)
        elif data.startswith(OLD_EXCEL_SIGNATURE):
            yield from self._open_workbook(name, data)
        elif data.startswith(b"%PDF"):
            raise TariffdeskError("It is a PDF. Download the usage as CSV, Excel or Green Button.")
        elif (text := decode(data).lstrip("\ufeff")).lstrip()[:1] == "<":
            if re.search(r"<html\b", text[:2000], re.IGNORECASE):
                raise TariffdeskError(
                    "It is a web page. If it shows the usage, open it in Excel and save it as a "
                    "workbook. If not, download the usage again."
                )
            yield Markup(name, text.lstrip())
        else:
            yield self._open_text(name, text)

    def _open_zip(self, name: str, data: bytes) -> Iterator[RawTable | Markup]:
        """Yield the sheets of an .xlsx workbook, or what each data file in another zip holds."""
        members = self._unpack(data)
        if "xl/workbook.xml" in members:
            for content in members.values():
                self._count_sheet(content)
            yield from self._open_workbook(name, data)
            return
        if "mimetype" in members or "[Content_Types].xml" in members:
            raise TariffdeskError(f"This kind of document is not read. {SAVE_AGAIN}")
        if name:
            raise TariffdeskError("It is a zip within a zip. Unpack it first.")
        for member, content in sorted(members.items()):
            path = PurePosixPath(member)
            if content and path.suffix.lower() not in _NOT_DATA and not path.name.startswith("."):
                with naming(path.name):
                    yield from self.open(path.name, content)

    def _unpack(self, data: bytes) -> dict[str, bytes]:
        """Return the files of a zip by name. Raises if it is too large, damaged or locked."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = archive.infolist()
                self._bytes_left -= sum(member.file_size for member in members)
                if self._bytes_left < 0 or len(members) > MOST_FILES:
                    raise TariffdeskError(
                        f"It unpacks to over {MOST_UNPACKED_MB} MB or {MOST_FILES} files, the "
                        "most that is read. Split it."
                    )
                if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                    raise TariffdeskError("It is packed in an unusual way. Unpack it first.")
                # Reading to the declared size, and no further, defeats a size that lies.
                return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise TariffdeskError(
                "It is damaged, or has a password. Download it again, or unpack it first."
            ) from error

    def _count_sheet(self, xml: bytes) -> None:
        """Count the rectangle of a sheet's XML against the limits, before the sheet is read.

        The reader lays out the whole rectangle, so one far-off cell could exhaust memory.
        """
        if b"<!DOCTYPE" in xml:
            raise TariffdeskError(f"It declares XML entities, which are not read. {SAVE_AGAIN}")
        columns = set(re.findall(rb"""\sr\s*=\s*["']([A-Za-z]+)""", xml))
        rows = set(re.findall(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""", xml))
        last = max(
            (column.upper()[:8] for column in columns), key=lambda c: (len(c), c), default=b""
        )
        width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
        height = max(map(int, rows), default=0)
        self._count(height, width * height)

    def _count(self, rows: int, cells: int) -> None:
        """Take cells from the budget, and raise if it or the limit on rows is passed."""
        self._cells_left -= cells
        if rows > MOST_ROWS or self._cells_left < 0:
            raise TariffdeskError(_TOO_LARGE)

    def _open_workbook(self, name: str, data: bytes) -> Iterator[RawTable]:
        """Yield a table for each sheet.

        The fast reader gives an error cell as empty. That suits usage, where #N/A stands for a
        missing reading, and an empty one is reported as a gap.
        """
        sheets = [
            (sheet, [[_cell_text(cell) for cell in row] for row in rows])
            for sheet, rows in read_sheets(data, fast=True, hidden=True)
        ]
        hidden = hidden_sheet_names(data)
        for sheet, texts in sheets:
            title = f"{name} {sheet}".strip() if len(sheets) > 1 else name
            yield RawTable(title, texts, is_hidden=sheet in hidden)

    def _open_text(self, name: str, text: str) -> RawTable:
        """Split delimited text into a table, if it is within the limits."""
        lines = max(text.count("\n"), text.count("\r"))
        self._count(lines, lines + max(map(text.count, DELIMITERS)))
        return RawTable(name, *split_rows(text))


def _cell_text(cell: object) -> str:
    """Return a workbook's cell as text that cannot be misread if the file has decimal commas."""
    text = cell_text(cell)
    if isinstance(cell, float):
        # A fourth decimal place tells 1.234 from a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return normalize_spaces(text)
