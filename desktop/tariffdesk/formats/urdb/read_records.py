"""Reads the records of a JSON or CSV file, one at a time. A damaged one stops no others."""

import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path

from tariffdesk.formats.urdb.decompress import LARGEST_RECORD_MB, MB, stream_text
from tariffdesk.formats.urdb.record_fields import Fields, standard_fields
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress, ignore_progress

MOST_RECORDS = 500_000
MOST_DAMAGED = 100
MOST_TITLE_ROWS = 20

_LARGEST_RECORD = LARGEST_RECORD_MB * MB
_NOT_URDB = (
    "It holds no records of the Utility Rate Database. Choose a JSON or CSV file from OpenEI, "
    "or a book's folder."
)
_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=str, strict=False)
_NEXT = re.compile(r"[^\s,]")
_STRING_OR_BRACE = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[{}]')


@dataclass(frozen=True, slots=True)
class Damaged:
    """A record that could not be read, and the reason."""

    reason: str


_NOT_A_RATE = Damaged("It is not a rate.")


def read_records(path: Path, progress: Progress = ignore_progress) -> Iterator[Fields | Damaged]:
    """Yield each record of a file. Raise if it has no readable record, or is past a limit."""
    pieces = stream_text(path, progress)
    first = next(pieces, "")
    is_json = re.match(r'\s*([\[{]|"\s*[\[{])', first)
    text, readable, damaged = chain([first], pieces), 0, list[Damaged]()
    for given in _JsonReader(text).records() if is_json else _csv_records(text):
        record = standard_fields(given) if isinstance(given, dict) else given
        if not isinstance(record, dict | Damaged) or not record:
            record = _NOT_A_RATE
        if isinstance(record, Damaged):
            damaged.append(record)
        else:
            readable += 1
        if len(damaged) > MOST_DAMAGED:
            raise TariffdeskError(
                f"Over {MOST_DAMAGED} of its records are damaged. Download it again."
                if readable
                else _NOT_URDB
            )
        if readable > MOST_RECORDS:
            raise TariffdeskError(f"It has over {MOST_RECORDS:,} records. Split it.")
        yield record
    if not readable:
        cut = [record.reason for record in damaged if record is not _NOT_A_RATE]
        raise TariffdeskError(f"{cut[0]} Download it again." if cut else _NOT_URDB)


class _JsonReader:
    """Streams JSON that is a list of records, an API response, or records one after another."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._text, self._at = pieces, "", 0

    def records(self) -> Iterator[object]:
        """Yield each record in the text, or a `Damaged` in its place."""
        while character := self._peek():
            if character == "[":
                yield from self._read_list()
            elif character == "{":
                yield from self._read_object()
            elif isinstance(value := self._read_value(), str):
                # Some programs save the API's answer as one JSON string.
                yield from _JsonReader(iter([value])).records()
            else:
                yield value

    def _read_list(self) -> Iterator[object]:
        """Yield the records of the list that starts here, and those of any API response in it."""
        self._at += 1
        while (character := self._peek()) != "]":
            if not character:
                yield Damaged("The file is cut short.")
                return
            value = self._read_value()
            items = value.get("items") if isinstance(value, dict) else None
            yield from items if isinstance(items, list) else [value]
        self._at += 1

    def _read_object(self) -> Iterator[object]:
        """Yield the object that starts here, or its `items` if it is an API response.

        It is read a key at a time, since its `items` may be far larger than one record.
        """
        self._at += 1
        found, has_items = dict[str, object](), False
        while self._peek() == '"':
            key = self._read_value()
            if self._peek() != ":":
                break
            self._at += 1
            if key == "items" and self._peek() == "[":
                has_items = True
                yield from self._read_list()
            elif isinstance(value := self._read_value(depth=1), Damaged):
                yield value
                return
            else:
                found[str(key)] = value
        if self._peek() == "}":
            self._at += 1
            if not has_items:
                yield _raise_if_api_error(found)
        elif self._peek() or not has_items:
            yield self._skip_record(depth=1)

    def _peek(self) -> str:
        """Skip spaces and commas, and return the next character; empty at the end of the file.

        It also buffers enough text after that character to hold the largest record.
        """
        while True:
            while len(self._text) - self._at < _LARGEST_RECORD and (
                more := "".join(islice(self._pieces, 2 * LARGEST_RECORD_MB))
            ):
                self._text, self._at = self._text[self._at :] + more, 0
            found = _NEXT.search(self._text, self._at)
            at = found.start() if found else len(self._text)
            if at == self._at:
                return found[0] if found else ""
            self._at = at

    def _read_value(self, depth: int = 0) -> object:
        """Parse the next value, or skip its record if it is not valid JSON."""
        self._peek()
        try:
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except (ValueError, ArithmeticError, RecursionError):
            return self._skip_record(depth)
        return value

    def _skip_record(self, depth: int) -> Damaged:
        """Move past the brace that closes a damaged record. `depth` braces are already open."""
        for found in _STRING_OR_BRACE.finditer(self._text, self._at):
            depth += {"{": 1, "}": -1}.get(found[0], 0)
            if depth <= 0 and found[0] == "}":
                self._at = found.end()
                return Damaged("It is not valid JSON.")
        self._pieces, self._text, self._at = iter(()), "", 0
        return Damaged(
            f"It is cut short, or is not valid JSON, or has a record of over {LARGEST_RECORD_MB} "
            "MB. Nothing after that place could be read."
        )


def _raise_if_api_error(answer: dict[str, object]) -> dict[str, object]:
    """Return an object unchanged, or raise if it is an error message from the API."""
    if error := answer.get("error"):
        message = error.get("message", "") if isinstance(error, dict) else error
        raise TariffdeskError(f'It holds no rates, only the message "{str(message)[:200]}".')
    return answer


def _csv_records(pieces: Iterator[str]) -> Iterator[object]:
    """Yield each row of a CSV file as a dictionary of its filled cells, or as a `Damaged`."""
    lines = _split_lines(pieces)
    header, separator = _find_header(lines)
    rows = csv.reader(lines, delimiter=separator)
    while True:
        try:
            row = next(rows)
        except StopIteration:
            return
        except csv.Error:
            yield Damaged("It is not valid CSV.")
            continue
        if any(row if len(row) < len(header) else row[len(header) :]):
            yield Damaged(f"A row has {len(row):,} cells under {len(header):,} headings.")
        elif any(row):
            yield {key: cell for key, cell in zip(header, row, strict=False) if cell}


def _find_header(lines: Iterator[str]) -> tuple[list[str], str]:
    """Find the row of column names among the first lines, and return them with the separator."""
    for line in islice(lines, MOST_TITLE_ROWS):
        separator = max(",;\t", key=line.count)
        names = [name.strip().strip('"') for name in line.split(separator)]
        if len({"label", "name", "utility"}.intersection(name.lower() for name in names)) > 1:
            return names, separator
    raise TariffdeskError(_NOT_URDB)


def _split_lines(pieces: Iterator[str]) -> Iterator[str]:
    """Yield the lines in a stream of text. Raise if one is longer than the largest record."""
    rest = b""
    for piece in pieces:
        # Text would also be split at form feeds and the like, which do not end a row.
        *lines, rest = (rest + piece.encode(errors="replace")).splitlines(keepends=True) or [b""]
        if len(rest) > _LARGEST_RECORD:
            raise TariffdeskError(f"It has a line of over {LARGEST_RECORD_MB} MB. {_NOT_URDB}")
        yield from (line.decode() for line in lines)
    yield rest.decode()
