"""What people type, and what it means to every reader. REFUSED marks what none may guess at."""

from datetime import date, datetime
from decimal import Decimal

REFUSED = "refused"


def _numbers(meanings, refused):
    found = {text: Decimal(value) for value, texts in meanings.items() for text in texts}
    return found | dict.fromkeys(refused, REFUSED)


_NOT_NUMBERS = ["ten", "1.2.3", "1,35", "0,075", "1.350,50", "1_350", "+-5", "--5", "(5", "5)"]
DOLLARS = _numbers(
    {
        "1234.50": ["1234.5", "1,234.50", "$1,234.50", "$ 1234.50", "1234.50$", "1.2345E3"],
        "12": ["12", "+12", "12.", "012", "\u200e12", "$\xa012"],
        "0": ["0.00", " $ -   ", "$-"],
        "0.50": [".5", "$.50"],
        "-12.50": [
            *("-12.50", "\u221212.50", "-$12.50", "$-12.50", "12.50-"),
            *("(12.50)", "($12.50)", "$(12.50)", "12.50 CR", "$12.50cr"),
        ],
    },
    [*_NOT_NUMBERS, "-12.50 CR", "(12.50) CR", "(-12.50)", "$$5", "12.50 DR"],
)
KWH = _numbers(
    {
        "1350": ["1350", "1,350", "1,350 kWh", "1350KWH", "1.35e3", "1.35E+003", "+1350"],
        "0.125": ["0.125", ".125", "1.25e-1"],
    },
    [*_NOT_NUMBERS, "12 therms", "5¢", "0x10"],
)
PRICES_PER_KWH = _numbers(
    {
        "0.075": ["0.075", "$0.075", "7.5¢", "7.5 cents", "7.5E-2"],
        "-0.00186": ["-0.00186", "(0.00186)", "0.00186 CR", "-0.186¢", "(0.186¢)"],
    },
    ["0,075", "7.5%", "$7.5¢", "0.0.75", "(0.075"],
)

DATES = {
    **dict.fromkeys(
        [
            *("2024-06-13", "2024/6/13", "2024.06.13", "2024-Jun-13", "20240613"),
            *("6/13/2024", "06/13/24", "6-13-2024", "2024-06-13 00:00:00", "6/13/2024 12:00 AM"),
            *("June 13, 2024", "jun. 13th 2024", "13 Jun 2024", "13-Jun-24", "13JUN2024"),
            *("Thursday, June 13, 2024", "13JUN24:00:00:00"),
        ],
        date(2024, 6, 13),
    ),
    "Sept 3, 2024": date(2024, 9, 3),
    "6/3/45": date(2045, 6, 3),
    "6/3/49": date(2049, 6, 3),
    "6/3/50": date(1950, 6, 3),
    "June 3 12:00 AM": REFUSED,
    **dict.fromkeys(["soon", "6/3", "2/30/2024", "30/6/2024", "6/3/0224", "Juno 3, 2024"], REFUSED),
}
# A usage file's other rows or its owner settle these. Nothing does where they are typed.
DATES_OF_UNKNOWN_ORDER = dict.fromkeys(["3.6.2024", "24-06-03", "6-3-24"], REFUSED)

MONTHS = {
    **dict.fromkeys(
        ["2024-07", "2024/7", "202407", "2024.07", "7/2024", "July 2024", "Jul-24", "7/15/24"],
        date(2024, 7, 1),
    ),
    # Excel shows 2024.10 as 2024.1.
    **dict.fromkeys(["2024-13", "July", "7/24", "2024.1"], REFUSED),
}

MOMENTS = {
    **dict.fromkeys(
        [
            *("2024-06-13T14:00-05:00", "2024-06-13T19:00:00Z", "2024-06-13 14:00:00.000-0500"),
            *("6/13/2024 2:00 PM CDT", "6/13/24 2 pm CDT", "13-Jun-24 19:00 UTC"),
        ],
        datetime.fromisoformat("2024-06-13T19:00Z"),
    ),
    "2024-06-13 24:00 UTC": datetime.fromisoformat("2024-06-14T00:00Z"),
    **dict.fromkeys(
        ["2024-06-13 25:00 UTC", "6/13/2024 14:00 AM CDT", "2024-06-31 14:00Z"], REFUSED
    ),
}

YES_OR_NO = {
    **dict.fromkeys(["yes", "Y", "TRUE", "t", "1", "x"], True),
    **dict.fromkeys(["No", "n", "false", "F", "0"], False),
    "perhaps": REFUSED,
}

# Each heads the same bill: its start, its end, its kWh and its total.
HEADINGS = [
    ["start", "end", "kwh", "billed_total"],
    ["START", " End ", "KWH", "Billed Total"],
    ["From", "To", "K Wh", "Amount Billed ($)"],
    ["FromDate", "ToDate", "kWh.", "BillAmount"],
    ["SVC_FROM_DT", "SVC_TO_DT", "Kilowatt-hours", "Bill Amt."],
    ["Prior Read Date", "Present Read Date", "kWh*", "Total-Billed"],
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]
DELIMITERS = [",", ";", "\t", "|"]
