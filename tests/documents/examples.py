"""A small book that uses every form, and ways to read what is printed of it."""

import re

import pypdfium2

from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Grid, plain_text
from tariffdesk.tariff.revision import Paragraph
from tests.making import book, revision, rules, toml

RULES = """
periods = { on_peak = "on-peak", off_peak = "off-peak" }
holiday = [
  { name = "Independence Day", month = 7, day = 4, observed = "nearest_weekday" },
  { name = "Labor Day", month = 9, weekday = "mon", week = 1 },
]
fact = [
  { name = "phase", label = "Phase", kind = "choice", choices = { 1 = "One", 3 = "Three" } },
  { name = "transformer_kva", label = "Transformer capacity", unit = "kVA" },
]
[seasons]
by = "billing_month"
season = [
  { name = "summer", label = "Summer", months = [6, 7, 8, 9] },
  { name = "winter", label = "Winter", months = [10, 11, 12, 1, 2, 3, 4, 5] },
]
[[calendar]]
name = "peak"
otherwise = "off_peak"
[[calendar.window]]
period = "on_peak"
start = "14:00"
end = "19:00"
days = ["mon", "tue", "wed", "thu", "fri"]
seasons = ["summer"]
except_holidays = ["Independence Day", "Labor Day"]
"""

HOME = """
code = "RS"
title = "Residential Service"
category = "Residential"
position = 10
rate_codes = { 015 = "Standard" }
[sheet]
number = "3"
revision = 7
authority = [{ effective = 2020-01-01, order = "700001", docket = "PUD 2019-1" }]
[[text]]
heading = "Availability"
place = "before_prices"
body = "To homes in the service area, for domestic use."
[[text]]
heading = "Terms of payment"
body = "The service charge of {service} is due monthly.\\n\\n1. First term.\\n2. Second term."
[[charge]]
form = "fixed"
name = "service"
label = "Service charge"
price = 17.00
[[charge]]
form = "energy"
name = "energy"
label = "Energy charge"
block = [
  { size = 1350, price = { by = "season", values = { summer = 0.075008, winter = 0.0651 } } },
  { price = { by = "season", values = { summer = 0.10213, winter = 0.0432 } } },
]
"""

POWER = """
code = "LP"
title = "Large Power"
category = "Commercial"
position = 20
book_calendars = ["peak"]
sheet = { number = "4" }
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
floors = [18]
power_factor = { method = "ratio", target = 90 }
term = [{}, { percent = 85, months = 11, in_months = [6, 7, 8, 9], without_history = 75 }]
[[charge]]
form = "fixed"
name = "service"
label = "Service charge"
price = { by = "phase", values = { 1 = 29.00, 3 = 1145.50 } }
[[charge]]
form = "energy"
name = "peak"
label = "Energy charge"
on = "net_kwh_on_peak"
block = [
  { size = 150, per = "billing_kw", block = [{ size = 1000, price = 0.09 }, { price = 0.08 }] },
  { price = 0.05 },
]
[[charge]]
form = "demand"
name = "demand"
label = "Demand charge"
on = "billing_kw"
price = 12.25
[[charge]]
form = "reactive"
name = "reactive"
label = "Reactive power charge"
price = 0.33
allowance = 30
[[charge]]
form = "minimum"
name = "minimum"
label = "Minimum bill"
floor = [{ plus = ["service", "demand"] }, { amount = 1.40, times = "transformer_kva" }]
"""

FUEL = """
code = "FCA"
kind = "rider"
title = "Fuel Cost Adjustment"
category = "Riders"
position = 30
sheet = { number = "70" }
factor = [{ name = "FUEL", label = "Fuel factor", value = 0.035598 }]
charge = [{ form = "energy", name = "fuel", label = "Fuel", price = "FUEL" }]
[[worksheet]]
name = "fuel_factor"
label = "Fuel factor formula"
factor = "FUEL"
entry = [
  { name = "cost", label = "Cost of fuel" },
  { name = "over", label = "Over-recovery" },
  { name = "sales", label = "Sales", unit = "kWh" },
]
[[worksheet.calculation]]
name = "factor"
label = "Fuel factor"
unit = "$/kWh"
formula = "(cost - over) / sales"
places = 6
"""

SOLAR = """
code = "NEM"
kind = "rider"
title = "Net Metering"
category = "Riders"
position = 40
optional = true
schedules = ["RS"]
sheet = { number = "71" }
determinant = [{ form = "netting", name = "netting", label = "Netting" }]
[[charge]]
form = "credit_bank"
name = "bank"
label = "Generation credit"
offsets = ["energy"]
payout_months = [12]
payout_from = 100
earning = [{ label = "Excess generation", price = 0.0287 }]
"""


def with_text(*paragraphs, **fields):
    text = tuple(Paragraph.model_validate(paragraph) for paragraph in paragraphs)
    return revision(**fields).but(text=text)


def lamps(count):
    items = [
        {"code": f"L{n}", "label": f"Lamp of {n}0 watts", "price": f"{n}.25", "kwh": 4 * n}
        for n in range(1, count + 1)
    ]
    charge = {"form": "per_item", "name": "lamps", "label": "Lamps", "item": items}
    return revision(code="SL", title="Lighting", position=25, sheet={"number": 5}, charge=[charge])


def example(*more, **style):
    """`more` are further revisions; `style` is the house style."""
    sheets = (revision(text) for text in (HOME, POWER, FUEL, SOLAR))
    return book(rules(RULES, style=style), *sheets, *more)


def revised(text, *swaps, effective="2021-01-01", **fields):
    """The next revision of one of the sheets above, with each old piece of TOML swapped for new."""
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    sheet = toml(text)["sheet"]
    sheet["revision"] = sheet.get("revision", 0) + 1
    return revision(text, effective=effective, sheet=sheet, **fields)


def said(sheet, a_book=None):
    """Each paragraph of a sheet, and each row with " | " between its cells."""
    rates = (a_book or example()).rates(drafts=True).in_place([sheet])
    lines = []
    for block in build_sheet_content(Edition(rates, sheet.effective).source(sheet)):
        if isinstance(block, Grid):
            lines.append(" | ".join(plain_text(column.title) for column in block.columns))
            lines += [" | ".join(plain_text(cell.text) for cell in row.cells) for row in block.rows]
        else:
            lines.append(plain_text(block.text))
    return [line.replace("\xa0", " ") for line in lines]


def pages_of(pdf):
    """The text of each page, on one line."""
    with pypdfium2.PdfDocument(pdf) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    # PDFium marks a hyphen at the end of a line in its own way.
    return [re.sub(r"\s+", " ", text.replace("\ufffe", "-")) for text in texts]


def text_of(pdf):
    return " ".join(pages_of(pdf))


def letters_of(pdf):
    """Each page's letters, with their boxes: left, bottom, right and top."""
    with pypdfium2.PdfDocument(pdf) as document:
        return [
            [
                (chr(pypdfium2.raw.FPDFText_GetUnicode(text, at)), text.get_charbox(at))
                for at in range(text.count_chars())
            ]
            for text in (page.get_textpage() for page in document)
        ]


def outside_the_margins(pdf, right=72):
    """The pages that have ink within an inch of a side, or half an inch of the top or foot."""
    found = []
    with pypdfium2.PdfDocument(pdf) as document:
        for number, page in enumerate(document, 1):
            width, height = page.get_size()
            lefts, bottoms, rights, tops = zip(
                *(o.get_bounds() for o in page.get_objects()), strict=True
            )
            # An italic letter may overhang by a point or so.
            if (
                min(
                    min(lefts) - 72,
                    width - right - max(rights),
                    min(bottoms) - 36,
                    height - 36 - max(tops),
                )
                < -2
            ):
                found.append(number)
    return found
