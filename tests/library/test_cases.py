from datetime import date

import pytest

from tariffdesk.library.case_store import (
    Case,
    Closing,
    add_case,
    delete_case,
    list_cases,
    load_case,
    save_case,
)
from tariffdesk.library.database import ConflictError
from tariffdesk.tariff.errors import TariffdeskError


def test_an_out_of_date_copy_can_neither_save_nor_delete(empty_library):
    first = add_case(empty_library, Case(book="example"))
    second = save_case(empty_library, first, first.case.but(notes="'; DROP TABLE audit_case"))
    with pytest.raises(ConflictError):
        save_case(empty_library, first, first.case.but(notes="late"))
    with pytest.raises(ConflictError):
        delete_case(empty_library, first.id, first.edits)
    assert load_case(empty_library, first.id) == second
    delete_case(empty_library, second.id, second.edits)
    assert list_cases(empty_library) == []
    with pytest.raises(ConflictError):
        save_case(empty_library, second, first.case)


def test_only_the_notes_of_a_closed_case_change(empty_library):
    closing = Closing(
        day=date(2025, 1, 2), approval=3, verdict="", findings=(), bills=(), revisions=()
    )
    saved = add_case(empty_library, Case(book="example", status="closed", closing=closing))
    saved = save_case(empty_library, saved, saved.case.but(notes="Refund sent"))
    with pytest.raises(TariffdeskError, match="Reopen it first"):
        save_case(empty_library, saved, saved.case.but(book="other"))
