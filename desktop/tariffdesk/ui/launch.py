"""Starts the window, or says what this machine lacks. Qt is imported only once that is known."""

import ctypes
import os
import socket
import sys
from pathlib import Path

from tariffdesk.tariff.errors import TariffdeskError

_WITHOUT_WINDOW = 'The commands work without it: see "tariffdesk --help".'
_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def launch(db: Path | None) -> int:
    """Run the window, or raise with the remedy if there is no display or a library is missing."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    on_x11 = sys.platform == "linux" and (
        platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    )
    if on_x11 and not _has_display():
        raise TariffdeskError(
            "There is no display to open the window on. Start Tariffdesk from a desktop, or "
            f'connect with "ssh -X". {_WITHOUT_WINDOW}'
        )
    try:
        from tariffdesk.ui.application import run, x11_plugin

        if on_x11:
            # Left to itself, Qt would abort the process on finding a library missing.
            ctypes.CDLL(str(x11_plugin()))
    except (ImportError, OSError) as error:
        remedy = f"On Debian or Ubuntu, run:\n  sudo apt install {_DEBIAN_PACKAGES}\n"
        raise TariffdeskError(
            f"The window needs a system library that is missing ({error}). "
            f"{remedy if sys.platform == 'linux' else 'Install it. '}{_WITHOUT_WINDOW}"
        ) from error
    return run(db)


def _has_display() -> bool:
    """Return whether $DISPLAY can be used. A local one must answer; a remote one is trusted."""
    host, colon, screen = os.environ.get("DISPLAY", "").rpartition(":")
    if host or not colon:
        return bool(host)
    address = f"/tmp/.X11-unix/X{screen.partition('.')[0]}"
    for candidate in (address, f"\0{address}"):
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(candidate) == 0:
                return True
    return False
