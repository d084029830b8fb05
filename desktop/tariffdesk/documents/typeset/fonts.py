"""Source Serif and Source Sans, embedded in every PDF."""

from functools import cache, lru_cache
from importlib.resources import files
from threading import RLock
from typing import Any, Literal

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

Family = Literal["serif", "sans_serif"]

_FILES = {
    "serif": ("font_source_serif_pro", "SourceSerifPro"),
    "sans_serif": ("font_source_sans_pro", "SourceSansPro"),
}
_WEIGHTS = {
    (False, False): "Regular",
    (True, False): "Semibold",
    (False, True): "It",
    (True, True): "SemiboldIt",
}
# Characters that word processors put in pasted text, and that the fonts lack.
STAND_INS = str.maketrans(
    {"\u2010": "-", "\u2011": "-", "\u202f": "\xa0", "\uf0b7": "•"}
    | dict.fromkeys("\xad\u200b\u200c\u200d\u2060\ufeff", "")
)
_LOCK = RLock()


class _SharedFont(TTFont):
    """A font that several threads can embed in their documents at the same time."""

    def addObjects(self, doc: Any) -> None:
        # Threads share the font's file position, so only one may embed it at a time.
        with _LOCK:
            super().addObjects(doc)


def font_name(family: Family, *, bold: bool = False, italic: bool = False) -> str:
    """Return ReportLab's name for a font, loading the font when it is first asked for."""
    with _LOCK:
        return _load_font(family, bold, italic).fontName


@cache
def _load_font(family: Family, bold: bool, italic: bool) -> TTFont:
    """Load a font from its package, and register it with ReportLab."""
    package, stem = _FILES[family]
    name = f"{stem}-{_WEIGHTS[bold, italic]}"
    with (files(package) / "files" / f"{name}.ttf").open("rb") as source:
        font = _SharedFont(name, source)
    pdfmetrics.registerFont(font)
    return font


@lru_cache(maxsize=50_000)
def text_width(text: str, font: str, size: float) -> float:
    """Return the width of a text in points."""
    return pdfmetrics.stringWidth(text, font, size)


@lru_cache(maxsize=50_000)
def missing_characters(text: str, font: str) -> frozenset[str]:
    """Return the characters of a text that the font cannot print."""
    loaded: Any = pdfmetrics.getFont(font)
    return frozenset(letter for letter in text if ord(letter) not in loaded.face.charToGlyph)
