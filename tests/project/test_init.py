import os
import re
import subprocess
import sys
import tomllib
from datetime import date

import pytest
import xlsxwriter
from exports import MILL, layer, square
from typer.testing import CliRunner

from canefront.cli.main import build
from canefront.columns.inputs import INPUTS
from canefront.errors import InputError
from canefront.inputs.ingest import ingest
from canefront.pipeline.prepare import open_run, prepare
from canefront.project.init import start_project
from canefront.settings.load import load_settings

ANSWERS = {
    "latitude": MILL[0],
    "longitude": MILL[1],
    "start": "2026-06-01",
    "end": "2027-05-31",
    "min_t_per_day": 100,
    "trucks": 3,
    "time_zone": '"America/Sao_Paulo"',
    "currency": '"R$"',
}


def fill_in(folder):
    path = folder / "mill.toml"
    text = path.read_text("utf-8")
    text = re.sub(r"# (\w+) = +# FILL IN", lambda m: f"{m[1]} = {ANSWERS[m[1]]}", text)
    path.write_text(text, "utf-8")
    return text


def inputs(folder):
    return tomllib.loads((folder / "mill.toml").read_text("utf-8"))["inputs"]


def write_exports(folder, id_header="TALHAO"):
    folder.mkdir()
    ids = [f"12-{n:03}" for n in range(24)]
    shapes = [square(2 + n % 6, n // 6) for n in range(24)]
    layer(shapes, chave_gis=ids, TAL=[n % 6 for n in range(24)]).to_file(folder / "mapa.shp")
    rows = [f"{name};25,0;2.000;13/{1 + n % 12:02}/2025\n" for n, name in enumerate(ids)]
    header = f"{id_header};Área;Produção estimada;Último corte\n"
    (folder / "cadastro.csv").write_text(header + "".join(rows), "cp1252")
    rows = [f"{name},{season},80\n" for name in ids for season in (2024, 2025)]
    (folder / "histórico.csv").write_text("local,SAFRA,TCH\n" + "".join(rows))
    (folder / "telefones.csv").write_text("nome,telefone\nPortaria,123\n")


def test_the_blank_project_works_once_filled_in(tmp_path):
    start_project(tmp_path)
    text = fill_in(tmp_path)
    blank = (path.stem for path in (tmp_path / "inputs").iterdir() if path.stem != "fields")
    every_input = text + "".join(f'[inputs.{n}]\nfile = "inputs/{n}.csv"\n' for n in blank)
    (tmp_path / "mill.toml").write_text(every_input, "utf-8")
    assert len(inputs(tmp_path)) == len(INPUTS) - 1
    template = tmp_path / "inputs/fields.csv"
    row = {"field": "1", "area_ha": "25", "tonnes": "2000", "lat": "-21.1", "lon": "-48.1"}
    headers = template.read_text().strip()
    template.write_text(f"{headers}\n{','.join(row.get(h, '') for h in headers.split(','))}\n")
    assert [block.tonnes for block in prepare(tmp_path).instance.blocks] == [2000]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_blank_table_that_is_filled_in_and_not_read_is_a_warning(tmp_path, encoding):
    start_project(tmp_path)
    fill_in(tmp_path)
    (tmp_path / "inputs/fields.csv").write_text("field,area_ha,tonnes,lat,lon\n1,25,2000,-21,-48\n")
    (tmp_path / "inputs/stops.csv").write_text("start;end\n;\n\n", encoding)
    (tmp_path / "inputs/orders.csv").write_text("kind,field\nfirst,1\n", encoding)
    (tmp_path / "news").mkdir()

    def warnings(file=None):
        settings = load_settings(tmp_path, file and {"inputs.orders.file": file})
        with open_run(tmp_path, settings, None) as context:
            return [f.text("en") for f in ingest(context).findings if f.check == "unread_file"]

    [unnamed], [other] = warnings(), warnings("news")
    assert unnamed.startswith("inputs/orders.csv") and 'file = "inputs/orders.csv"' in unnamed
    assert "Move the rows to where [inputs.orders] in mill.toml reads" in other
    assert warnings("news/../inputs/orders.csv") == []


def init(folder, options):
    return CliRunner().invoke(build(), ["init", str(folder), *options.split()])


def test_the_facts_as_options_leave_nothing_to_fill_in(tmp_path):
    init(
        tmp_path,
        "--latitude 4.32 --longitude -76.09 --start 2026-08-01 --end 2027-07-31"
        " --min-t-per-day 1000 --max-t-per-day 3000 --trucks 6 --fronts 3 --machines 2",
    )
    assert "# FILL IN" not in (tmp_path / "mill.toml").read_text("utf-8")
    settings = load_settings(tmp_path)
    assert (settings.mill.longitude, settings.mill.time_zone) == (-76.09, "America/Bogota")
    assert (str(settings.season.end), settings.demand.max_t_per_day[1]) == ("2027-07-31", 3000)
    assert (settings.fleet.trucks, [front.machines for front in settings.fronts]) == (6, [2, 2, 2])
    assert (settings.costs.per_move, settings.replanning.change_per_t) == (1_500_000, 1500)


def test_the_prices_follow_a_currency_that_is_filled_in_later(tmp_path):
    start_project(tmp_path)
    text = fill_in(tmp_path).replace('currency = "R$"', 'currency = "USD"')
    (tmp_path / "mill.toml").write_text(text, "utf-8")
    assert load_settings(tmp_path).costs.per_move == 370


def test_a_rate_that_is_not_known_is_asked_for(tmp_path):
    assert "No rate is known for ETB" in init(tmp_path, "--currency ETB").output
    assert "# per_real =   # FILL IN" in (tmp_path / "mill.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ("--latitude 95 --longitude 0", "mill.latitude"),
        ("--start 2026-08-01 --end 2026-07-31", "season"),
        ("--min-t-per-day 900 --max-t-per-day 800", "demand"),
        ("--time-zone Cali", "mill.time_zone"),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, options, place):
    error = init(tmp_path / "new", options).exception
    assert [finding.field for finding in error.findings] == [place]
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("id_header", ["TALHAO", "COD_UP"])
def test_a_project_from_the_mills_files(tmp_path, id_header):
    write_exports(tmp_path / "exports", id_header)
    given = [str(path) for path in (tmp_path / "exports").iterdir()]
    run = CliRunner().invoke(build(), ["init", str(tmp_path), "--from", *given])
    assert "Not used: exports/telefones.csv" in run.output
    assert "24 fields of cane on 600 ha, estimated at 48,000 t" in run.output
    text = fill_in(tmp_path)
    assert 'method = "age"  # GUESS' in text
    assert len(text.splitlines()) < 100
    assert text.rindex("trucks =") < text.index("[inputs.")
    guessed = {name: (s["file"], s["columns"]["field"]) for name, s in inputs(tmp_path).items()}
    assert guessed == {
        "polygons": ("exports/mapa.shp", "chave_gis"),
        "fields": ("exports/cadastro.csv", id_header),
        "yields": ("exports/histórico.csv", "local"),
    }
    assert sum(block.tonnes for block in prepare(tmp_path).instance.blocks) == 48_000


def test_sheets_of_one_workbook_and_a_folder_of_farms(tmp_path):
    (tmp_path / "farms").mkdir()
    for x, name in enumerate("AB"):
        layer([square(x, 0)], TALHAO=[name]).to_file(tmp_path / f"farms/{name}.gpkg")
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, rows in {
            "Safras": [["TALHAO", "SAFRA", "TCH"], ["A", 2024, 80], ["A", 2025, 70]],
            "Talhões": [["TALHAO", "SAFRA", "TCH_EST", "CICLO"], ["A", 2026, 80, "SUPER"]],
        }.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    start_project(tmp_path, [tmp_path / "farms", tmp_path / "book.xlsx"])
    guessed = inputs(tmp_path)
    assert guessed["polygons"]["file"] == "farms"
    assert (guessed["fields"]["sheet"], guessed["yields"]["sheet"]) == ("Talhões", "Safras")
    assert "'SUPER' is not a known value" in (tmp_path / "mill.toml").read_text("utf-8")


def test_headers_stay_data(tmp_path):
    (tmp_path / "f.csv").write_bytes(b'"field\n""\\",area,"x\n[solver]\nseed = 9"\n1,2,3\n')
    start_project(tmp_path, [tmp_path / "f.csv"])
    fill_in(tmp_path)
    settings = load_settings(tmp_path)
    assert (settings.inputs.fields.columns["field"], settings.solver.seed) == ('field\n"\\', 0)


def test_nothing_is_written_over(tmp_path):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs/fields.csv").write_text("mine")
    start_project(tmp_path)
    (tmp_path / "mill.toml").write_text("mine")
    with pytest.raises(InputError, match="already"):
        start_project(tmp_path)
    assert {(tmp_path / name).read_text() for name in ("mill.toml", "inputs/fields.csv")} == {
        "mine"
    }


def test_a_missing_export_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"typo\.csv"):
        start_project(tmp_path / "new", [tmp_path / "typo.csv"])
    assert not (tmp_path / "new").exists()


def test_a_register_with_actuals_and_columns_known_only_by_their_values(tmp_path):
    (tmp_path / "base.csv").write_text(
        "cod_fazenda,talhao,area,producao_estimada,producao_realizada,dataencerramento,manejo,tp\n"
        "7,1,10,800,750,2026-06-20,PRECOCE,MOAGEM\n7,2,10,800,0,,TARDIA,MUDA\n"
    )
    assert "The files give no places" in "".join(
        start_project(tmp_path / "a", [tmp_path / "base.csv"])
    )
    assert "# time_zone =   # FILL IN" in (tmp_path / "a/mill.toml").read_text("utf-8")
    (tmp_path / "farms.csv").write_text("cod_fazenda,lat,lon\n7,4.3,-76.1\n")
    start_project(tmp_path, [tmp_path / "base.csv", tmp_path / "farms.csv"])
    fill_in(tmp_path)
    settings = load_settings(tmp_path)
    fields, actuals = settings.inputs.fields, settings.inputs.actuals
    assert (fields.columns["cycle"], fields.columns["land_use"]) == ("manejo", "tp")
    assert (fields.positions.file, actuals.file) == ("farms.csv", "base.csv")
    assert actuals.columns["tonnes"] == "producao_realizada"
    assert (settings.mill.time_zone, settings.report.currency) == ("America/Bogota", "COP")
    assert settings.solver.model == "value"
    assert settings.costs.per_move > 0 < settings.windows.min_age_months


def test_a_name_that_the_output_cannot_encode_is_escaped(tmp_path):
    command = [sys.executable, "-m", "canefront", "init", tmp_path / "São João"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert (done.returncode, rb"S\xe3o Jo\xe3o" in done.stdout) == (0, True)


def test_a_register_and_a_folder_of_daily_files_go_live_together(tmp_path):
    exports, folder = tmp_path / "exports", tmp_path / "mill"
    (exports / "balanca").mkdir(parents=True)
    files = {
        "cadastro.csv": "Talhão;Área;Produção estimada;Lat;Lon;TC_REAL;DT_CORTE;A_COLHIDA\n"
        f"A1;25;2000;{MILL[0]};{MILL[1]};1700;2026-06-10;25\n"
        f"A2;25;2000;{MILL[0]};{MILL[1]};400;;5\n"
        f"A3;25;2000;{MILL[0]};{MILL[1]};0;;0\n",
        "balanca/13.csv": "Data;Frente;Talhão;Toneladas\n13/06/2026;F1;A2;250\n",
        "balanca/14.csv": "Dia;Frente;Talhão;Peso (kg)\n14/06/2026;F1;A3;190000\n",
    }
    for name, text in files.items():
        (exports / name).write_text(text, "utf-8")
    said = start_project(folder, [exports])
    assert not [line for line in said if "Not used" in line or "Check:" in line]
    fill_in(folder)
    (exports / "balanca/15.csv").write_text("date,front,field,tonnes\n2026-06-15,F1,A3,60\n")
    fields = prepare(folder, as_of=date(2026, 6, 16)).fields.sort("field")
    assert fields.select("cut_t", "tonnes").rows() == [(1700, 0), (650, 1350), (250, 1750)]
