"""A file, gzipped or not, as a stream of text that stays within the size limits."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from tariffdesk.formats.files import guard_reading
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress, ignore_progress

MB = 2**20
LARGEST_FILE_MB = 2000
LARGEST_RECORD_MB = 4
# Rates compress to a few hundredths of their size. Only padding compresses more than this.
HIGHEST_COMPRESSION = 500


_TOO_LARGE = f"It is over {LARGEST_FILE_MB:,} MB, the most that is read. Split it."


def stream_text(path: Path, progress: Progress = ignore_progress) -> Iterator[str]:
    """Yield a file's text in pieces, reporting to `progress` how many kilobytes have been read."""
    with guard_reading(path), path.open("rb") as file:
        size = path.stat().st_size
        if size > LARGEST_FILE_MB * MB:
            raise TariffdeskError(_TOO_LARGE)
        try:
            for text in _decode(_decompress(file)):
                progress(file.tell() // 1024, size // 1024)
                yield text
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise TariffdeskError("It is damaged or cut short. Download it again.") from error


def _decompress(file: BinaryIO) -> Iterator[bytes]:
    """Yield a file's bytes in pieces, unzipping a gzip file. Raise if it is past a limit."""
    signature = file.read(4)
    file.seek(0)
    if signature == b"PK\x03\x04":
        raise TariffdeskError("It is a zip file or a workbook. Unzip it, or save it as CSV.")
    source = gzip.GzipFile(fileobj=file) if signature.startswith(b"\x1f\x8b") else file
    size = 0
    while piece := source.read(MB):
        size += len(piece)
        if size > LARGEST_FILE_MB * MB:
            raise TariffdeskError(_TOO_LARGE)
        if size > max(HIGHEST_COMPRESSION * file.tell(), 4 * LARGEST_RECORD_MB * MB):
            raise TariffdeskError(
                f"It unpacks to over {HIGHEST_COMPRESSION} times its size, so it is not a file of "
                "rates. Download it again."
            )
        yield piece


def _decode(pieces: Iterator[bytes]) -> Iterator[str]:
    """Decode bytes as UTF-16 if they start with its mark; else as UTF-8, or Windows-1252."""
    decoder = None
    for piece in pieces:
        if decoder is None:
            wide = piece.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")(
                _CP1252_FALLBACK
            )
        yield decoder.decode(piece)


def _decode_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not valid UTF-8 as Windows-1252. This is a codec error handler."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A stream cannot start again in another encoding, so the fallback is made byte by byte.
_CP1252_FALLBACK = "tariffdesk.cp1252"
codecs.register_error(_CP1252_FALLBACK, _decode_as_cp1252)
