"""Cases."""

CASES = {}
