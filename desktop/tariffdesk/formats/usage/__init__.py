"""Meter downloads: CSV, Excel and Green Button. `usage_reader.py` is the way in.

A file is opened (`open_file`), cut into channels (`table_channels`, `green_button`) and placed in
real time (`local_time`). Each channel is then given a role (`channel_roles`), and those that count
are put together (`combining`).
"""
