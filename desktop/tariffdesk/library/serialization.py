"""Records as the JSON that a library stores. Defaults are written too, so that none can drift."""

import json
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar, cast

from pydantic import ValidationError

from tariffdesk.library.digests import DamagedRecordError
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.record import Record

R = TypeVar("R", bound=Record)
MOST_RECORDS_KEPT = 20_000


def to_body(record: Record) -> str:
    """Return a record as JSON, or raise if it could not be read back."""
    body = record.model_dump_json(warnings=False)
    validated(type(record), json.loads(body))
    return body


def from_body(kind: type[R], body: str) -> R:
    """Parse stored JSON as a record. Records are frozen, so results are cached and shared."""
    return cast(R, _parse_cached(kind, body))


@lru_cache(maxsize=MOST_RECORDS_KEPT)
def _parse_cached(kind: type[Record], body: str) -> Record:
    try:
        # The quick way, since `to_body` has made the slower checks.
        with suppress(ValidationError):
            return kind.model_validate_json(body)
        return validated(kind, json.loads(body))
    except ValueError as error:
        raise DamagedRecordError("The library has a damaged record.") from error
