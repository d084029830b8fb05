"""The clause by which a sheet adds a customer's meters together."""

from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.content import Block
from tariffdesk.tariff.revision import Revision

_DEMAND = {
    "joint_peak": "their highest combined demand in any one interval (the coincident demand)",
    "sum_of_peaks": "the sum of their separate highest demands, whenever each occurs "
    "(the non-coincident demand)",
}


def added_meters_clause(sheet: Revision) -> list[Block]:
    """Write how the readings of several meters are combined, if the sheet combines them."""
    if sheet.meters_added is None:
        return []
    return [
        sentence(
            "where an account is served through more than one meter, the meters' readings are "
            "added together and billed as one. Any demand is that of the meters together: "
            f"{_DEMAND[sheet.meters_added]}"
        )
    ]
