"""Billing extracts in, and the results of rebilling out. `extract_reader.py` is the way in."""
