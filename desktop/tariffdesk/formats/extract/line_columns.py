"""The lines of a book's bills whose amounts a column of an extract may hold."""

import re
from collections import defaultdict

from tariffdesk.formats.parse_input.headings import expanded_words
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.references import ALL_TAXES, STANDARD_GROUPS, groups_of, names_used
from tariffdesk.tariff.revision import Revision

# The groups that every book has, each with its label and the words that billing systems use.
_GROUPS = {
    "fixed": (
        "Fixed charges",
        r"(monthly )?(cust(omer)?|basic|base|service|fixed|facility)( service)?",
    ),
    "energy": ("Energy charges", r"(base )?(energy|kwh|usage)"),
    "demand": ("Demand charges", r"(base )?(demand|kw)"),
    "reactive": ("Reactive power charges", r"reactive|kvar|power factor"),
    "per_item": ("Lamps and other items", r"lights?|lighting|lamps?"),
    "minimum": ("Minimum bill", r"(minimum|min)( bill)?( adj(ustment)?)?"),
    "schedule": ("All the schedule's own charges", r"base (rate|revenue)s?"),
    "riders": ("All riders", r"riders"),
    ALL_TAXES: ("All taxes", r"tax(es)?"),
}
_MONEY_WORDS = frozenset(("charge", "charges", "amount", "dollars", "revenue", "rev"))
_FILLER = _MONEY_WORDS | {"rider", "line", "billed", "total", "the", "of", "for", "and"}
# Many unlike lines share one of these, so a heading with no other word names none of them.
_VAGUE = frozenset((
    "tax", "fee", "fees", "cost", "credit", "adjustment", "adj", "surcharge", "rate", "factor",
    "program", "service", "energy", "demand", "power", "other", "meter", "payment", "late",
    "customer", "account",
))  # fmt: skip


class LineChoices:
    """The groups of a book's lines that a column may hold, by the codes that `groups_of` gives.

    `sections` has their labels under a title for each kind, and `labels` has them all.
    """

    def __init__(self, rates: Rates) -> None:
        self._sheets = [sheet for sheet in rates.sheets if sheet.charges]
        charges = [(charge, sheet) for sheet in self._sheets for charge in sheet.charges]
        used = {group for charge, sheet in charges for group in groups_of(charge, sheet)}
        self._riders = {s.code: s.title for s in self._sheets if s.kind == "rider"}
        self._charges = {
            charge.name: charge.label
            for charge, sheet in charges
            if charge.name not in STANDARD_GROUPS and (len(sheet.charges) > 1 or charge.tax)
        }
        self.sections = {
            "": {code: label for code, (label, _) in _GROUPS.items() if code in used},
            "A rider": {code: title for code, title in self._riders.items() if code in used},
            "One charge": dict(sorted(self._charges.items(), key=lambda pair: pair[1])),
        }
        self.labels = {charge.name: charge.label for charge, _ in charges} | {
            code: label for section in self.sections.values() for code, label in section.items()
        }

    def priced_by(self, name: str) -> tuple[str, ...]:
        """Return the codes of the lines that a factor or an attribute prices."""
        codes = (code for sheet in self._sheets for code in self._lines_using(name, sheet))
        return tuple(dict.fromkeys(codes))

    def named_by(self, heading: str) -> tuple[str, ...]:
        """Return the codes of the lines that a heading names, if it plainly names some."""
        every_word = expanded_words(heading)
        words = [word for word in every_word if word not in _FILLER]
        for code in self.sections[""]:
            # "Demand" alone may be kW, but "Demand Charge" and "Tax" are money.
            is_money = code in (ALL_TAXES, "riders") or not _MONEY_WORDS.isdisjoint(every_word)
            if is_money and re.fullmatch(_GROUPS[code][1], " ".join(words)):
                return (code,)
        named = defaultdict[frozenset[str], list[str]](list)
        for code in self.sections["A rider"]:
            named[_keywords(code)].append(code)
        for code, label in (*self.sections["A rider"].items(), *self._charges.items()):
            named[_keywords(label)].append(code)
        own = frozenset(words)
        if not own - _VAGUE and len(own) < 2:
            return ()
        if own in named:
            riders = [code for code in named[own] if code in self.sections["A rider"]]
            return tuple(dict.fromkeys(riders or named[own]))
        # Failing that, a part of one rider's title will do, as "Fuel" is.
        part = {*own} - {"adj"}
        titles = self.sections["A rider"].items()
        within = [code for code, title in titles if part - _VAGUE and part <= _keywords(title)]
        return (within[0],) if len(within) == 1 else ()

    def _lines_using(self, name: str, sheet: Revision) -> list[str]:
        """List a sheet's charges that use a name, or give a rider's code if it is the rider's."""
        using = [c.name for c in sheet.charges if any(used == name for _, used in names_used(c))]
        is_own = len(using) == len(sheet.charges) or name == sheet.code
        return [sheet.code] if is_own and sheet.code in self.sections["A rider"] else using


def _keywords(label: str) -> frozenset[str]:
    """Return the words that tell a line's label from others."""
    return frozenset(expanded_words(label)) - _FILLER
