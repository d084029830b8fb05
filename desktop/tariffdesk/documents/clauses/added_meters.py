"""The clause by which a sheet adds a customer's meters together."""

from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.content import Block
from tariffdesk.tariff.revision import Revision

_DEMAND = {
    "joint_peak": "the highest combined demand of the meters in any one interval "
    "(coincident demand)",
    "sum_of_peaks": "the sum of the meters' separate highest demands, whenever each occurs "
    "(non-coincident demand)",
}


def added_meters_clause(sheet: Revision) -> list[Block]:
    """Write how the readings of several meters are combined, if the sheet combines them."""
    if sheet.meters_added is None:
        return []
    return [
        sentence(
            "where an account is served through more than one meter, the meters' readings are "
            "added together and billed as if from one meter. "
            f"Demand is {_DEMAND[sheet.meters_added]}"
        )
    ]
