"""The templates that a new sheet can start from, and filling one in with the user's answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from tariffdesk.actions.template_questions import STEPS, Interview
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.files import read_toml
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.labels import rules_for
from tariffdesk.tariff.revision import Revision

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
        label = title if title.lower().endswith("factor") else f"{title} factor"
        sheet = sheet.but(
            charges=tuple(charge.but(label=title) for charge in sheet.charges),
            factors=tuple(factor.but(label=label) for factor in sheet.factors),
        )
    interview = Interview(book, answers, sheet, rules_for(sheet, book))
    for step in template.asks:
        STEPS[step](interview)
    return interview
