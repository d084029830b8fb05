"""The charge forms. Each is lowered in `rating/` and drawn in `documents/`."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from tariffdesk.tariff.record import Key, Month, Name, Number, Record, about
from tariffdesk.tariff.values import WHOLE, Condition, Value, condition


def _price(title: str = "Price") -> Any:
    # A draft may lack a price for now; checks report it, and it never bills as zero.
    return about(title, None, role="value")


def _groups(title: str, *default: str) -> Any:
    return about(title, default, role="groups")


class BaseCharge(Record):
    name: Name = about("Short name")
    label: str = about("Name on the bill")
    clause: str = about("Clause that authorizes it", "")
    when: Condition = condition()
    groups: tuple[Key, ...] = about("Also counts in these groups", ())


class Fixed(BaseCharge):
    """A yearly price is billed in equal parts: in `months`, or else in all twelve."""

    form: Literal["fixed"] = "fixed"
    price: Value | None = _price()
    per: Literal["month", "day", "year", "bill"] = about("Per", "month")
    months: tuple[Month, ...] = about("Due only in these billing months", (), role="months")
    times: Name | None = about("For each", None, role="quantity")


class Block(Record):
    """The next `size` units, times `per` if given. The last block has no size."""

    size: Value | None = about("Size", None, role="value")
    per: Name | None = about("Size is for each", None, role="quantity")
    price: Value | None = _price()
    blocks: tuple["Block", ...] = about("Blocks within this block", (), alias="block")


class Blocked(BaseCharge):
    """A quantity priced in blocks. A bare `price` is short for one block."""

    on: Name
    percent: Value = about("Share of the quantity that is billed, %", WHOLE, role="value")
    blocks: tuple[Block, ...] = about("Blocks", alias="block", min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _read_flat_price(cls, given: object) -> object:
        if isinstance(given, dict) and "price" in given and not {"block", "blocks"} & set(given):
            rest = {key: value for key, value in given.items() if key != "price"}
            return rest | {"block": [{"price": given["price"]}]}
        return given


class Energy(Blocked):
    form: Literal["energy"] = "energy"
    on: Name = about("Billed on", "net_kwh", role="quantity")
    blocks_on: Name | None = about("Blocks filled, pro rata, by", None, role="quantity")


class Demand(Blocked):
    form: Literal["demand"] = "demand"
    on: Name = about("Billed on", "kw", role="quantity")


class Reactive(BaseCharge):
    """Does not apply to a period that lacks the quantity it is billed on."""

    form: Literal["reactive"] = "reactive"
    price: Value | None = _price()
    on: Name = about("Billed on", "kvar", role="quantity")
    allowance: Value = about("Allowance, %", role="value")
    of: Name = about("Allowance is a share of", "kw", role="quantity")


class Item(Record):
    code: Key = about("Code")
    label: str = about("Description")
    price: Value | None = _price()
    kwh: Number | None = about("kWh a month", None)
    unit: str = about("Counted in", "each")
    at_least: Number | None = about("Least amount", None)


class PerItem(BaseCharge):
    """A price list. An account lists its `items`; a period lists its `fees`."""

    form: Literal["per_item"] = "per_item"
    per: Literal["month", "year", "occasion"] = about("Per", "month")
    items: tuple[Item, ...] = about("Price list", alias="item")


class Percentage(BaseCharge):
    """A share of earlier lines of the bill, or of an amount such as what is past due."""

    form: Literal["percentage"] = "percentage"
    percent: Value | None = _price("Percent")
    of: tuple[Key, ...] = _groups("Of these lines", "schedule")
    excluding: tuple[Key, ...] = _groups("But not these")
    on: Name | None = about("Or of this amount instead", None, role="quantity")
    at_least: Value | None = about("Least amount", None, role="value")


class Floor(Record):
    """`amount`, for each of `times` if given, plus the lines in `plus`."""

    amount: Value | None = about("Amount", None, role="value")
    times: Name | None = about("For each", None, role="quantity")
    plus: tuple[Key, ...] = _groups("Plus these lines")
    when: Condition = condition()


class Minimum(BaseCharge):
    """A line that makes the lines in `of` up to the highest floor.

    With `settled_in`, the floors are for the twelve billing months that end with that one.
    """

    form: Literal["minimum"] = "minimum"
    floors: tuple[Floor, ...] = about("The highest of", alias="floor", min_length=1)
    of: tuple[Key, ...] = _groups("Lines that count toward it", "schedule")
    settled_in: Month | None = about("If for a year, settled on the bill of", None)


class Earning(Record):
    label: str = about("Name")
    on: Name = about("Earned on", "excess_kwh", role="quantity")
    price: Value | None = _price("Credit")
    when: Condition = condition()


class CreditBank(BaseCharge):
    """Credit carried between bills: dollars earned, a bill's negative balance, or excess kWh."""

    form: Literal["credit_bank"] = "credit_bank"
    holds: Literal["dollars", "negative_balance", "kwh"] = about("The bank holds", "dollars")
    earnings: tuple[Earning, ...] = about("Dollars are earned by", (), alias="earning")
    usable: Literal["next_bill", "same_bill"] = about("Dollars are usable from", "next_bill")
    offsets: tuple[Key, ...] = _groups("Lines that it may offset", "all")
    payout_months: tuple[Month, ...] = about("Paid out in", (), role="months")
    expiry_months: tuple[Month, ...] = about("Expires after the bill of", (), role="months")
    payout_on_final_bill: bool = about("Paid out on a final bill", False)
    payout_price: Value | None = _price("Price of a kWh paid out")
    payout_from: Number | None = about("A payout may be elected from this balance", None)
    payout_after_months: int | None = about("Or once carried longer than, months", None, ge=0)


class FormulaCharge(BaseCharge):
    form: Literal["formula"] = "formula"
    amount: Value | None = _price("Amount")


class RoundUp(BaseCharge):
    """A gift that makes the bill up to a whole dollar. It is last, untaxed, and not revenue."""

    form: Literal["round_up"] = "round_up"


Charge = Annotated[
    Fixed
    | Energy
    | Demand
    | Reactive
    | PerItem
    | Percentage
    | Minimum
    | CreditBank
    | FormulaCharge
    | RoundUp,
    Field(discriminator="form"),
]
