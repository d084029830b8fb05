"""Listing, opening, saving and deleting the cases that the library keeps."""

from tariffdesk.library import case_store
from tariffdesk.library.case_store import Case, CaseHeading, SavedCase
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library


def list_cases(library: Library) -> list[CaseHeading]:
    """List the cases, newest first. A damaged one is listed too, so that it can be deleted."""
    return case_store.list_cases(library)


def open_case(library: Library, case_id: int) -> SavedCase:
    """Load a case. Raises if it is damaged, or if someone has deleted it."""
    return case_store.load_case(library, case_id)


def add_case(library: Library, case: Case) -> SavedCase:
    return case_store.add_case(library, case)


def save_case(library: Library, saved: SavedCase, case: Case) -> tuple[SavedCase, str]:
    """Save `case` over `saved`, and return it with any notice for the user.

    If someone else has changed or deleted the case meanwhile, this version is added as a case of
    its own, so that neither is lost. The notice says so, and is otherwise empty.
    """
    if case == saved.case:
        return saved, ""
    try:
        return case_store.save_case(library, saved, case), ""
    except ConflictError as conflict:
        notice = f"{conflict} Yours is now a case of its own, at the top of the list."
        return add_case(library, case), notice


def delete_case(library: Library, seen: SavedCase | CaseHeading) -> None:
    """Delete a case, unless someone else has changed it since this version was read."""
    case_store.delete_case(library, seen.id, seen.edits, seen.digest)
