"""Notices any change in what a bundled sheet says.

A snapshot is our own output, so it shows that a sheet changed, not that it is right. The person
who rewrites one must read the diff.
"""

from difflib import unified_diff

import pytest

from tests.documents.sheet_text import current_texts, kept_texts

REWRITE = "If that is intended, run `.venv/bin/python tools/write_sheet_snapshots.py`."


def differences(kept, current):
    """Yield a line for each missing or leftover snapshot, and a diff of each that has changed."""
    for name in sorted(kept.keys() | current.keys()):
        if name not in kept:
            yield f"{name} is missing."
        elif name not in current:
            yield f"{name} is left over: no bundled sheet has that code."
        elif kept[name] != current[name]:
            old, new = kept[name].split("\n"), current[name].split("\n")
            yield from unified_diff(old, new, f"{name} (kept)", f"{name} (now)", n=2, lineterm="")


def test_every_bundled_sheet_says_what_its_snapshot_says():
    if found := list(differences(kept_texts(), current_texts())):
        heading = "The sheets differ from tests/documents/snapshots/."
        pytest.fail("\n".join([heading, "", *found, "", REWRITE]), pytrace=False)


def test_changed_missing_and_leftover_snapshots_are_all_reported():
    kept = {"a.txt": "not less than\n", "b.txt": "gone\n", "d.txt": "same\n"}
    current = {"a.txt": "not more than\n", "c.txt": "new\n", "d.txt": "same\n"}
    *diff, leftover, missing = differences(kept, current)
    assert {"--- a.txt (kept)", "-not less than", "+not more than"} <= set(diff)
    assert leftover.startswith("b.txt is left over")
    assert missing == "c.txt is missing."
