"""A small book and extracts whose figures can be worked on paper.

From 2020, S is $10 a month, 10 cents a kWh in summer and 8 in winter. From 2024: $12, 11 and 8.
G is $20 and 5 cents, with a fuel rider whose factor the book does not give. N is new in 2024.
"""

from contextlib import contextmanager
from datetime import date

from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies.rates_as_of import pin_rates
from tests import making

BEFORE, AFTER = date(2023, 6, 1), date(2024, 6, 1)
JANUARY, JULY = "2022-01-01,2022-02-01", "2022-07-01,2022-08-01"
HEADINGS = "account,schedule,start,end,kwh"
# At present: 90 + 110, 50 + 30. Proposed: 92 + 122, 52 + 34.
TWO_ACCOUNTS = (
    f"A,S,{JANUARY},1000",
    f"A,S,{JULY},1000",
    f"B,S,{JANUARY},500",
    f"B,S,{JULY},200",
)
RULES = making.rules("""
    [seasons]
    by = "billing_month"
    season = [
      { name = "summer", label = "Summer", months = [6, 7, 8, 9] },
      { name = "winter", label = "Winter", months = [1, 2, 3, 4, 5, 10, 11, 12] },
    ]
""")
FUEL = making.revision(
    """
    factor = [{ name = "FUEL", label = "Fuel" }]
    charge = [{ form = "energy", name = "fuel", label = "Fuel", price = "FUEL" }]
    """,
    code="F",
    kind="rider",
    title="Fuel Rider",
    schedules=["G"],
)


def schedule(service, energy, more="", **fields):
    return making.revision(
        f"""
        charge = [
          {{ form = "fixed", name = "service", label = "Service", price = {service} }},
          {{ form = "energy", name = "energy", label = "Energy", price = {energy} }},
          {more}
        ]
        """,
        **fields,
    )


def by_season(summer, winter):
    return f'{{ by = "season", values = {{ summer = {summer}, winter = {winter} }} }}'


def book(*more):
    return making.book(
        RULES,
        schedule("10.00", by_season("0.1000", "0.0800")),
        schedule("12.00", by_season("0.1100", "0.0800"), effective="2024-01-01"),
        schedule("20.00", "0.0500", code="G", title="General", position=1),
        schedule("30.00", "0.0400", code="N", title="New", position=2, effective="2024-01-01"),
        FUEL,
        *more,
    )


def stocked(library):
    library.add_book(SampledBook(book(), {}))
    return library


def sides(a_book):
    return pin_rates(a_book, BEFORE), pin_rates(a_book, AFTER)


def written(folder, *rows, headings=HEADINGS):
    path = folder / "extract.csv"
    path.write_text("\n".join((headings, *rows)) + "\n", "utf-8")
    return path


@contextmanager
def extract(folder, a_book, *rows, headings=HEADINGS):
    with Extract(written(folder, *rows, headings=headings), a_book) as opened:
        yield opened
