"""The short names of the parts that a form adds, and what else follows from a first entry."""

import re

from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.mentions import symbol_of
from tariffdesk.tariff.naming import Namespace, joined_words
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.forms.model.field_specs import value_at
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import TextCodec

# A new paragraph with such a heading starts above the prices.
_OPENING = re.compile(
    r"availab\w+|applica\w+|eligibility|purpose|(character|type) of service", re.I
)


class NameInWords(TextCodec):
    """The short name of a part that has no label, shown and typed as words."""

    def _format(self, value: str) -> str:
        return capitalized(value.replace("_", " "))

    def _read(self, text: str) -> str:
        if not (text := text.strip()):
            raise TariffdeskError("This cannot be empty. Enter a name.")
        return joined_words(text if text.split()[0].isupper() else text[0].lower() + text[1:])


def name_for(label: str, kind: type[Record], root: Record, at: Location, glossary: Glossary) -> str:
    """Make the name of a new record of that kind, which is to stand at that location."""
    symbol = symbol_of(kind, value_at(root, (*at, "name")) or "", root, at)
    assert symbol and isinstance(root, AnyRevision)
    return Namespace(root, glossary.book).name_for(label, symbol, (*at, "name"))


def with_value(root: Record, at: Location, value: object, glossary: Glossary) -> Record:
    """Return the record with a value set, and with what follows from it.

    A row that this edit adds is named after its label. A first heading such as "Availability" puts
    its paragraph before the prices.
    """
    changed, owner = replaced(root, at, value), at[:-1]
    if at[-1:] == ("heading",) and not value_at(root, at) and _OPENING.fullmatch(str(value)):
        return replaced(changed, (*owner, "place"), "before_prices")
    is_new = at[-1:] == ("label",) and value_at(glossary.root, owner) is None
    if is_new and value_at(root, (*owner, "name")):
        name = name_for(str(value), type(part_at(root, owner)), root, owner, glossary)
        return replaced(changed, (*owner, "name"), name)
    return changed
