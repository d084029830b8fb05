"""Rewrites tests/documents/snapshots/, the text of every bundled sheet. Review the diff after."""

import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(CHECKOUT / "desktop"), str(CHECKOUT)]

from tests.documents.sheet_text import SNAPSHOTS, current_texts, kept_texts  # noqa: E402

kept, current = kept_texts(), current_texts()
for name in sorted(kept.keys() - current.keys()):
    (SNAPSHOTS / name).unlink()
    print(f"Removed {name}")
for name, text in current.items():
    if text != kept.get(name):
        (SNAPSHOTS / name).parent.mkdir(parents=True, exist_ok=True)
        (SNAPSHOTS / name).write_text(text, "utf-8", newline="\n")
        print(f"Wrote {name}")
