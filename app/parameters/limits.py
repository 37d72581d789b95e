"""Gathers `Instance.limits` from every pair of tables named X_limit_spans and X_limit_blocks.

Spans have name, unit, mean, short_price, excess_price, first_day, last_day, min, max, so_far and
so_far_t. Blocks have name, block and per_t.
"""

from collections import defaultdict
from collections.abc import Iterator

from canefront.context import RunContext
from canefront.models.instance import Limit, Span
from canefront.sql.warehouse import Warehouse

_SPANS, _BLOCKS = "_limit_spans", "_limit_blocks"
# A span takes the periods that start on its days, so one that is over has none.
_IN_PERIODS = """
SELECT s.*, arg_min(period, p.start_time) AS first, arg_max(period, p.start_time) AS last
FROM {table} s
JOIN derived.periods p ON p.first_day BETWEEN s.first_day AND s.last_day
GROUP BY ALL
ORDER BY name, s.first_day
"""


def by_two_keys(warehouse: Warehouse, query: str) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for outer, inner, value in warehouse.rows(query):
        found[outer][inner] = value
    return found


def limits(context: RunContext) -> Iterator[Limit]:
    warehouse = context.warehouse
    for table in sorted(name for name in context.graph.makers if name.endswith(_SPANS)):
        blocks = table.removesuffix(_SPANS) + _BLOCKS
        per_t = by_two_keys(warehouse, f"SELECT name, block, per_t FROM {blocks} ORDER BY ALL")
        spans = warehouse.frame(_IN_PERIODS.format(table=table))
        for name, rows in spans.rows_by_key("name", named=True, include_key=True).items():
            ranges = [Span(**{key: row[key] for key in Span.model_fields}) for row in rows]
            shared = {key: rows[0][key] for key in Limit.model_fields if key in rows[0]}
            # A mean can always be kept by cutting less, which no mill would choose.
            yield Limit(**shared, per_t=per_t[name], spans=ranges, crush_first=shared["mean"])
