"""Bills many rows at once, to the cent of the exact evaluator. `billing.py` is the way in.

Rows whose bills have the same graph share a *shape* (`shapes.py`). The ordinary `plan_bill` lowers
the first row of each shape (`lowering.py`), and `evaluator.py` walks that graph with a column of
values in each input. A row that columns cannot be sure of is *undecided*, and goes to the exact
evaluator (`row_by_row.py`).
"""
