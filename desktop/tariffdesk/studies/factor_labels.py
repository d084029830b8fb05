"""The labels that a reader is shown in place of factors' short names."""

from collections.abc import Iterable, Mapping

from tariffdesk.tariff.messages import Message, factor_field
from tariffdesk.tariff.revision import Revision


def factor_labels(sheets: Iterable[Revision]) -> dict[str, str]:
    """Map the short name of each of these sheets' factors to its latest label."""
    return {factor.name: factor.label for sheet in sheets for factor in sheet.factors}


def name_factors(names: Iterable[str], labels: Mapping[str, str]) -> list[Message]:
    """Return each factor as a message: its short name in a file, and its label for a reader."""
    fields = (factor_field(name, labels.get(name, name)) for name in names)
    return [Message("{factor}", factor=field) for field in fields]
