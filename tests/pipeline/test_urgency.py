from canefront.errors import Finding
from canefront.publishing.urgency import warnings_by_urgency


def test_an_unmet_order_comes_before_the_plans_warnings_and_those_of_the_data():
    data = [Finding("warning", "area", "differs", file="fields.csv", row=n) for n in range(40)]
    stale = Finding("warning", "stale actuals", "stale")
    unmet = Finding("warning", "order not met", "late", file="orders.csv", row=5)
    note = Finding("info", "own row", "obeyed")
    assert warnings_by_urgency([*data, stale, note, unmet]) == [unmet, stale, *data]
