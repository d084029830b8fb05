"""Turns each charge into lines of the bill. `plan.py` is the way in."""
