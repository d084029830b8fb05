"""Word a revision from its forms, as a tariff writer would. `sheet_content.py` is the way in.

Nothing here knows about pages or type.
"""
