"""`canefront check` on schedules that a planner typed or edited."""

import re
from datetime import datetime, timedelta
from itertools import groupby

import openpyxl
import pytest
from published_plan import publish_plan
from pytest import approx
from small_mill import START, add_input, add_settings, field_rows, write_small_mill
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.errors import InputError
from canefront.own_schedule.compare import judge_schedule
from canefront.own_schedule.describe import describe
from canefront.own_schedule.read import read_own_schedule
from canefront.settings.sources import TableSource


@pytest.fixture
def typed(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "own.csv").write_text(text, encoding=encoding)
        return TableSource(file=str(tmp_path / "own.csv"))

    return write


@pytest.fixture
def lots_of(season, typed, tmp_path):
    def read(text, **options):
        own = read_own_schedule(
            tmp_path, typed(text, **options), season.outputs.instance, season.fields
        )
        return [(lot.front, lot.period, lot.block, round(lot.tonnes, 1)) for lot in own.lots]

    return read


@pytest.fixture
def block_of(season):
    return dict(season.fields.select("field", "block").rows())


def run(*arguments):
    return CliRunner().invoke(build(), ["check", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", ["schedule.xlsx", "schedule.parquet"])
@pytest.mark.parametrize("plan", ["season", "bad_night", "odd_names"])
def test_the_published_plan_keeps_every_rule_at_the_same_cost(request, plan, name):
    plan = request.getfixturevalue(plan)
    judgement = judge_schedule(plan.project, TableSource(file=str(plan.folder / name)))
    assert not judgement.breaches
    assert not judgement.notes
    assert judgement.own.objective == approx(plan.verdict.objective)


def test_an_edited_sheet_gets_each_broken_rule_with_its_amount_and_row(season, tmp_path):
    book = openpyxl.load_workbook(season.folder / "schedule.xlsx")
    book.active["D2"] = book.active["D2"].value + 9000
    book.save(tmp_path / "own.xlsx")
    result = run(season.project, tmp_path / "own.xlsx")
    assert result.exit_code == 3
    lines = {line[2:17].strip(): line for line in result.output.splitlines() if line[:2] == "  "}
    assert {"availability", "front hours", "truck hours", "maximum demand"} <= set(lines)
    assert "9,000.00 t" in lines["availability"]
    assert "in 2026-06-01, which has 24.00 h (row 2)" in lines["front hours"]
    assert "Yours mended" in result.output


def test_a_sound_schedule_is_priced_beside_the_optimisers(season, typed, block_of):
    source = typed(f"front,period,block,tonnes\nF1,W01,{block_of['A1']},3000\n")
    result = run(season.project, source.file)
    cost = 144 * (56 * 800 - 3000) + 30 * 43_000
    own = judge_schedule(season.project, source).own
    others = sum(own.costs.get(name, 0) for name in ("preference", "hops", "evenness"))
    assert own.objective - others == approx(cost)
    assert result.exit_code == 0
    weight = own.costs["evenness"] - season.verdict.costs["evenness"]
    assert abs(weight) > 1
    assert f"costs {own.objective - season.verdict.objective - weight:,.0f} more" in result.output
    assert result.output.index("Total cost") < result.output.index("Uneven work (not paid)")


def test_cane_that_is_not_there_does_not_lower_the_standover(season, typed, block_of):
    source = typed(f"front,period,block,tonnes\nF1,W01,{block_of['A1']},90000\n")
    there_t = season.blocks.filter(block=block_of["A1"])["tonnes"][0]
    own = judge_schedule(season.project, source).own
    assert own.figures["standover_t"] == approx(46_000 - there_t)


def test_a_brazilian_sheet_by_field_and_dates_is_spread_over_periods(lots_of, block_of):
    text = (
        "Programação de colheita\n\nFrente;Talhão;Início;Fim;Toneladas\n"
        "f2;B1;16/06/2026;;1.250,5\nF1;A1;05/06/2026;08/06/2026;\nF2;B1;23/06/2026;;\n"
    )
    assert lots_of(text, encoding="cp1252") == [
        *(("F1", f"2026-06-0{day}", block_of["A1"], 500) for day in (5, 6, 7)),
        ("F1", "W02", block_of["A1"], 500),
        ("F2", "W03", block_of["B1"], 1250.5),
        ("F2", "W04", block_of["B1"], 749.5),
    ]


def test_a_sequence_orders_rows_and_a_row_without_one_follows_the_row_above(lots_of, block_of):
    text = "front,period,field,sequence\nF1,W01,A1,2\nF1,W01,B1,\nF1,W01,C1,1\n"
    visits = [block for block, _ in groupby(lot[2] for lot in lots_of(text))]
    assert visits == [block_of[f] for f in ("C1", "A1", "B1")]


def test_every_fault_in_a_sheet_is_named_at_once(lots_of, block_of):
    text = (
        "front,period,date,field,tonnes\nF9,W01,,A1,5\nF1,W99,,A1,5\nF1,W01,,Z1,5\n"
        "F1,,,A1,5\nF1,W01,2026-07-01,A1,5\nF1,W01,,A1,-5\nF1,W01,,,5\n"
    )
    with pytest.raises(InputError) as caught:
        lots_of(text)
    assert [(fault.row, fault.message) for fault in caught.value.findings] == [
        (2, "There is no front 'F9'"),
        (3, "There is no period 'W99'"),
        (4, "There is no field 'Z1'"),
        (5, "The row has no date"),
        (6, "2026-07-01 is not in period W01, 2026-06-01 to 2026-06-07"),
        (7, "Tonnes are -5, and cannot be negative"),
        (8, "The row names no block"),
    ]


def test_rows_outside_the_plan_are_told_of(season, typed):
    rows = [("A1", START - timedelta(3)), ("C8", START), ("A1", START + timedelta(200))]
    text = "front,field,date,tonnes\n" + "".join(f"F1,{f},{day},500\n" for f, day in rows)
    judgement = judge_schedule(season.project, typed(text))
    found = [(breach.rule, breach.amount, rows) for breach, rows in judgement.breaches]
    assert found == [("availability", 500, [3]), ("window", 500, [4])]
    assert "passed over: 1" in judgement.notes[0].message


def test_a_doubtful_date_names_the_option_that_settles_it(season, typed):
    source = typed("front,field,date,tonnes\nF1,A1,06/07/2026,500\n")
    assert "--date-order" in run(season.project, source.file).output
    assert "Warning" not in run(season.project, source.file, "--date-order", "mdy").output


def test_unknown_headers_name_the_option_that_maps_them(season, typed):
    source = typed("Frente,Talhão,Quando,Peso líquido\nF1,A1,2026-06-01,500\n")
    with pytest.raises(InputError, match="--column date=HEADER"):
        run(season.project, source.file)
    dated = (season.project, source.file, "--column", "date=Quando")
    assert "--column tonnes=HEADER" in run(*dated).output
    assert re.search(r"Cut \(t\) +500 ", run(*dated, "--column", "tonnes=Peso líquido").output)


def test_with_nothing_published_it_solves_and_publishes_nothing(tmp_path, typed):
    project = write_small_mill(tmp_path / "mill")
    judgement = judge_schedule(project, typed("front,field,period\nF1,A1,W01\n"))
    own_t = judgement.own.figures["harvested_t"]
    assert judgement.optimiser.figures["harvested_t"] > own_t == pytest.approx(2000, abs=1e-9)
    assert not (project / "published" / "current").exists()


def test_a_change_since_the_plan_was_published_is_warned_of(tmp_path):
    plan = publish_plan(write_small_mill(tmp_path))
    add_settings(tmp_path, "[vinasse]\nwithin_km = 5")
    notes = judge_schedule(tmp_path, TableSource(file=str(plan.folder / "schedule.xlsx"))).notes
    assert [note.file for note in notes] == ["mill.toml"]


def test_a_schedule_with_no_fronts_is_shared_between_them(season, typed, block_of):
    source = typed(f"period,block,tonnes\nW01,{block_of['A1']},3500\nW01,{block_of['A8']},2500\n")
    judgement = judge_schedule(season.project, source)
    assert not judgement.breaches
    assert judgement.own.figures["harvested_t"] == approx(6000)
    assert {lot.front for lot in judgement.own.lots} == {"F1", "F2"}
    assert "no front" in judgement.notes[0].message


def test_more_than_all_fronts_can_cut_breaks_a_rule_though_none_is_named(season, typed):
    rows = "".join(f"W01,A{n}\n" for n in range(1, 9))
    judgement = judge_schedule(season.project, typed(f"period,field\n{rows}"))
    assert "front hours" in {breach.rule for breach, _ in judgement.breaches}


def test_the_judgement_is_in_the_projects_language(season, typed):
    judgement = judge_schedule(season.project, typed("front,field,period\nF1,A1,W01\n"))
    text = "\n".join(describe(judgement, "pt-BR"))
    assert re.search(r"Colhido \(t\) +2\.000 ", text)
    assert "a mais que a do otimizador" in text


def test_a_block_that_an_order_has_split_is_read_as_all_of_it(tmp_path, typed):
    project = write_small_mill(
        tmp_path / "mill", [row | {"block": row["farm"]} for row in field_rows()]
    )
    add_input(project, "orders", [{"kind": "pin", "field": "A1", "front": "F2"}])
    judgement = judge_schedule(project, typed("block,date,end\nA,2026-06-01,2026-06-28\n"))
    assert len({lot.block for lot in judgement.own.lots}) == 2
    assert judgement.own.figures["harvested_t"] == approx(16_000)


def test_the_sheet_of_a_plan_with_a_split_block_and_a_split_day_keeps_every_rule(tmp_path):
    fields = [row | {"block": row["farm"]} for row in field_rows()]
    project = write_small_mill(tmp_path, fields, "[nightly]\nday_starts_h = 6")
    fire = {"kind": "burnt", "field": "B1", "burnt_at": "2026-06-02 21:00"}
    add_input(project, "orders", [{"kind": "forbid", "field": "A1"}, fire])
    plan = publish_plan(project, as_of=datetime(2026, 6, 2, 15, 30))
    assert [period.days[0].day for period in plan.outputs.instance.periods[:3]] == [2, 2, 3]
    judgement = judge_schedule(project, TableSource(file=str(plan.folder / "schedule.xlsx")))
    assert not judgement.breaches
    assert judgement.own.objective == approx(plan.verdict.objective)
