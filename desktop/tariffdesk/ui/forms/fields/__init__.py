"""An editor for each kind of field. Each changes the record only through `edited_record.py`."""
