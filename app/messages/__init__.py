"""What users are told. A message has an id and named arguments, and its words are in catalogues.

To add a message, choose an id of the form `domain.name`, and pass it to `Message` with the named
arguments. Add the id to `DOMAIN.po` in each folder of `catalogues/`. Its text may use Python's
format specs, as in `{tonnes:,.0f}`, and Babel gives each language its separators and dates. Tests
find ids that are missing or unused, and hold every catalogue to three rules:

- No English word is left in a translation. A name that users type goes in backticks.
- No message names a published table.
- A setting is named only in a remedy, unless the message is about a fault in that setting.

Store a message with `to_json`, and never look it up by its English text. A check in `sql/checks/`
gives its message as a struct, such as `{message: 'checks.place.field', name: field}`. Where a table
holds a code, word it through `codes.py`. The English of `readers.reason.*` and `readers.cell.*` is
published in `reconciliation.outcome`, so it must not change.

A message of the report that has a figure also needs a query in tests/report/figures.sql, and a case
in tests/report/test_figures.py that makes the report say it.
"""

from canefront.messages.message import Message, from_json, to_json, translate

__all__ = ["Message", "from_json", "to_json", "translate"]
