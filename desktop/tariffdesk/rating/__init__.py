"""Turns a tariff and an account into bills. Start at `billing.bill_account`.

Nothing is calculated straight from a book. Each period's charges are first *lowered*: translated
into nodes of an expression graph (`graph.py`). The graph of one bill is its *plan*. Evaluators then
walk the plan, for one bill's figures, for Excel formulas, or for many bills at once.

The objects that build a plan, from the longest-lived to the shortest:

- `AccountRun`, one for each account: its periods so far, its credit banks and its evaluator.
- `Usage`, one for each period: its readings and attributes, checked against the book.
- `Ledger`, one for each bill: the lines so far.
- `Scope`, one for each part of the period: its readings, days and earlier periods, as nodes.
- `Lookup`, a `Context`, one for each sheet in a part: what each name in that sheet means.
"""
