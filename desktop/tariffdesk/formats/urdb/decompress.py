"""A file, gzipped or not, as a stream of text that stays within the size limits."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from tariffdesk.formats.files import reading
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress, unwatched

MB = 2**20
LARGEST_FILE_MB = 2000
LARGEST_RECORD_MB = 4
# Rates pack to a few hundredths of their size. Only padding packs tighter than this.
TIGHTEST_PACKING = 500


_TOO_LARGE = f"It is over {LARGEST_FILE_MB:,} MB, the most that is read. Split it."


def text_of(path: Path, progress: Progress = unwatched) -> Iterator[str]:
    """The text in pieces. `progress` is told how many kilobytes of the file are read."""
    with reading(path), path.open("rb") as file:
        size = path.stat().st_size
        if size > LARGEST_FILE_MB * MB:
            raise TariffdeskError(_TOO_LARGE)
        try:
            for text in _decoded(_unpacked(file)):
                progress(file.tell() // 1024, size // 1024)
                yield text
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise TariffdeskError("It is damaged or cut short. Download it again.") from error


def _unpacked(file: BinaryIO) -> Iterator[bytes]:
    mark = file.read(4)
    file.seek(0)
    if mark == b"PK\x03\x04":
        raise TariffdeskError("It is a zip file or a workbook. Unzip it, or save it as CSV.")
    source = gzip.GzipFile(fileobj=file) if mark.startswith(b"\x1f\x8b") else file
    size = 0
    while piece := source.read(MB):
        size += len(piece)
        if size > LARGEST_FILE_MB * MB:
            raise TariffdeskError(_TOO_LARGE)
        if size > max(TIGHTEST_PACKING * file.tell(), 4 * LARGEST_RECORD_MB * MB):
            raise TariffdeskError(
                f"It unpacks to over {TIGHTEST_PACKING} times its size, so it is not a file of "
                "rates. Download it again."
            )
        yield piece


def _decoded(pieces: Iterator[bytes]) -> Iterator[str]:
    decoder = None
    for piece in pieces:
        if decoder is None:
            wide = piece.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")(_OR_WINDOWS)
        yield decoder.decode(piece)


def _as_windows_saves_it(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A stream cannot start again in another encoding, so the fallback is made byte by byte.
_OR_WINDOWS = "tariffdesk.cp1252"
codecs.register_error(_OR_WINDOWS, _as_windows_saves_it)
