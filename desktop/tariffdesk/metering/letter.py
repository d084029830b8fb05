"""What a letter to an account's customer needs beyond the audit."""

from typing import Literal, Self

from pydantic import model_validator

from tariffdesk.tariff.record import Record, about

# With the customer's name, all that a window envelope shows.
MOST_ADDRESS_LINES = 4
Settlement = Literal["bill", "check", "installments"]


class Signer(Record):
    """Who signs a letter, and how the customer can reach them."""

    signer: str = about("Signed by", "")
    signer_title: str = about("Their title", "")
    contact: str = about("How to reach them", "")


class Letter(Signer):
    """Who signs a letter, where it goes, and how the money moves (its `settlement`)."""

    address: str = about("Mailing address", "")
    settlement: Settlement | None = about("The money moves", None)
    installments: int | None = about("Number of installments", None, ge=2, le=120)

    @model_validator(mode="after")
    def _check_letter(self) -> Self:
        """Refuse installments on another settlement, or an address too long for an envelope."""
        if self.installments and self.settlement != "installments":
            raise ValueError("it has a number of installments, but is not settled in installments")
        if len(self.address_lines) > MOST_ADDRESS_LINES:
            raise ValueError(
                f"the address has over {MOST_ADDRESS_LINES} lines, which a window envelope cannot "
                "show: shorten it"
            )
        return self

    @property
    def address_lines(self) -> list[str]:
        """The lines of the address, trimmed, without blank ones."""
        return [line.strip() for line in self.address.splitlines() if line.strip()]
