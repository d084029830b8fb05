"""The templates that a new sheet can start from, and filling one in with the user's answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from tariffdesk.actions.template_questions import STEPS, Interview
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.files import read_toml
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.charges import BaseCharge
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.labels import rules_for
from tariffdesk.tariff.revision import Revision

P = TypeVar("P", BaseCharge, Factor)
TEMPLATES = RESOURCES / "templates"


@dataclass(frozen=True)
class Template:
    """A sheet with no figures, what it is for, and the steps that shape it to a user's answers."""

    sheet: Revision
    purpose: str
    asks: tuple[str, ...]
    # Whether its charge and factor are labeled with the sheet's title.
    titled: bool


def list_templates() -> list[Template]:
    """Return the templates, in the order in which they are offered."""
    placeholders = {"code": "TEMPLATE", "effective": date.today()}
    return [
        Template(
            validated(Revision, placeholders | table["sheet"]),
            table["purpose"],
            tuple(table.get("asks", ())),
            table.get("titled", False),
        )
        for table in read_toml(TEMPLATES / "sheets.toml")["template"]
    ]


def fill_template(
    template: Template, book: Book, title: str, effective: date, answers: Mapping[str, str]
) -> Interview:
    """Shape a template to the answers so far, and list the questions that they raise.

    `answers` are texts, by the keys of those questions. Nothing is saved.
    """
    sheet = template.sheet.but(effective=effective, status="draft")
    if template.titled:
        sheet = labeled_by_title(sheet, title)
    interview = Interview(book, answers, sheet, rules_for(sheet, book))
    for step in template.asks:
        STEPS[step](interview)
    return interview


def labeled_by_title(rider: Revision, title: str) -> Revision:
    """Name a rider's lines for a new title, so that a bill tells them from its model's.

    A lone charge or factor takes the title. Of several, only a label with the old title changes.
    """
    factor = title if title.lower().endswith("factor") else f"{title} factor"

    def relabeled(parts: tuple[P, ...], alone: str) -> tuple[P, ...]:
        if len(parts) == 1:
            return (parts[0].but(label=alone),)
        return tuple(part.but(label=part.label.replace(rider.title, title)) for part in parts)

    return rider.but(
        charges=relabeled(rider.charges, title), factors=relabeled(rider.factors, factor)
    )
