"""The clause that says how a tax is billed: what it is taken of, where, and from whom."""

from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block
from tariffdesk.tariff.bill_order import groups_counted
from tariffdesk.tariff.charges import Charge, Percentage
from tariffdesk.tariff.references import groups_of


def taxes_clause(source: SheetSource) -> list[Block]:
    """Write a paragraph for each of a sheet's taxes."""
    return [sentence(_describe_tax(c, source)) for c in source.sheet.charges if c.tax]


def _describe_tax(tax: Charge, source: SheetSource) -> str:
    """Say where a tax comes on the bill, whether other taxes are taxed, and who pays it."""
    is_alone = sum(charge.tax for charge in source.sheet.charges) == 1
    subject = "this tax" if is_alone else f"the tax “{tax.label}”"
    first = f"{subject} is added after the charges and credits"
    if isinstance(tax, Percentage) and "all" in groups_counted(tax) and not tax.excluding:
        first += ", including any minimum bill, discount, fee or late charge"
    sentences = [first]
    if counted := groups_counted(tax):
        others = (
            groups_of(charge, sheet)
            for sheet in (source.sheet, *source.edition.sheets)
            for charge in sheet.charges
            if charge.tax and (sheet.code, charge.name) != (source.sheet.code, tax.name)
        )
        names_a_tax = any(not groups.isdisjoint(counted) for groups in others)
        which = "a tax that is not named above" if names_a_tax else "another tax"
        has_gift = any(c.is_gift for sheet in source.edition.sheets for c in sheet.charges)
        sentences.append(f"It is not charged on {which}{', or on a gift' if has_gift else ''}")
    if tax.places:
        sentences.append("Its rate is that of the place where the account is served")
    if tax.waivable:
        sentences.append("An account that is tax exempt does not pay it")
    return ". ".join(sentences)
