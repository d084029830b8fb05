"""A named set of drafts that go to the commission, board or council together."""

from typing import Literal

from tariffdesk.tariff.record import Day, Key, Record, about


class Decision(Record):
    """How drafts were approved. `reason` excuses failing samples, or explains a correction."""

    effective: Day = about("Effective date")
    order: Key = about("Order or resolution number", "")
    docket: Key = about("Case or docket number", "")
    approved: Day | None = about("Approved on", None)
    reason: str = about("Reason", "")


class Filing(Record):
    """A set of drafts that are proposed together, and what was decided about them."""

    name: str = about("Name")
    codes: tuple[str, ...] = about("Drafts", ())
    effective: Day = about("Proposed effective date")
    docket: Key = about("Case or docket number", "")
    status: Literal["open", "approved", "rejected"] = about("Status", "open")
    decision: Decision | None = about("Decision", None)
    rejected_for: str = about("Why it was rejected", "")

    def holds(self, code: str) -> bool:
        """Return whether that code's draft is in this filing, and the filing is still open."""
        return self.status == "open" and code in self.codes
