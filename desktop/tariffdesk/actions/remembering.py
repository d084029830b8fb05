"""What audits remember for a book: its lines outside the tariff, and who signs its letters."""

from collections.abc import Mapping

from tariffdesk.checks.line_matching import label_keywords
from tariffdesk.library.library import Library
from tariffdesk.library.remembered_settings import recall, remember
from tariffdesk.metering.letter import Signer
from tariffdesk.tariff.record import Record, about

_OUTSIDE, _SIGNER = "lines outside the tariff", "signer"


class _OutsideLines(Record):
    taxed: dict[str, bool] = about("Whether each line is taxed, by its label", {})


def outside_lines(library: Library, book: str) -> dict[str, bool]:
    """Map the label of each printed line known to be outside the tariff to whether it is taxed."""
    return (recall(library, _OUTSIDE, book, _OutsideLines) or _OutsideLines()).taxed


def remember_outside_lines(library: Library, book: str, marks: Mapping[str, bool | None]) -> None:
    """Remember these lines as outside the tariff, each taxed or not. None forgets a line."""
    changed = {label_keywords(label) for label in marks}
    known = outside_lines(library, book)
    kept = {label: taxed for label, taxed in known.items() if label_keywords(label) not in changed}
    kept |= {label: taxed for label, taxed in marks.items() if taxed is not None}
    if kept != known:
        remember(library, _OUTSIDE, book, _OutsideLines(taxed=kept))


def usual_signer(library: Library, book: str) -> Signer:
    """Return whoever signed the book's last letter from the window."""
    return recall(library, _SIGNER, book, Signer) or Signer()


def remember_signer(library: Library, book: str, signer: Signer) -> None:
    """Remember a letter's signer for the book's next case, unless it is blank."""
    if signer.signer or signer.contact:
        # `signer` may be a whole letter, whose address must not reach the next case.
        own = Signer(**{name: getattr(signer, name) for name in Signer.model_fields})
        remember(library, _SIGNER, book, own)
