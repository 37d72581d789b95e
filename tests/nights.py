"""Plans a project night after night, with the pipeline's own stages and no Prefect."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta

import pytest
from small_mill import START

from canefront.errors import InputError
from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.prepared import Prepared
from canefront.replanning.previous import PreviousPlan
from canefront.solving import check_plan, solve_as_ordered


def day(number):
    return START + timedelta(number)


@dataclass
class Night:
    prepared: Prepared
    lots: tuple

    def days(self, first, count):
        """Tonnes by front, day and block."""
        names = {str(day(n)) for n in range(first, first + count)}
        tonnes = defaultdict(float)
        for lot in self.lots:
            if lot.period in names and lot.tonnes > 0.01:
                tonnes[lot.front, lot.period, lot.block] += lot.tonnes
        return dict(tonnes)

    def actuals(self, number, share=1.0):
        """The rows that the fronts send for a day on which they cut this share of the plan."""
        fields = self.prepared.fields.drop_nulls("block").sort("field")
        left = dict(fields.select("field", "tonnes").iter_rows())
        rows = []
        for (front, date, block), planned in self.days(number, 1).items():
            to_cut = planned * share
            for field in fields.filter(block=block)["field"]:
                if (tonnes := min(to_cut, left[field])) > 0.005:
                    to_cut -= tonnes
                    left[field] -= tonnes
                    row = {"date": date, "front": front, "field": field, "tonnes": f"{tonnes:.2f}"}
                    rows.append(row | {"finished": left[field] < 0.01})
        return rows


def plan_night(folder, number, last=None, **options):
    previous = last and PreviousPlan(last.prepared.instance, last.lots, last.prepared.memory)
    prepared = prepare(folder, as_of=day(number), previous=previous, **options)
    prepared, result = solve_as_ordered(prepared)
    check_plan(prepared, result)
    return Night(settle_orders(prepared, result.lots), result.lots)


def faults(folder, **options):
    with pytest.raises(InputError) as raised:
        prepare(folder, **options)
    return raised.value.findings


def told(prepared, check):
    return [finding for finding in prepared.findings if finding.check == check]


def by_field(prepared, column):
    return dict(prepared.fields.select("field", column).iter_rows())


def block_of(prepared, field):
    name = by_field(prepared, "block")[field]
    return next(block for block in prepared.instance.blocks if block.id == name)
