"""Opens a download by its content, within limits: text, a workbook, XML, or a zip of them."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath

from tariffdesk.formats.files import decode, read_bytes
from tariffdesk.formats.usage.numbers import is_figure
from tariffdesk.formats.usage.timestamps import is_dated
from tariffdesk.tariff.errors import TariffdeskError, naming

MOST_MB = 100
MOST_UNPACKED_MB = 200
MOST_FILES = 200
MOST_ROWS = 1_200_000
MOST_CELLS = 15_000_000
MOST_COLUMNS = 3_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SEPARATORS = "\t;|,"
_SAMPLED_LINES = 60
_NOT_DATA = (".pdf", ".xsl", ".xslt", ".xsd", ".css", ".htm", ".html", ".png", ".jpg", ".md")
_SAVE_AGAIN = "Save it again as CSV, or as an Excel workbook (.xlsx) with no password."
_TOO_LARGE = (
    f"It has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells, the most that is read. Split it."
)

Rows = list[list[str]]


@dataclass(frozen=True)
class Table:
    """`name` is its sheet, or its file within a zip. A workbook's has no `separator`."""

    name: str
    rows: Rows
    separator: str = ""

    def __post_init__(self) -> None:
        width = max(map(len, self.rows), default=0)
        if width > MOST_COLUMNS:
            raise TariffdeskError(f"It has over {MOST_COLUMNS:,} columns, the most that is read.")
        if width * len(self.rows) > 2 * MOST_CELLS:
            raise TariffdeskError(_TOO_LARGE)


@dataclass(frozen=True)
class Markup:
    name: str
    text: str


def sources_in(path: Path) -> list[Table | Markup]:
    data = read_bytes(path, MOST_MB)
    if not data.strip():
        raise TariffdeskError("It is empty. Download it again.")
    return list(_Opener().open("", data))


class _Opener:
    def __init__(self) -> None:
        self._bytes_left, self._cells_left = MOST_UNPACKED_MB * 2**20, MOST_CELLS

    def open(self, name: str, data: bytes) -> Iterator[Table | Markup]:
        if data.startswith(_ZIP):
            yield from self._zip(name, data)
        elif data.startswith(_OLD_EXCEL):
            yield from self._workbook(name, data)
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
            yield self._text(name, text)

    def _zip(self, name: str, data: bytes) -> Iterator[Table | Markup]:
        members = self._unpacked(data)
        if "xl/workbook.xml" in members:
            for content in members.values():
                self._count_sheet(content)
            yield from self._workbook(name, data)
            return
        if "mimetype" in members or "[Content_Types].xml" in members:
            raise TariffdeskError(f"This kind of document is not read. {_SAVE_AGAIN}")
        if name:
            raise TariffdeskError("It is a zip within a zip. Unpack it first.")
        for member, content in sorted(members.items()):
            path = PurePosixPath(member)
            if content and path.suffix.lower() not in _NOT_DATA and not path.name.startswith("."):
                with naming(path.name):
                    yield from self.open(path.name, content)

    def _unpacked(self, data: bytes) -> dict[str, bytes]:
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
        """The reader lays out the whole rectangle, so one far-off cell could exhaust memory."""
        if b"<!DOCTYPE" in xml:
            raise TariffdeskError(f"It declares XML entities, which are not read. {_SAVE_AGAIN}")
        columns = set(re.findall(rb"""\sr\s*=\s*["']([A-Za-z]+)""", xml))
        rows = set(re.findall(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""", xml))
        last = max(
            (column.upper()[:8] for column in columns), key=lambda c: (len(c), c), default=b""
        )
        width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
        height = max(map(int, rows), default=0)
        self._count(height, width * height)

    def _count(self, rows: int, cells: int) -> None:
        self._cells_left -= cells
        if rows > MOST_ROWS or self._cells_left < 0:
            raise TariffdeskError(_TOO_LARGE)

    def _workbook(self, name: str, data: bytes) -> Iterator[Table]:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            for sheet in book.sheet_names:
                cells = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
                title = f"{name} {sheet}".strip() if len(book.sheet_names) > 1 else name
                yield Table(title, [[_cell_text(cell) for cell in row] for row in cells])
        except CalamineError as error:
            raise TariffdeskError(f"The workbook is damaged or locked. {_SAVE_AGAIN}") from error

    def _text(self, name: str, text: str) -> Table:
        lines = max(text.count("\n"), text.count("\r"))
        self._count(lines, lines + max(map(text.count, _SEPARATORS)))
        if not text.isascii():
            text = re.sub("[\u200b\u200e\u200f\ufeff]", "", re.sub("[\xa0\u202f]", " ", text))
        if not any(separator in text[len(text) // 2 :] for separator in _SEPARATORS):
            # Meter systems print reports with the columns lined up by spaces.
            text = re.sub("  +", "\t", re.sub("(?m)^ +", "", text))
        text = re.sub("  +", " ", text)
        separator = _separator(text)
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        rows = []
        try:
            for row in reader:
                rows.append(list(map(str.strip, row)))
                if reader.line_num > len(rows):
                    _refuse_open_quote(row, len(rows), separator)
                    rows += [[] for _ in range(reader.line_num - len(rows))]
        except csv.Error:
            raise TariffdeskError(
                f"Row {len(rows) + 1} is not CSV: a quote may be left open. {_SAVE_AGAIN}"
            ) from None
        if '="' in text or "'" in text:
            rows = [[_unguarded(cell) for cell in row] for row in rows]
        return Table(name, rows, separator)


def _refuse_open_quote(row: list[str], number: int, separator: str) -> None:
    """A quote that is never closed would swallow the readings after it."""
    swallowed = (line.split(separator) for cell in row for line in cell.splitlines()[1:])
    if any(any(map(is_dated, cells)) and any(map(is_figure, cells)) for cells in swallowed):
        raise TariffdeskError(f"Row {number} opens a quote and does not close it. Close it.")


def _separator(text: str) -> str:
    """The one that gives the most lines with a date and a figure."""
    lines = text.splitlines()
    sample = [line[:5000] for line in lines[:: len(lines) // _SAMPLED_LINES + 1]]

    def fitness(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in sample]
        rows = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
        figured = [row for row in rows if any(map(is_figure, row))]
        return sum(any(map(is_dated, row)) for row in figured), len(figured)

    return max(_SEPARATORS, key=fitness)


def _unguarded(cell: str) -> str:
    """Without the marks that keep Excel from taking it as a number."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.lstrip("'")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel shows 15 digits. The last zero tells 1.350 from a thousand and more.
        text = f"{cell:.15g}"
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime):
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.year > 1900:
            return moment.isoformat(" ")
        cell = timedelta(days=moment.year == 1900, hours=moment.hour, minutes=moment.minute)
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return " ".join(str(cell).split())
