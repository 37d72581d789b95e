"""Accounts for how the tonnes standing, cut and planned got from the last run to this one.

To add a cause, write one function and list it in `CAUSES`. It goes in `standing.py` if the news
changes a field's standing cane, or in `planned.py` if it only changes what can be planned. Word it
as the message `ledger.cause.KIND`. If the cause can be implausible, also add a function to
`MEASURES` in `doubts.py`.
"""
