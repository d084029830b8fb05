"""A redline's symbols, in the right margin."""

from tariffdesk.documents.content import Symbol
from tariffdesk.documents.typeset.lines import set_text
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.strips import Mark

GUTTER = 8
WIDTH = 36


def symbol_letters(symbols: tuple[Symbol, ...], look: PageStyle) -> str:
    """Return the house style's letters for some symbols, such as "I, T"."""
    return ", ".join(getattr(look.style.symbols, symbol) for symbol in symbols)


def in_margin(symbols: tuple[Symbol, ...], look: PageStyle) -> tuple[Mark, ...]:
    """Return the marks that print symbols in the right margin, such as "(I)"."""
    if not symbols:
        return ()
    return set_text(
        f"({symbol_letters(symbols, look)})", look.symbol, WIDTH, look.width + GUTTER
    ).marks
