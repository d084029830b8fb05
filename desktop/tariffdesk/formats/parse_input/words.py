"""Plain text as people type it: its spacing, and the words for yes and no."""

from tariffdesk.tariff.errors import TariffdeskError

YES_WORDS = ("yes", "y", "true", "t", "1", "x")
NO_WORDS = ("no", "n", "false", "f", "0")
# Zero-width spaces, direction marks and byte-order marks come along with text from web pages.
INVISIBLE = "\u200b\u200e\u200f\ufeff"
_DROP_INVISIBLE = str.maketrans("", "", INVISIBLE)


def normalize_spaces(text: str) -> str:
    """Return the text with single spaces between its words, and no invisible characters."""
    return " ".join((text if text.isascii() else text.translate(_DROP_INVISIBLE)).split())


def parse_yes_no(text: str) -> bool:
    """Read a yes or a no, in any of the usual spellings."""
    word = normalize_spaces(text).lower()
    if word not in (*YES_WORDS, *NO_WORDS):
        raise TariffdeskError(f'"{text}" is neither yes nor no. Enter one of them.')
    return word in YES_WORDS
