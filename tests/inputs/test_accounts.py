"""Every file, row and tonne of a mill's inputs is used or named."""

from datetime import date

import pytest
from night_runs import set_clock
from nights import by_field, day, faults, told
from small_mill import add_input, add_settings, field_rows, write_csv, write_small_mill

from canefront.inputs import link
from canefront.pipeline.prepare import prepare
from canefront.project.describe import describe
from canefront.project.validate import validate_project
from canefront.readers import ceilings

pytestmark = pytest.mark.slow


def weighbridge(folder):
    add_settings(write_small_mill(folder), '[inputs.actuals]\nfile = "scale"')
    (folder / "scale").mkdir()
    for name, number, tonnes in (("13.csv", 0, 450.5), ("14.dat", 1, 449.5)):
        write_csv(folder / "scale" / name, [{"date": day(number), "field": "A1", "tonnes": tonnes}])
    return folder


def test_a_file_of_another_type_is_named_and_a_glob_reads_it(tmp_path):
    [finding] = told(prepare(weighbridge(tmp_path), as_of=day(2)), "unread_file")
    assert (finding.severity, finding.file) == ("warning", "scale/14.dat")
    both = {"inputs.actuals.file": ["scale", "scale/*.dat"]}
    prepared = prepare(tmp_path, as_of=day(2), overrides=both)
    assert (by_field(prepared, "cut_t")["A1"], told(prepared, "unread_file")) == (900, [])


def test_actuals_that_yield_nothing_in_mid_season_are_a_warning(tmp_path):
    none = {"inputs.actuals.file": "scale/*.xlsx"}
    [finding] = told(prepare(weighbridge(tmp_path), as_of=day(2), overrides=none), "no_rows")
    assert finding.severity == "warning"


def test_a_file_of_actuals_over_a_limit_stops_the_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(ceilings, "FILE_MB", 0.1)
    (weighbridge(tmp_path) / "scale" / "15.csv").write_text("date,field,tonnes\n" * 10_000)
    assert [(f.check, f.file) for f in faults(tmp_path)] == [("too_large", "scale/15.csv")]


def test_only_the_ripeners_of_a_log_of_applications_count(tmp_path):
    add_settings(write_small_mill(tmp_path), "[windows]\nripener_days = { Moddus = [35, 55] }")
    log = [("A1", "MATURADOR", -10), ("A2", "HERBICIDA", 30), ("A3", "Aplic. maturador", 30)]
    add_input(
        tmp_path, "sprayings", [{"Talhão": f, "Operação": o, "Data": day(n)} for f, o, n in log]
    )
    found = validate_project(tmp_path, day(31))
    assert found.left_out == {"no open window this season": ["A3 (sprayings.csv:4)"]}
    [finding] = told(found, "fields left out")
    assert (finding.file, finding.row) == ("sprayings.csv", 4)
    outcomes = dict(found.reconciliation.filter(input="sprayings").select("outcome", "rows").rows())
    assert outcomes == {"read": 3, "used": 2, "not a ripener": 1}


def test_dates_in_the_future_and_a_yield_sent_as_tonnes_are_named(tmp_path):
    rows = field_rows()
    rows[1] |= {"last_cut_date": date(2062, 7, 1)}
    write_small_mill(tmp_path, rows)
    sent = [("A3", 900, date(2062, 6, 1)), ("A4", 145, day(0)), ("A5", 5, day(0))]
    add_input(tmp_path, "estimates", [{"field": f, "tonnes": t, "sent_on": d} for f, t, d in sent])
    prepared = prepare(tmp_path, as_of=day(1))
    places = [(f.file, f.row) for f in told(prepared, "future_date")]
    assert places == [("fields.csv", 3), ("estimates.csv", 2)]
    assert by_field(prepared, "left_out")["A2"] is None
    [aside] = [found for found in prepared.findings if "145 t looks like a yield" in found.message]
    assert (aside.file, aside.row, by_field(prepared, "estimate_t")["A4"]) == (
        "estimates.csv",
        3,
        2000,
    )
    assert "0.2 t/ha" in told(prepared, "tch in range")[0].message
    assert not told(prepared, "reconciliation")


def test_tonnes_that_are_lost_after_reading_show_in_the_reconciliation(tmp_path, monkeypatch):
    linked = link._with_file_order
    monkeypatch.setattr(link, "_with_file_order", lambda rows: linked(rows).head(23))
    rows = [{"field": row["field"], "tonnes": 1800} for row in field_rows()]
    add_input(write_small_mill(tmp_path), "estimates", rows)
    said = [finding.message for finding in told(prepare(tmp_path), "reconciliation")]
    assert any("estimates" in each and "1,800 t" in each for each in said)


def test_an_estimate_in_the_wrong_column_is_set_aside(tmp_path):
    """Each field of the register has 2,000 t, at 80 t/ha."""
    sent = [
        ("A1", 1800, None, day(-9)),
        ("A1", 85, None, day(-2)),
        ("A2", None, 2100, day(-2)),
        ("A3", 600, None, day(-2)),
        ("A4", 100, 4, day(-2)),
    ]
    rows = [dict(zip(("field", "tonnes", "tch", "sent_on"), row, strict=True)) for row in sent]
    add_input(write_small_mill(tmp_path), "estimates", rows)
    prepared = prepare(tmp_path, as_of=day(0))
    estimate_t = by_field(prepared, "estimate_t")
    assert [estimate_t[name] for name in ("A1", "A2", "A3", "A4")] == [1800, 2000, 600, 100]
    as_tonnes, as_yield = told(prepared, "swapped_estimate")
    assert (as_tonnes.row, as_yield.row) == (3, 4)
    assert "85 t looks like a yield" in as_tonnes.message
    assert not told(prepared, "reconciliation")


def test_rain_that_is_dated_a_year_ahead_is_a_warning(tmp_path, monkeypatch):
    set_clock(monkeypatch, 2)
    rows = [{"date": day(number), "mm": 12} for number in (1, 9, 366)]
    add_input(write_small_mill(tmp_path), "rain", rows)
    [finding] = told(prepare(tmp_path, as_of=day(2)), "future_date")
    assert (finding.file, finding.row) == ("rain.csv", 4)


def test_validate_names_the_file_of_a_field_left_out_without_its_folders(tmp_path):
    add_settings(write_small_mill(tmp_path), '[inputs.estimates]\nfile = "from/the/erp"')
    (tmp_path / "from/the/erp").mkdir(parents=True)
    write_csv(tmp_path / "from/the/erp/june.csv", [{"field": "A1", "tonnes": 0}])
    assert list(validate_project(tmp_path).left_out.values()) == [["A1 (june.csv:2)"]]


def test_reasons_with_arguments_are_told_in_the_mills_language(tmp_path):
    fields = field_rows()
    fields[0]["land_use"] = "seed"
    add_settings(write_small_mill(tmp_path, fields), '[report]\nlanguage = "pt-BR"')
    stops = [{"start": start, "kind": "rain"} for start in (day(3), "ontem")]
    add_input(tmp_path, "stops", stops)
    add_input(tmp_path, "distances", [{"origin": "A2", "destination": "Z9", "km": 3}])
    found = validate_project(tmp_path)
    said = "\n".join(describe(found))
    assert "de fora: 'ontem', na coluna `start`, não é uma data" in said
    assert "paradas: lidas" in said and "Talhões fora do plano, muda: A1" in said
    assert "Não existe bloco nem talhão Z9" in said
    assert "start 'ontem' is not a date" in found.reconciliation["outcome"]


def test_the_printed_accounts_agree_with_the_warnings(tmp_path):
    fields = field_rows()
    for row in fields[:3]:
        row["land_use"] = "seed"
    write_small_mill(tmp_path, fields)
    add_input(tmp_path, "actuals", [{"date": day(0), "field": "A1", "tonnes": 9, "finished": 1}])
    found = validate_project(tmp_path, day(1))
    lines = [" ".join(line.split()) for line in describe(found)]
    assert "left out: seed cane 3 75.0 6,000" in lines
    [note] = told(found, "fields left out")
    assert "2 of the fields (50.0 ha), such as A2, A3. One more is not counted" in note.message
    read = next(n for n, line in enumerate(lines) if line.startswith("polygons: read"))
    assert lines[read + 1] == "filled in or revised from other inputs and settings +48,000"


@pytest.mark.parametrize(("cut", "fate"), [(True, "may still cut"), (False, "will not be cut")])
def test_the_warning_of_overdue_cane_says_whether_it_can_be_cut(tmp_path, cut, fate):
    add_input(write_small_mill(tmp_path), "windows", [{"field": "C1", "end": day(0)}])
    prepared = prepare(tmp_path, as_of=day(1), overrides={"windows.cut_overdue": cut})
    [finding] = told(prepared, "overdue cane")
    assert fate in finding.message
    assert f"cut_overdue = {str(not cut).lower()}" in finding.text("en")
    block = by_field(prepared, "block")["C1"]
    assert any(b.preference for b in prepared.instance.blocks if b.id == block) == cut
