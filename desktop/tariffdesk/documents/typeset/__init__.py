"""Lays content out on pages, and draws the pages as PDF. It knows nothing of charges.

To "set" something, as a typesetter would, is to lay it out as strips (see `strips.py`).
"""
