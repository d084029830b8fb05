"""A file's records in a list that can be searched, small enough to hold the whole database."""

import pickle
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.formats.urdb.import_record import Heading, heading_of
from tariffdesk.formats.urdb.read_records import Damaged, read_records
from tariffdesk.formats.urdb.record_fields import Fields
from tariffdesk.tariff.progress import Progress, unwatched


@dataclass(frozen=True, slots=True)
class Entry:
    heading: Heading
    # Packed by this module, in memory only; a file's own bytes are never unpickled.
    _packed: bytes

    @property
    def fields(self) -> Fields:
        fields: Fields = pickle.loads(zlib.decompress(self._packed))
        return fields


@dataclass(frozen=True)
class Catalogue:
    """`faults` tell of the records that could not be read."""

    file: str
    entries: tuple[Entry, ...]
    faults: tuple[str, ...] = ()


def read_catalogue(
    path: Path,
    wanted: Callable[[Heading], bool] = lambda _: True,
    progress: Progress = unwatched,
) -> Catalogue:
    entries, faults = [], []
    for place, record in enumerate(read_records(path, progress), 1):
        try:
            if isinstance(record, Damaged):
                faults.append(f"Record {place:,} of the file is passed over. {record.why}")
            elif wanted(heading := heading_of(record)):
                entries.append(Entry(heading, zlib.compress(pickle.dumps(record), 1)))
        except RecursionError:
            faults.append(f"Record {place:,} of the file is passed over. It nests too deeply.")
    return Catalogue(path.name, tuple(entries), tuple(faults))
