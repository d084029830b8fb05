"""Check a book: each revision's structure, and its sample bills. `report.py` is the way in."""
