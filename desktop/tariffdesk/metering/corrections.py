"""What has been found out about an account's meter since it was billed."""

from typing import Self

from pydantic import model_validator

from tariffdesk.tariff.messages import FileKey, Message
from tariffdesk.tariff.record import Day, Number, Record, about


class MeterTest(Record):
    """A test that found a meter fast or slow.

    The meter is taken to be right from the day of the test: it was replaced or reset.
    """

    tested: Day = about("Tested on")
    error_percent: Number = about("Error, % (fast is above 0, slow below)", gt=-100, le=1000)
    began: Day | None = about("The error began on, if known", None)
    last_tested: Day | None = about("Installed or last tested on", None)
    demand_too: bool = about("Demand readings had the same error", False)

    @model_validator(mode="after")
    def _check_dates_precede_test(self) -> Self:
        for name, day in (("began", self.began), ("last_tested", self.last_tested)):
            if day is not None and day >= self.tested:
                raise ValueError(
                    Message(
                        "{key} ({day}) must be before the test ({tested})",
                        key=FileKey(name),
                        day=str(day),
                        tested=str(self.tested),
                    )
                )
        return self
