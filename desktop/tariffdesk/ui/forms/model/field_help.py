"""The line of help under each field, or choice, whose title does not say enough."""

from tariffdesk.tariff import calendars, charges, determinants, factors, practice, revision, rules
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.record import Record
from tariffdesk.tariff.style import SheetStyle

_SHORT_NAME = "For formulas and files. It follows the name."
_ANY_MONTH = "With none chosen, every month counts."
_DEMAND_WINDOW = "Demand is the highest average over this long. Used only with interval data."
_AVERAGE = "To average the highest few demands, first add that under the rules' Other readings."
_TIME_LIMIT = "Leave it empty if there is no limit."

# A record also has the help of the records that it extends.
_HELP: dict[type[Record], dict[str, str]] = {
    charges.BaseCharge: {
        "name": _SHORT_NAME,
        "clause": 'Such as "Section 4.2". Calculations and audits cite it.',
        "groups": (
            "Rarely needed. It lets a discount, tax or minimum bill pick several charges by one "
            'name, such as "Base rate".'
        ),
        "tax": (
            "A tax is billed after all other charges and credits, and is not revenue. It is taken "
            "of another tax only if it names that tax."
        ),
        "places": (
            "If the rate depends on where the account is. The rate above is then for everywhere "
            "else, and may be left empty."
        ),
    },
    charges.Fixed: {
        "months": "With none chosen, it is due on every bill.",
        "times": "To charge it for each meter, dwelling unit or kVA of transformer.",
    },
    charges.Blocked: {"percent": "Usually 100%, for all of the kWh or kW."},
    charges.Energy: {
        "blocks_on": (
            "Rarely needed. For time-of-use prices whose blocks go by the whole bill's kWh: each "
            "period gets its share of every block."
        ),
    },
    charges.Demand: {"on": _AVERAGE},
    charges.MarketPrice: {
        "percent": "The prices come with the account. For a fixed adder, add a price per kWh.",
        "market_name": "Such as: day-ahead LMP at the North Hub. If empty, it is the market price.",
    },
    charges.Market: {
        "energy": "It needs interval data and market prices, or the month's value from the bill."
    },
    charges.Reactive: {"allowance": "What is free, such as 30% of the kW."},
    charges.Percentage: {
        "percent": "For a discount, enter a minus sign.",
        "excluding": (
            "Lines to leave out, such as credits or late charges. A tax is always left out, unless "
            "it is named above."
        ),
        "on": "For a late charge: an amount entered with the bill, in place of its lines.",
        "at_least": "Charged if the percentage comes to less.",
    },
    charges.Floor: {
        "times": "For a minimum per day, per kVA or per dwelling unit.",
        "plus": 'For a minimum such as "the customer charge plus the demand charge".',
    },
    charges.Minimum: {
        "of": "If these come to less than the minimum, a line makes up the difference.",
        "settled_in": (
            "For an annual minimum: the month whose bill makes up the year's shortfall. A final "
            "bill does too."
        ),
    },
    charges.CreditBank: {
        "offsets": "The credit pays these lines. What is left is carried forward.",
        "payout_months": "The balance is paid to the customer on these months' bills.",
        "credits": "Such as a generation credit. Put the bank after the minimum bill.",
        "payout_after_netting": (
            "A true-up: the month is netted first, and what is then left is paid. Otherwise only "
            "the balance from earlier bills is paid."
        ),
        "period_prices": (
            "With netting by time of use, each period has its own bank. A period that is not "
            "listed is paid the price above."
        ),
        "expiry_months": "The balance is forfeited after these months' bills.",
    },
    determinants.BaseDeterminant: {"name": _SHORT_NAME},
    determinants.Classification: {"value": "The class that accounts on this sheet are put in."},
    determinants.DemandTerm: {
        "of": _AVERAGE,
        "percent": "For a ratchet, its percentage, such as 70%.",
        "months": "For a ratchet, how many earlier months count, such as 11. For this month, 0.",
        "looks_at": "An earlier billing demand includes its own ratchet, minimum and power factor.",
        "in_months": _ANY_MONTH,
        "without_history": "Rarely needed. For new premises that have none of those months.",
    },
    determinants.PowerFactor: {
        "method": 'If the meter gives kVARh, also add "Power factor from kVARh", below.',
        "target": "Demand is raised when the power factor is below this. Enter 95, 95% or 0.95.",
    },
    determinants.LoadFactorCap: {
        "hours": "For billing demand of at most kWh ÷ 100, enter 100.",
        "percent": "In place of hours: this share of the period's days × 24.",
        "limits": "It comes after any power factor adjustment.",
    },
    determinants.Figure: {
        "stands_for": "Rarely needed. As for a reference demand after an outage."
    },
    determinants.History: {
        "months": "How many months before this one count. If empty, all service under this sheet.",
        "in_months": _ANY_MONTH,
    },
    determinants.Adjustment: {"percent": "As for transformer losses. To lower them, enter -2%."},
    determinants.Netting: {"by_period": "If not, the whole bill's kWh are netted together."},
    factors.Factor: {
        "name": _SHORT_NAME,
        "vouched_to": "Optional. Later bills warn that it is out of date.",
        "basis": "Which bills get a new value, when it takes effect partway through a period.",
    },
    factors.Worksheet: {
        "name": _SHORT_NAME,
        "entries": "The figures that are typed in each time, such as costs and sales.",
        "calculations": "Formulas on the entries. The last one is the result.",
    },
    factors.Calculation: {"name": _SHORT_NAME, "formula": "Type = and then the entries' names."},
    calendars.Season: {"name": _SHORT_NAME},
    calendars.Calendar: {
        "declared": (
            "For hours that are announced and not listed, so that their usage is entered from each "
            "bill."
        ),
        "standard_time": "In summer the hours are then an hour later by the clock.",
        "events": (
            "Critical-peak or curtailment hours, or the system's peak. Their dates are pasted "
            "under Events."
        ),
    },
    calendars.EventList: {
        "period": "Every sheet that has this period shares one list of dates.",
        "months": "Leave all unchecked if every month has one.",
    },
    calendars.Holiday: {"first_year": "Before this year it is an ordinary day."},
    revision.Eligibility: {
        "warning": 'Set the test under "Requires". The bill is still calculated.'
    },
    revision.AveragePowerFactor: {
        "places": "2 gives a whole percent, such as 0.85. 4 gives 0.8472.",
        "leading": "In interval data, or as entered, they have a minus sign.",
    },
    revision.Revision: {
        "power_factor": "Without it, a bill uses only a power factor that is entered.",
        "basis": "Which bills get this revision, when it takes effect partway through a period.",
        "category": 'Its heading in the table of contents, such as "Residential".',
        "position": "Sheets with lower numbers come first.",
        "withdrawn": "The sheet ends: nothing is billed on it from that date.",
        "rate_codes": "The billing system's codes for this sheet, if prices differ among them.",
        "optional": "If not, every account on its schedules gets it.",
        "not_with": "A bill warns if the account has both.",
        "replaces_charges": "The schedule's charges that are dropped when this rider applies.",
        "replaces_when": (
            "Leave it empty if it always does. On other bills the schedule's charges stand, as "
            "after a rider's term."
        ),
        "demand_minutes": _DEMAND_WINDOW,
        "meters_added": (
            "Added meters get one bill, with one set of fixed charges and blocks. A charge may "
            "then go by the number of meters."
        ),
    },
    revision.Sheet: {"replaces": "For a first revision here: the date of the sheet before it."},
    rules.Fact: {
        "name": _SHORT_NAME,
        "default": "With none, a bill that needs it asks for it.",
        "help": "Shown to whoever enters an account.",
    },
    rules.Quantity: {
        "name": _SHORT_NAME,
        "of": "The maximum demand for all hours, or that of one time-of-use period.",
        "each_event": "A charge that rests on it gets a line for each event in a period's Details.",
        "from_intervals": "A figure that is entered with the bill is used first.",
        "help": "Shown to whoever enters a bill.",
    },
    rules.Proration: {
        "scales": "These are multiplied by the bill's days over a standard month's.",
    },
    rules.Rules: {
        "demand_minutes": _DEMAND_WINDOW,
        "periods": "How bills and sheets name each period, such as on-peak.",
    },
    practice.Practice: {"sharing": "For a bill that spans a rate change or two seasons."},
    BackBilling: {
        "clause": 'The rule that an audit and its letter cite, such as "Rule 12".',
        "refund_months": _TIME_LIMIT,
        "collect_months": _TIME_LIMIT,
        "tolerance": "An audit counts a difference up to this as rounding.",
        "estimate_years": "Each missing month is estimated from that month in earlier years.",
        "estimated_by_staff": "For these, an audit makes no estimate of its own.",
    },
    SheetStyle: {
        "order_name": (
            'Such as "Ordinance". If empty, it is Order for a commission, Resolution for a board, '
            "and Ordinance/Resolution for a council."
        ),
        "names_riders": "Only those approved with it or earlier: an approved sheet never changes.",
        "stamp_box": "Leave it empty for no box.",
        "energy_prices_in": "How they are printed, and how a bare figure is read when you type it.",
    },
}

# By field, then by choice.
CHOICE_HELP: dict[str, dict[str, str]] = {
    "kept_in": {"table": "Choose Values, above, to paste or see them."},
    "blocks_start": {
        "each_day": "Each day's own kWh fill the blocks. It needs intervals, or each day's kWh.",
    },
    "adjusts": {
        "each_month": "Before the ratchet, which then looks back on adjusted demands.",
        "result": "After the ratchet, by this month's power factor.",
    },
    "by": {
        "billing_month": "A whole bill is in one season.",
        "date": "A bill that spans two seasons is split by days.",
    },
}


def help_for(kind: type[Record], field: str) -> str:
    """Return the help for a field of that kind of record, or "" if it needs none."""
    found = (_HELP.get(base, {}).get(field) for base in kind.__mro__)
    return next(filter(None, found), "")
