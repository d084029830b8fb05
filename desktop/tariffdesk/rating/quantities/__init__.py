"""What a name in a book means on one bill. `lookup.py` is the way in."""
