"""The charge forms: the kinds of charge that a sheet can have.

A form's record states its fields, its name in the editor, and which fields are prices and in what
unit. `rating/charges/` works out its bill lines, and `documents/clauses/` words it for the sheet.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import Field, model_validator

from tariffdesk.tariff.formatting import grouped, singular
from tariffdesk.tariff.record import Key, Location, Month, Name, Number, Record, about
from tariffdesk.tariff.values import WHOLE, Condition, Value, condition
from tariffdesk.tariff.wording import Terms, describe_block, each, unit_of

# The account attributes that taxes go by, and the place of an account that is in none listed.
TAX_PLACE = "tax_place"
TAX_EXEMPT = "tax_exempt"
ELSEWHERE = "Elsewhere"


class PriceField(NamedTuple):
    """One of a charge's prices. `at` is its location within the charge."""

    at: Location
    value: Value | None
    label: str
    unit: str
    # Whether it is an error to leave it empty.
    required: bool = True


class NamedPrice(NamedTuple):
    """A price that prose and formulas may refer to by name. Its unit is "$" or "%"."""

    value: Value
    label: str
    unit: str


def _price(title: str = "Price") -> Any:
    """Declare a price field. A draft may leave it empty, but it never bills as zero."""
    return about(title, None, role="value")


def _groups(title: str, *default: str) -> Any:
    """Declare a field that lists groups of bill lines."""
    return about(title, default, role="groups")


def _unless_empty(value: Value | None) -> Value | None:
    return None if value == "" else value


def _named(name: str, value: Value | None, label: str, unit: str = "$") -> dict[str, NamedPrice]:
    """Return the price under that name, or nothing if it has not been entered."""
    return {} if value is None or value == "" else {name: NamedPrice(value, label, unit)}


class TaxPlace(Record):
    """A city, county or other place, and a tax's rate there."""

    label: Key = about("Place")
    price: Value | None = _price("Rate")


class BaseCharge(Record):
    """The fields that every charge has, and what every form must state about itself.

    A `tax` comes after the other charges, and is not revenue. If it lists `places`, its own price
    is its rate everywhere else, and may be empty.
    """

    # What the editor calls the form, and its hint on what the form is for.
    noun: ClassVar[str]
    purpose: ClassVar[str]
    # The fields that the editor shows at first. The others are under More.
    main_fields: ClassVar[tuple[str, ...]]
    # A gift comes after every other charge, is not taxed, and is not revenue.
    is_gift: ClassVar[bool] = False
    # Whether the form has one price that a tax's rate could be.
    may_be_tax: ClassVar[bool] = False

    name: Name = about("Short name")
    label: str = about("Name on the bill")
    clause: str = about("Clause that authorizes it", "")
    when: Condition = condition()
    groups: tuple[Key, ...] = about("Grouped with other charges as", ())
    tax: bool = about("This is a tax", False)
    places: tuple[TaxPlace, ...] = about("Rates by place", (), alias="place")
    waivable: bool = about("Tax-exempt accounts do not pay it", True)

    @model_validator(mode="after")
    def _check_tax(self) -> Self:
        if self.tax and not self.may_be_tax:
            raise ValueError(f"a {self.noun} cannot be a tax")
        if self.places and not self.tax:
            raise ValueError("only a tax has rates by place: mark it as one, or remove the places")
        return self

    @property
    def own_price(self) -> Value | None:
        """The one price of a form that may be a tax, or None if it is empty."""
        return None

    def with_price(self, price: Value | None) -> Self:
        """Return a form that may be a tax with that as its one price."""
        raise NotImplementedError

    @property
    def tax_attributes(self) -> tuple[str, ...]:
        """The names of the account attributes that it goes by because it is a tax."""
        used = {TAX_PLACE: self.places, TAX_EXEMPT: self.tax and self.waivable}
        return tuple(name for name, is_used in used.items() if is_used)

    def in_place(self, place: str) -> Self | None:
        """Return the tax as a plain charge in one place, or None if it has no rate there."""
        for listed in self.places:
            if listed.label == place:
                return self.with_price(listed.price).but(label=f"{self.label}, {place}", places=())
        return None if self.own_price is None else self.but(places=())

    def _with_place_fields(self, own: Iterable[PriceField], unit: str) -> Iterator[PriceField]:
        """Yield the charge's own prices, then its rate in each place."""
        yield from (field._replace(required=not self.places) for field in own)
        for n, place in enumerate(self.places):
            label = f"{self.label}, {place.label}"
            yield PriceField(("places", n, "price"), place.price, label, unit)

    @abstractmethod
    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        """Yield each of the charge's prices, for rate changes, checks and the editor."""

    def named_prices(self) -> dict[str, NamedPrice]:
        """Return the prices that prose and formulas may refer to, by name."""
        return {}

    @property
    def spans_bills(self) -> bool:
        """Whether the charge carries an amount from one bill to a later one."""
        return False


class SinglePrice(BaseCharge):
    """A charge with one price, which prose and formulas call by the charge's short name."""

    # The name of the field that holds the price.
    price_field: ClassVar[str] = "price"
    may_be_tax = True

    @abstractmethod
    def price_unit(self, terms: Terms) -> str:
        """Return the unit of the price: "$", "%", or one such as "$/month"."""

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        price, unit = getattr(self, self.price_field), self.price_unit(terms)
        own = PriceField((self.price_field,), price, self.label, unit)
        return self._with_place_fields([own], unit)

    @property
    def own_price(self) -> Value | None:
        return _unless_empty(getattr(self, self.price_field))

    def with_price(self, price: Value | None) -> Self:
        return self.but(**{self.price_field: price})

    def named_prices(self) -> dict[str, NamedPrice]:
        unit = "%" if self.price_unit({}) == "%" else "$"
        return _named(self.name, getattr(self, self.price_field), self.label, unit)


class Fixed(SinglePrice):
    """A price for each month, day, year or bill, multiplied by `times` if that is given.

    A yearly price is billed in equal parts: in `months`, or else in all twelve.
    """

    noun = "fixed charge"
    purpose = "So much a month, day, year or bill"
    main_fields = ("price", "per")

    form: Literal["fixed"] = "fixed"
    price: Value | None = _price()
    per: Literal["month", "day", "year", "bill"] = about("Charged per", "month")
    months: tuple[Month, ...] = about("Due only in these billing months", (), role="months")
    times: Name | None = about("For each", None, role="quantity")

    def price_unit(self, terms: Terms) -> str:
        if self.times and (unit := unit_of(self.times, terms)):
            return f"$/{singular(unit)} per {self.per}"
        return f"$/{self.per}"


class Block(Record):
    """A price for the next `size` units, times `per` if given. The last block has no size.

    A block that is divided into further `blocks` has no price of its own.
    """

    size: Value | None = about("Size", None, role="value")
    per: Name | None = about("Size is for each", None, role="quantity")
    price: Value | None = _price()
    blocks: tuple["Block", ...] = about("Blocks within this block", (), alias="block")


class Blocked(BaseCharge):
    """A charge that prices a quantity in blocks. In a file, a bare `price` means one block."""

    main_fields: ClassVar[tuple[str, ...]] = ("blocks",)
    # The unit to assume if the quantity billed states none.
    default_unit: ClassVar[str]
    may_be_tax = True

    on: Name
    percent: Value = about("Share of the quantity that is billed", WHOLE, role="value", unit="%")
    blocks: tuple[Block, ...] = about("Blocks", alias="block", min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _read_flat_price(cls, given: object) -> object:
        """Turn a file's bare `price` into one block."""
        if isinstance(given, dict) and "price" in given and not {"block", "blocks"} & set(given):
            rest = {key: value for key, value in given.items() if key != "price"}
            return rest | {"block": [{"price": given["price"]}]}
        return given

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if self.places and (len(self.blocks) > 1 or self.blocks[0].blocks):
            raise ValueError("a tax has either blocks or rates by place: remove one or the other")
        return self

    @property
    def own_price(self) -> Value | None:
        return _unless_empty(self.blocks[0].price)

    def with_price(self, price: Value | None) -> Self:
        return self.but(blocks=(Block.model_construct(price=price),))

    def quantity_unit(self, terms: Terms) -> str:
        """Return the unit of the quantity billed, which is also that of the blocks' sizes."""
        return unit_of(self.on, terms) or self.default_unit

    @property
    def is_daily(self) -> bool:
        """Whether its blocks start again each day."""
        return False

    def price_unit(self, terms: Terms) -> str:
        """Return the unit of the blocks' prices, such as "$/kWh"."""
        return f"$/{self.quantity_unit(terms)}"

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        own = self._block_fields(self.blocks, (), self.label, terms)
        return self._with_place_fields(own, self.price_unit(terms))

    def named_prices(self) -> dict[str, NamedPrice]:
        """Return a flat price under the short name, and blocks' under names like energy_block_2."""
        return _named_block_prices(self.blocks, self.name, self.label)

    def _block_fields(
        self, blocks: tuple[Block, ...], at: Location, label: str, terms: Terms
    ) -> Iterator[PriceField]:
        """Yield the price of each innermost block, labeled as in "Energy, first 500 kWh"."""
        for index, block in enumerate(blocks):
            place, block_label = (*at, "blocks", index), label
            if len(blocks) > 1:
                size = grouped(block.size) if isinstance(block.size, Decimal) else "block of"
                per = each(block.per, terms) if block.per else None
                words = describe_block(index, len(blocks), size, self.quantity_unit(terms), per)
                block_label = f"{label}, {words}{' each day' if self.is_daily else ''}"
            if block.blocks:
                yield from self._block_fields(block.blocks, place, block_label, terms)
            else:
                unit = self.price_unit(terms)
                yield PriceField((*place, "price"), block.price, block_label, unit)


def _named_block_prices(blocks: tuple[Block, ...], name: str, label: str) -> dict[str, NamedPrice]:
    """Return the price of each innermost block, by name."""
    if len(blocks) == 1 and not blocks[0].blocks:
        return _named(name, blocks[0].price, label)
    found: dict[str, NamedPrice] = {}
    for number, block in enumerate(blocks, 1):
        inner = block.blocks or (block,)
        found |= _named_block_prices(inner, f"{name}_block_{number}", f"{label}, block {number}")
    return found


class Energy(Blocked):
    """A price per kWh.

    With `blocks_on`, that quantity fills the blocks, and `on` is shared among them in proportion.
    """

    noun = "energy charge"
    purpose = "Per kWh: flat, in blocks, or by time of use"
    main_fields = ("blocks", "blocks_start")
    default_unit = "kWh"

    form: Literal["energy"] = "energy"
    on: Name = about("Billed on", "net_kwh", role="quantity")
    blocks_start: Literal["each_bill", "each_day"] = about("Blocks start again", "each_bill")
    blocks_on: Name | None = about("Blocks are filled by", None, role="quantity")

    @property
    def is_daily(self) -> bool:
        return self.blocks_start == "each_day"


class Demand(Blocked):
    """A price per kW, or per unit of another demand."""

    noun = "demand charge"
    purpose = "Per kW: flat or in blocks"
    main_fields = ("blocks", "on")
    default_unit = "kW"

    form: Literal["demand"] = "demand"
    on: Name = about("Billed on", "kw", role="quantity")


class MarketPrice(Record):
    """A share of each hour's market price. The prices come with the account."""

    percent: Value = about("Share of the market price", WHOLE, role="value", unit="%")
    negative_prices: Literal["apply", "zero"] = about("A price below zero", "apply")
    market_name: str = about("The sheet calls the price", "")

    @property
    def price_noun(self) -> str:
        """What a sheet calls the price, without its article."""
        return self.market_name.strip().removeprefix("the ").removeprefix("The ") or "market price"


class Market(MarketPrice, BaseCharge):
    """A charge for each hour's kWh delivered, or a credit for those received, at its price."""

    noun = "hourly-priced energy"
    purpose = "A charge, or a credit for exports, at each hour's market price"
    main_fields = ("energy", "percent", "negative_prices", "market_name")

    form: Literal["market"] = "market"
    energy: Literal["delivered", "received"] = about("It is for", "delivered")

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        return iter(())


class Reactive(SinglePrice):
    """A price for reactive demand past an allowance. A period that lacks `on` is not charged."""

    noun = "reactive power charge"
    purpose = "Per kVAR or kVA past an allowance"
    main_fields = ("price", "allowance")

    form: Literal["reactive"] = "reactive"
    price: Value | None = _price()
    on: Name = about("Billed on", "kvar", role="quantity")
    allowance: Value = about("Allowance", role="value", unit="%")
    of: Name = about("Allowance is a share of", "kw", role="quantity")

    def price_unit(self, terms: Terms) -> str:
        return f"$/{unit_of(self.on, terms) or 'unit'}"


class Item(Record):
    """One row of a price list, such as a lamp, a pole or a fee."""

    code: Key = about("Code")
    label: str = about("Description")
    price: Value | None = _price()
    kwh: Number | None = about("kWh a month", None)
    unit: str = about("Counted in", "each")
    at_least: Number | None = about("Minimum charge", None)


class PerItem(BaseCharge):
    """A price list. An account lists the `items` that it has, and a period lists its `fees`."""

    noun = "price list"
    purpose = "Lamps, poles or fees"
    main_fields = ("items",)

    form: Literal["per_item"] = "per_item"
    per: Literal["month", "year", "occasion"] = about("Charged per", "month")
    items: tuple[Item, ...] = about("Price list", alias="item")

    def price_unit(self, terms: Terms) -> str:
        """Return the unit of the items' prices: "$" for a fee, or one such as "$/month"."""
        return "$" if self.per == "occasion" else f"$/{self.per}"

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        unit = self.price_unit(terms)
        for n, item in enumerate(self.items):
            yield PriceField(("items", n, "price"), item.price, f"{item.code}: {item.label}", unit)


class Percentage(SinglePrice):
    """A share of earlier lines of the bill, or of an amount such as what is past due."""

    noun = "percentage"
    purpose = "A discount, tax or late charge"
    main_fields = ("percent", "of")
    price_field = "percent"

    form: Literal["percentage"] = "percentage"
    percent: Value | None = _price("Percent")
    of: tuple[Key, ...] = _groups("Of these lines", "schedule")
    excluding: tuple[Key, ...] = _groups("But not these")
    on: Name | None = about("Or of this amount instead", None, role="quantity")
    at_least: Value | None = about("Minimum charge", None, role="value")

    def price_unit(self, terms: Terms) -> str:
        return "%"


class Floor(Record):
    """One candidate for a minimum bill: `amount`, times `times` if given, plus the `plus` lines."""

    amount: Value | None = about("Amount", None, role="value")
    times: Name | None = about("For each", None, role="quantity")
    plus: tuple[Key, ...] = _groups("Plus these lines")
    when: Condition = condition()

    def price_unit(self, terms: Terms) -> str:
        """Return the unit of the amount: "$", or one such as "$/kVA"."""
        unit = unit_of(self.times, terms) if self.times else ""
        return f"$/{singular(unit)}" if unit else "$"


class Minimum(BaseCharge):
    """A line that brings the lines in `of` up to the highest floor.

    With `settled_in`, the floors are for the twelve billing months that end with that one.
    """

    noun = "minimum bill"
    purpose = "Brings the bill up to a floor"
    main_fields = ("floors",)

    form: Literal["minimum"] = "minimum"
    floors: tuple[Floor, ...] = about("The minimum is the highest of", alias="floor", min_length=1)
    of: tuple[Key, ...] = _groups("Lines that count toward it", "schedule")
    settled_in: Month | None = about("Yearly minimum, settled in", None)

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        for n, floor in enumerate(self.floors):
            label = f"{self.label}, per {each(floor.times, terms)}" if floor.times else self.label
            at, unit = ("floors", n, "amount"), floor.price_unit(terms)
            yield PriceField(at, floor.amount, label, unit, required=not floor.plus)

    def named_prices(self) -> dict[str, NamedPrice]:
        """Return the amount under the short name, if there is one floor and it adds no lines."""
        floor, *others = self.floors
        return {} if others or floor.plus else _named(self.name, floor.amount, self.label)

    @property
    def spans_bills(self) -> bool:
        return self.settled_in is not None


class Earning(Record):
    """One way in which a credit bank earns dollars: a price for each unit of `on`."""

    label: str = about("Name")
    on: Name = about("Earned on", "excess_kwh", role="quantity")
    price: Value | None = _price("Credit")
    market: MarketPrice | None = about("Exports at hourly market prices", None)
    when: Condition = condition()

    def price_unit(self, terms: Terms) -> str:
        """Return the unit of the credit, usually "$/kWh"."""
        return f"$/{unit_of(self.on, terms) or 'kWh'}"


class PeriodPrice(Record):
    """What is paid for a kWh in the bank of one time-of-use period."""

    period: Name = about("Time-of-use period")
    price: Value | None = _price()


class CreditBank(BaseCharge):
    """Credit carried between bills, in dollars or in excess kWh.

    Dollars are earned at a price, or are a bill's negative balance, or are the part of the lines in
    `credits` that a minimum bill holds back. Where energy is netted by time-of-use period, each
    period has its own bank of kWh, paid out at its own price or else at `payout_price`.
    """

    noun = "credit bank"
    purpose = "Dollars or kWh carried between bills"
    main_fields = (
        "holds", "earnings", "credits", "usable", "offsets", "payout_price", "period_prices",
    )  # fmt: skip

    form: Literal["credit_bank"] = "credit_bank"
    holds: Literal["dollars", "negative_balance", "held_back", "kwh"] = about(
        "The bank holds", "dollars"
    )
    earnings: tuple[Earning, ...] = about("Dollars are earned by", (), alias="earning")
    credits: tuple[Key, ...] = _groups("Credits that are carried")
    usable: Literal["next_bill", "same_bill"] = about("Dollars are usable from", "next_bill")
    offsets: tuple[Key, ...] = _groups("Lines that it may offset", "all")
    payout_months: tuple[Month, ...] = about("Paid out in", (), role="months")
    payout_after_netting: bool = about("The payout includes that month's own energy", False)
    expiry_months: tuple[Month, ...] = about("Expires after the bill of", (), role="months")
    payout_on_final_bill: bool = about("Paid out on a final bill", False)
    payout_price: Value | None = _price("Price of a kWh paid out")
    period_prices: tuple[PeriodPrice, ...] = about(
        "Payout prices by time of use", (), alias="period_price"
    )
    payout_from: Number | None = about("Payout on request, from a balance of", None)
    payout_after_months: int | None = about(
        "Or on request, after more than", None, ge=0, unit="months"
    )

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        for n, earning in enumerate(self.earnings):
            if earning.market is None:
                unit = earning.price_unit(terms)
                yield PriceField(("earnings", n, "price"), earning.price, earning.label, unit)
        label = f"{self.label}, paid out"
        is_needed = self.holds == "kwh" and self.pays_out and not self.period_prices
        yield PriceField(("payout_price",), self.payout_price, label, "$/kWh", is_needed)
        for n, each_period in enumerate(self.period_prices):
            term = terms.get(f"kwh_{each_period.period}")
            label = f"{self.label}, {term.period_label if term else each_period.period}, paid out"
            yield PriceField(("period_prices", n, "price"), each_period.price, label, "$/kWh")

    @property
    def pays_out(self) -> bool:
        """Whether its balance is ever paid to the customer."""
        return bool(self.payout_months) or self.payout_on_final_bill or self.payout_from is not None

    @property
    def spans_bills(self) -> bool:
        return True


class FormulaCharge(SinglePrice):
    """An amount that a formula gives, for the rare charge that no other form covers."""

    noun = "formula charge"
    purpose = "For what no other form covers"
    main_fields = ("amount",)
    price_field = "amount"

    form: Literal["formula"] = "formula"
    amount: Value | None = _price("Amount")

    def price_unit(self, terms: Terms) -> str:
        return "$"

    def named_prices(self) -> dict[str, NamedPrice]:
        """Return nothing: the amount is a whole bill line, which a formula gets from `lines`."""
        return {}


class RoundUp(BaseCharge):
    """A gift that brings the bill up to a whole dollar."""

    noun = "round-up gift"
    purpose = "Brings the bill up to a whole dollar; untaxed, not revenue"
    main_fields = ()
    is_gift = True

    form: Literal["round_up"] = "round_up"

    def price_fields(self, terms: Terms) -> Iterator[PriceField]:
        return iter(())


Charge = Annotated[
    Fixed
    | Energy
    | Demand
    | Market
    | Reactive
    | PerItem
    | Percentage
    | Minimum
    | CreditBank
    | FormulaCharge
    | RoundUp,
    Field(discriminator="form"),
]
FORMS: tuple[type[BaseCharge], ...] = get_args(get_args(Charge)[0])
