"""The one way to read what people type, paste or save in a table. Anything ambiguous is refused.

Every form, file reader and command-line option reads numbers with `numbers.py`, dates and times
with `dates.py`, and headings with `headings.py`. Rows come from `delimited_text.py` and
`excel_sheets.py`. Where one reader must differ, as for a file known to use decimal commas, it
passes a parameter. `tests/formats/input_examples.py` has the examples that all must agree on.
"""

from tariffdesk.formats.parse_input.dates import parse_date
from tariffdesk.formats.parse_input.delimited_text import rows_from_clipboard, rows_to_clipboard
from tariffdesk.formats.parse_input.numbers import parse_number

__all__ = ["parse_date", "parse_number", "rows_from_clipboard", "rows_to_clipboard"]
