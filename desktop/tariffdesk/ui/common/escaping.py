"""Keeps users' text as text where Qt would read marks in it."""

from html import escape


def plain_tip(text: str) -> str:
    """Escape text for a tooltip, which Qt would take for HTML if it looked like it."""
    return f"<p>{escape(text)}</p>" if text else ""


def escape_ampersands(text: str) -> str:
    """Escape text for a button or menu, where & would mark a shortcut."""
    return text.replace("&", "&&")
