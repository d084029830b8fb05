"""The controls that editors are made of. They signal what was done, and change no record."""
