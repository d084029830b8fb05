"""Excel workbooks: the bill audit, the rate impact exhibit and the rate summary."""
