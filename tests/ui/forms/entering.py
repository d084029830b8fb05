"""Whole tariffs entered through the forms alone, each with bills worked out independently.

Each function takes a Driver whose form shows a blank draft: the rules, a schedule or a rider.
"""

from PySide6.QtWidgets import QApplication

SUMMER = ("June", "July", "August", "September")
WINTER = ("October", "November", "December", "January", "February", "March", "April", "May")


def oppd_rules(desk):
    desk.enter("style.energy_prices_in", "Cents")
    desk.click("seasons", "Add seasons")
    desk.enter("seasons.by", "Date of service")
    desk.enter("seasons.seasons.1.label", "Non-summer")
    desk.toggle("seasons.seasons.0.months", *SUMMER)
    desk.toggle("seasons.seasons.1.months", *WINTER)


def oppd_231(desk):
    demand = desk.add("determinants", "Billing demand")
    for share, months in (("85%", SUMMER), ("60", WINTER)):
        term = desk.add((*demand, "terms"), percent=share, months="11")
        desk.toggle((*term, "in_months"), *months)
    desk.click((*demand, "floors"), "Add")
    desk.enter((*demand, "floors", 0), "18 kW")
    desk.click((*demand, "power_factor"), "Add")
    desk.fill(
        (*demand, "power_factor"),
        method="Part of the gap up to the target share of kVA",
        target="85",
        adjusts="Each month's demand",
    )
    desk.add("charges", "Fixed charge", label="Service charge", price="$19.86")
    charge = desk.add("charges", "Demand charge")
    desk.enter((*charge, "blocks", 0, "price"), "5.38")
    blocks = (*desk.add("charges", "Energy charge"), "blocks")
    desk.click(blocks, "Vary by", "Season")
    desk.click(blocks, "Add a block")
    desk.paste(
        (*blocks, 0, "size"),
        "\tSummer\tNon-summer\r\nFirst 300 kWh\t7.38\t5.93\r\nAll additional\t5.81¢\t$0.0450\r\n",
    )
    desk.click(blocks, "Sizes are per", "Billing demand")


OPPD_231_PERIODS = (
    {"start": "2022-08-01", "end": "2022-09-01", "kwh": 80000, "kw": 200, "kva": 260},
    {"start": "2023-04-01", "end": "2023-05-01", "kwh": 60000, "kw": 120, "kva": 130},
)
OPPD_231_TOTALS = [
    # 200 + (221 - 200) / 2 = 210.5 kW: 19.86 + 1,132.49 + 4,660.47 + 978.99
    "6791.81",
    # 85% of 210.5 = 178.925 kW: 19.86 + 962.62 + 3,183.08 + 284.51
    "4450.07",
]


def pso_rules(desk):
    desk.click("seasons", "Add seasons")
    desk.enter("seasons.seasons.0.label", "On-peak season")
    desk.enter("seasons.seasons.1.label", "Off-peak season")
    desk.toggle("seasons.seasons.0.months", *SUMMER, "October")
    desk.toggle("seasons.seasons.1.months", *WINTER[1:])
    desk.paste(
        "holidays.0.name", "Independence Day\tJuly 4\nLabor Day\tFirst Monday in September\n"
    )


def pso_rstod(desk):
    calendar = desk.add("calendars")
    desk.paint(calendar, "On peak", days=range(5), hours=range(14, 19), part="On-peak season")
    desk.choose((*calendar, "windows", 0, "except_holidays"), "Independence Day", "Labor Day")
    desk.add("charges", "Fixed charge", label="Base service charge", price="17.00")
    for label, period, price in (
        ("On-peak energy", "on peak", "$0.211175"),
        ("Off-peak energy", "off peak", "4.3358¢"),
    ):
        charge = desk.add("charges", "Energy charge", label=label, on=f"Energy billed, {period}")
        desk.enter((*charge, "blocks", 0, "price"), price)
        desk.click((*charge, "when"), "Add a condition", "Season")
    charge = desk.add("charges", "Energy charge", label="Off-peak season energy")
    desk.click((*charge, "when"), "Add a condition", "Season")
    desk.choose((*charge, "when", "season", "one_of"), "On-peak season", "Off-peak season")
    QApplication.clipboard().setText(
        "First 475 kWh\t$0.066940\nNext 775 kWh\t$0.044374\nOver 1,250 kWh\t$0.029752\n"
    )
    desk.table_menu((*charge, "blocks"), "Paste over the whole table")


def pso_fuel_rider(desk):
    desk.add("factors", label="Fuel cost adjustment", value="0.035598")
    charge = desk.add("charges", "Energy charge", label="Fuel")
    desk.table_menu((*charge, "blocks", 0, "price"), "Use a factor", "Fuel cost adjustment")


PSO_RSTOD_PERIODS = (
    {"start": "2024-02-01", "end": "2024-03-01", "kwh": 1500},
    {"start": "2024-07-01", "end": "2024-08-01", "kwh_on_peak": 300, "kwh_off_peak": 900},
)
PSO_RSTOD_TOTALS = [
    "144.03",  # 17.00 + 31.80 + 34.39 + 7.44 + 53.40
    "162.09",  # 17.00 + 63.35 + 39.02 + 42.72
]


def flat_schedule(desk):
    desk.add("charges", "Fixed charge", label="Monthly charge", price="15")
    charge = desk.add("charges", "Energy charge")
    desk.enter((*charge, "blocks", 0, "price"), "10¢")


def net_metering_rider(desk):
    """For accounts that elect it."""
    desk.tick("optional")
    desk.add("determinants", "Netting")
    desk.add("factors", label="Avoided energy cost", value="$0.03127")
    bank = desk.add("charges", "Credit bank", label="Net energy credit", payout_from="$100")
    desk.enter((*bank, "earnings", 0, "price"), "Avoided energy cost")


NET_METERING_PERIODS = (
    {"start": "2024-03-01", "end": "2024-04-01", "kwh": 400, "kwh_received": 1200},
    {"start": "2024-04-01", "end": "2024-05-01", "kwh": 500, "kwh_received": 450},
    {"start": "2024-05-01", "end": "2024-06-01", "kwh": 700, "kwh_received": 100},
)
NET_METERING_TOTALS = [
    "15.00",  # 800 kWh × 0.03127 = 25.02 is banked
    "0.00",  # 15.00 + 5.00, all paid from the bank
    "69.98",  # 15.00 + 60.00 - 5.02
]
