"""What a book is: schedules, revisions, charges, calendars and factors, as frozen records.

Start with `revision.py` (one sheet), `charges.py` (its charges) and `book.py` (all of a utility's
sheets, and which are in force). Nothing here reads or writes files.
"""
