"""Reads and writes files, with messages that say what went wrong and how to put it right."""

import codecs
import errno
import os
import shutil
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import uuid4

from tariffdesk.tariff.errors import TariffdeskError

LARGEST_TEXT_MB = 100
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def guard_reading(path: Path) -> Iterator[None]:
    """Guard the reading of a file: raise if there is none, and turn an OSError into a message."""
    try:
        if not path.is_file():
            found = "This is not a file" if path.exists() else "There is no such file"
            raise TariffdeskError(f"{found}. Check its name.")
        yield
    except OSError as error:
        raise TariffdeskError(f"It cannot be read: {error.strerror}.") from error


def read_bytes(path: Path, most_mb: int = LARGEST_TEXT_MB) -> bytes:
    """Return a file's contents, or raise if it is missing, unreadable or too large."""
    with guard_reading(path):
        if path.stat().st_size > most_mb * 2**20:
            raise TariffdeskError(f"It is over {most_mb:,} MB, the most that is read. Split it.")
        return path.read_bytes()


def likely_encodings(start: bytes) -> list[str]:
    """Return the encodings to try, in order, on a text file that starts with these bytes.

    A byte-order mark settles it. Otherwise the file is UTF-8, or else as Windows saves text.
    """
    marked = [encoding for mark, encoding in _BYTE_ORDER_MARKS if start.startswith(mark)]
    return marked or ["utf-8", "cp1252"]


def decode(data: bytes) -> str:
    """Decode a text file in the first of its likely encodings that fits."""
    for encoding in likely_encodings(data):
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(encoding)):
                return text
    raise TariffdeskError("It is not a text file. Save it as text, in UTF-8.")


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, with its decimals kept exact."""
    try:
        return tomllib.loads(decode(read_bytes(path)), parse_float=Decimal)
    except (ValueError, ArithmeticError) as error:
        raise TariffdeskError(
            f"It is not valid TOML: {error}. Correct that line: dates are written 2024-06-03, "
            "numbers without commas or dollar signs, and text in quotes."
        ) from error
    except RecursionError:
        raise TariffdeskError("It nests too deeply to be read.") from None


@contextmanager
def guard_writing(path: Path) -> Iterator[None]:
    """Guard the writing of a file or folder: turn an OSError into a message with its cure."""
    try:
        yield
    except OSError as error:
        cure = {
            errno.ENOSPC: "Free some space, or choose another disk.",
            errno.EACCES: "Close it if it is open in another program, or choose another folder.",
        }.get(error.errno or 0, "Choose another name or folder.")
        raise TariffdeskError(f"{path} cannot be written: {error.strerror}. {cure}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write, which takes the place of `path` only once it is whole."""
    temporary = path.parent / f".{uuid4().hex}{path.suffix}"
    try:
        with guard_writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def replace_files(folder: Path, old: Iterable[Path], new: Mapping[str, bytes]) -> None:
    """Remove some files from a folder and write others there by name: all of it, or none."""
    staging = folder / f".{uuid4().hex}"
    moved: list[tuple[Path, Path]] = []
    # The old go first: where case is ignored, an old "gs.toml" is in the place of a new "GS.toml".
    moves = [(path, staging / f"{path.name}.old", path) for path in old]
    moves += [(staging / name, folder / name, folder / name) for name in new]
    try:
        with guard_writing(folder):
            staging.mkdir(parents=True)
            for name, data in new.items():
                with (staging / name).open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
        for source, target, named in moves:
            with guard_writing(named):
                source.replace(target)
            moved.append((source, target))
    except BaseException:
        # If they cannot be put back, the old files stay in `staging`.
        with suppress(OSError):
            for source, target in reversed(moved):
                target.rename(source)
            shutil.rmtree(staging)
        raise
    shutil.rmtree(staging, ignore_errors=True)


def require_suffix(path: Path, suffix: str) -> Path:
    """Return `path`, or raise if its suffix differs."""
    if path.suffix.lower() != suffix:
        raise TariffdeskError(f'"{path.name}" cannot be written: its name must end in {suffix}.')
    return path


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file whole or not at all."""
    with replacing(path) as temporary:
        temporary.write_bytes(data)
