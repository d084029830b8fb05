"""Reads and writes files, and reads what people type."""
