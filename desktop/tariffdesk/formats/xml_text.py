"""Text that an Excel file can hold."""

import re

# openpyxl's own list stops at the control characters, and Excel will not open a file with the rest.
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    """Replace each character that XML does not allow with a space."""
    return _NOT_XML.sub(" ", text)
