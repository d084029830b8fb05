"""Finds the columns of a table of intervals by their headings."""

from collections.abc import Collection, Iterable, Mapping

from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher, near_miss
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed


def find_columns(
    headings: list[str],
    known: Collection[str],
    required: Iterable[str],
    worst_fit: Mapping[str, Fit],
) -> tuple[dict[str, int], list[str]]:
    """Return the places of the `known` columns, and warnings about how they were found.

    Raises if a required column is missing, or if another heading is nearly that of an absent
    column, since ignoring it could change the bills.
    """
    matcher = HeadingMatcher({name: [name] for name in known}, worst_fit)
    places, renamed = {}, []
    for name, (fit, found) in matcher.best_places(headings).items():
        if len(found) > 1 and fit >= Fit.RESPELLED:
            raise TariffdeskError(f'It has two columns headed "{name}". Keep one of them.')
        if len(found) == 1:
            places[name] = found[0]
            if fit < Fit.EXACT:
                renamed.append(f'"{headings[found[0]].strip()}" as {name}')
    if headings[-1:] == [ROW_ERROR]:
        places[ROW_ERROR] = len(headings) - 1
    unused = [h.strip() for n, h in enumerate(headings) if h.strip() and n not in places.values()]
    for heading in unused:
        if meant := near_miss(heading, (name for name in known if name not in places)):
            raise TariffdeskError(
                f'Does the column "{heading}" mean "{meant}"? '
                "If so, head it that way; if not, give it a heading less like it."
            )
    if missing := [f'"{name}"' for name in required if name not in places]:
        quoted = [f'"{heading[:30]}"' for heading in unused[:12]]
        cure = f"Rename the right ones of {listed(quoted)}." if unused else "Add what is missing."
        raise TariffdeskError(f"It has no column headed {listed(missing, 'or')}. {cure}")
    warnings = [f"The table of intervals is read with {listed(renamed)}."] if renamed else []
    if unused:
        columns = "column" if len(unused) == 1 else "columns"
        names = listed(f'"{heading}"' for heading in unused)
        warnings.append(f"No use is made of the {columns} {names} of the table of intervals.")
    return dict(sorted(places.items(), key=lambda pair: pair[1])), warnings
