"""A searchable list of a file's records, compressed so that the whole database fits in memory."""

import pickle
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.formats.urdb.import_record import RecordHeading, read_heading
from tariffdesk.formats.urdb.read_records import Damaged, read_records
from tariffdesk.formats.urdb.record_fields import Fields
from tariffdesk.tariff.progress import Progress, ignore_progress


@dataclass(frozen=True, slots=True)
class CatalogEntry:
    """One record of a file: its heading, and its fields in compressed form."""

    heading: RecordHeading
    # Packed by this module, in memory only; a file's own bytes are never unpickled.
    _packed: bytes

    @property
    def fields(self) -> Fields:
        """The record's fields, decompressed on each use."""
        fields: Fields = pickle.loads(zlib.decompress(self._packed))
        return fields


@dataclass(frozen=True)
class Catalog:
    """The records read from a file, and a message for each one that could not be read."""

    file: str
    entries: tuple[CatalogEntry, ...]
    record_errors: tuple[str, ...] = ()


def read_catalog(
    path: Path,
    wanted: Callable[[RecordHeading], bool] = lambda _: True,
    progress: Progress = ignore_progress,
) -> Catalog:
    """Read the records of a file whose headings are `wanted`, noting any that are damaged."""
    entries, errors = [], []
    for position, record in enumerate(read_records(path, progress), 1):
        try:
            if isinstance(record, Damaged):
                errors.append(f"Record {position:,} of the file is skipped. {record.reason}")
            elif wanted(heading := read_heading(record)):
                entries.append(CatalogEntry(heading, zlib.compress(pickle.dumps(record), 1)))
        except RecursionError:
            errors.append(f"Record {position:,} of the file is skipped. It nests too deeply.")
    return Catalog(path.name, tuple(entries), tuple(errors))
