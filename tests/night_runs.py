"""Whole nights of the small mill without Prefect, and the part of one that counts the actuals."""

import json
from datetime import datetime, time

import polars as pl
from nights import day
from small_mill import add_settings, write_csv, write_small_mill

from canefront.errors import InputError
from canefront.inputs.carried import keep_names
from canefront.inputs.ingest import ingest
from canefront.parameters import horizon
from canefront.pipeline.night import Request, run_night
from canefront.pipeline.prepare import open_run
from canefront.settings.load import load_settings
from canefront.sql.warehouse import FILE
from canefront.validation import validate_inputs


def cut(number, field, tonnes, front="F1", **more):
    return {"date": day(number), "front": front, "field": field, "tonnes": tonnes, **more}


def days_cut(first, last):
    """Each front cuts 500 t a day, and so a field in four days."""
    return [
        cut(n, f"{farm}{n // 4 + 1}", 500, front)
        for n in range(first, last + 1)
        for farm, front in (("A", "F1"), ("B", "F2"))
    ]


def write_mill(folder, toml=""):
    """With ten days and 10,000 t cut, in actuals/a.csv."""
    write_small_mill(folder, extra_toml=f'[inputs.actuals]\nfile = "actuals"\n{toml}')
    edit_settings(folder, "iterations = 50_000", "iterations = 5_000")
    (folder / "actuals").mkdir(exist_ok=True)
    send(folder, days_cut(0, 9))
    return folder


def edit_settings(folder, old, new):
    text = (folder / "mill.toml").read_text(encoding="utf-8")
    assert old in text
    (folder / "mill.toml").write_text(text.replace(old, new), encoding="utf-8")


def send(folder, rows, name="a.csv"):
    write_csv(folder / "actuals" / name, rows)


def be_strict(folder):
    add_settings(folder, "[nightly]\nstrict = true")


def night(folder, number=None, **request):
    as_of = None if number is None else day(number)
    return run_night(folder, Request(as_of=as_of, **request))


def counted(folder, number, overrides=None):
    """Tonnes by field, and the findings. It archives and saves as a night does, and stops there."""
    settings = load_settings(folder, overrides)
    with open_run(folder, settings, day(number), publishes=True) as context:
        ingested = ingest(context)
        findings = [*ingested.findings, *validate_inputs(context, ingested).findings]
        if errors := [finding for finding in findings if finding.severity == "error"]:
            raise InputError(errors)
        context.make("derived.actuals")
        totals = "SELECT field, sum(tonnes) t FROM derived.actuals GROUP BY field HAVING t <> 0"
        keep_names(folder, context.warehouse)
        context.warehouse.save(folder / FILE)
        return dict(context.warehouse.rows(totals)), findings


def cut_t(folder, number, overrides=None):
    return sum(counted(folder, number, overrides)[0].values())


def live(folder, table):
    return pl.read_parquet(folder / "published" / "current" / f"{table}.parquet")


def status(folder):
    return json.loads((folder / "published" / "status.json").read_bytes())


def set_clock(monkeypatch, number, hour=2):
    class AnyDatetime(type):
        def __instancecheck__(cls, value):
            return isinstance(value, datetime)

    class Clock(datetime, metaclass=AnyDatetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.combine(day(number), time(hour), tz)

    monkeypatch.setattr(horizon, "datetime", Clock)
