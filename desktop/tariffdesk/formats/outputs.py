"""The guard on every file that is written under a name that the user gave.

A file may be replaced only if Tariffdesk wrote it as the same kind of output, and the work in hand
does not read it. Each kind is known by something that every release has put in it.
"""

import codecs
import glob
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.formats.files import guard_writing, require_suffix, write_bytes
from tariffdesk.tariff.errors import TariffdeskError

# The first columns of a rebilling's result, and the start of each account number of sample data.
RESULT_HEADINGS = ("account", "start", "end", "total", "billed_total", "difference", "error")
SAMPLE_ACCOUNT = "MADE-UP-"
_OTHER_RESULT_HEADINGS = ("schedule", "complete", "note", "agrees", "meter", "cycle", "wrong_lines")
_START_BYTES = 2**16


@dataclass(frozen=True)
class OutputKind:
    """A kind of file that Tariffdesk writes. `recognizes` says whether a file is one."""

    noun: str
    recognizes: Callable[[Path], bool]
    suffix: str = ""


def require_replaceable(path: Path, kind: OutputKind, *inputs: Path | None) -> Path:
    """Return `path`, or raise if writing there would cost one of `inputs` or a user's own file."""
    if kind.suffix:
        require_suffix(path, kind.suffix)
    with guard_writing(path):
        if not path.is_file() or not path.stat().st_size:
            return path
        if any(given and given.exists() and path.samefile(given) for given in inputs):
            raise TariffdeskError(f"{path.name} is being read. Give the {kind.noun} another name.")
        if kind.recognizes(path):
            return path
    raise TariffdeskError(
        f"{path.name} exists already, and is not an earlier {kind.noun} as Tariffdesk wrote it, so "
        "it is kept. Choose another name, or delete that file first."
    )


def write_output(path: Path, kind: OutputKind, data: bytes, *inputs: Path | None) -> None:
    """Write a file whole or not at all, unless that would cost the user another."""
    write_bytes(require_replaceable(path, kind, *inputs), data)


def _start_of(path: Path) -> bytes:
    """Return the first bytes of a file, without a byte-order mark."""
    with path.open("rb") as file:
        return file.read(_START_BYTES).removeprefix(codecs.BOM_UTF8)


def _is_our_pdf(path: Path) -> bool:
    return _start_of(path).startswith(b"%PDF") and b"/Creator (Tariffdesk)" in path.read_bytes()


def _is_our_workbook(path: Path) -> bool:
    return b">Tariffdesk</dc:creator>" in _properties(path, "core") and _is_as_written(path)


def _is_as_written(path: Path) -> bool:
    """Return whether a workbook has not been saved in a spreadsheet, with a user's own work."""
    return b"<AppVersion>3." in _properties(path, "app")


def _properties(path: Path, part: str) -> bytes:
    """Return one part of a workbook's properties, or nothing if it cannot be read."""
    try:
        with zipfile.ZipFile(path) as package, package.open(f"docProps/{part}.xml") as properties:
            return properties.read(_START_BYTES)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError):
        return b""


def _is_our_record(path: Path) -> bool:
    """Return whether a file is laid out as our URDB record is, which no download is."""
    return _start_of(path).replace(b"\r\n", b"\n").startswith(b'{"items": [{\n  "label": ')


def _first_rows(path: Path) -> list[list[str]]:
    """Return the headings and the first row of a table, or nothing if it cannot be read."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        lines = _start_of(path).decode(errors="replace").splitlines()[:2]
        return [line.replace('"', "").split(",") for line in lines]
    try:
        if suffix == ".xlsx":
            from openpyxl import load_workbook

            with closing(load_workbook(path, read_only=True)) as workbook:
                rows = workbook.worksheets[0].iter_rows(max_row=2, values_only=True)
                return [[*map(str, row)] for row in rows]
        import duckdb

        with duckdb.connect() as connection:
            table = connection.read_parquet(glob.escape(str(path))).limit(1)
            return [table.columns, *([*map(str, row)] for row in table.fetchall())]
    except OSError:
        raise
    except Exception:
        # Each reader has errors of many classes for a file that is not in its format.
        return []


def _is_result(path: Path) -> bool:
    """Return whether a table is a rebilling's result, and the user has added nothing to it."""
    headings = next(iter(_first_rows(path)), [])
    is_ours = (*headings[: len(RESULT_HEADINGS)],) == RESULT_HEADINGS
    is_ours &= {*headings} <= {*RESULT_HEADINGS, *_OTHER_RESULT_HEADINGS}
    return is_ours and (path.suffix.lower() != ".xlsx" or _is_as_written(path))


def _is_sample_data(path: Path) -> bool:
    return any(row[0].startswith(SAMPLE_ACCOUNT) for row in _first_rows(path)[1:])


PDF = OutputKind("PDF", _is_our_pdf, ".pdf")
WORKBOOK = OutputKind("workbook", _is_our_workbook, ".xlsx")
URDB_RECORD = OutputKind("URDB export", _is_our_record, ".json")
REBILLING_RESULT = OutputKind("result", _is_result)
SAMPLE_DATA = OutputKind("sample extract", _is_sample_data)
