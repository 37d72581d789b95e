"""The time to rebuild the warehouse from a season's archive, beside that of one reading.

python benchmarks/rebuild.py [--nights N] [--tickets N] [--corrections N] [--baseline PYTHON]

The mill exports all the season's tickets to one CSV file each night. One reading loads the last of
these files with no archive. The rebuild loads it with every night's version in the archive.
`--baseline` is the Python of another version, which must rebuild rows with the same digest.
"""

import argparse
import gzip
import hashlib
import random
import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path

from harness import parser, print_table, timed, versions

from canefront.inputs.archive import Archive, Delivery, Receipt
from canefront.inputs.ingest import ingest
from canefront.pipeline.prepare import open_run
from canefront.settings.load import load_settings

START = datetime(2026, 4, 1)
FILE = "tickets.csv"
FIELDS, FRONTS = 2000, 8
SETTINGS = f"""
mill = {{ latitude = -21.2, longitude = -48.3 }}
season = {{ start = 2026-04-01, end = 2026-12-20 }}
demand = {{ min_t_per_day = 10000 }}
fleet = {{ trucks = 30 }}
fronts = [{{ id = "F1" }}]
[inputs]
fields = {{ file = "fields.csv" }}
actuals = {{ file = "{FILE}" }}
"""


def ticket_lines(nights: int, tickets: int) -> list[bytes]:
    """As a Brazilian weighbridge writes them. One load in 500 is reversed by a further line."""
    draw, lines = random.Random(0), []
    for number in range(tickets):
        weighed = START + timedelta(nights * number / tickets)
        front = number % FRONTS
        field = number * FIELDS // tickets // FRONTS * FRONTS + front
        load = f"{number + 1};{weighed:%d/%m/%Y %H:%M:%S};F{front + 1};T{field}"
        tonnes = f"{draw.uniform(40, 75):.2f}".replace(".", ",")
        reversal = f"{load};-{tonnes}\r\n" if number % 500 == 499 else ""
        lines.append(f"{load};{tonnes}\r\n{reversal}".encode())
    return lines


def write_mill(folder: Path, nights: int, tickets: int, corrections: int) -> None:
    """On the nights of `corrections`, a ticket of the day before is moved to another front."""
    archive, lines = Archive(folder), ticket_lines(nights, tickets)
    corrected = {nights * (n + 1) // (corrections + 1) for n in range(corrections)}
    (archive.root / "receipts").mkdir(parents=True)
    for night in range(1, nights + 1):
        if night in corrected:
            at = tickets * (night - 1) // nights - 2
            lines[at] = lines[at].replace(b";F", b";F1")
        data = b"ticket;date;front;field;tonnes\r\n" + b"".join(lines[: tickets * night // nights])
        digest = hashlib.sha256(data).hexdigest()
        archive.path_of(digest).parent.mkdir(parents=True, exist_ok=True)
        archive.path_of(digest).write_bytes(gzip.compress(data, compresslevel=1))
        delivery = Delivery(source={"file": FILE}, files={FILE: digest})
        receipt = Receipt(settings=None, inputs={"actuals": delivery})
        moment = f"{START + timedelta(night):%Y%m%dT%H%M%S}"
        (archive.root / "receipts" / f"{moment}.json").write_text(receipt.model_dump_json())
    (folder / FILE).write_bytes(data)
    (folder / "fields.csv").write_text("field,area_ha,tonnes,distance_km\nT0,10,800,5\n")
    (folder / "mill.toml").write_text(SETTINGS)


def load(folder: Path) -> tuple[float, float, str]:
    """The seconds and CPU seconds to load the inputs, and a digest of the rows then on record."""
    with open_run(folder, load_settings(folder), date(2026, 12, 1)) as context:
        started, started_cpu = time.perf_counter(), time.process_time()
        ingest(context)
        seconds, cpu_s = time.perf_counter() - started, time.process_time() - started_cpu
        rows = context.warehouse.rows(
            "SELECT receipt, corrected_in, load_id, date, front, field, tonnes"
            " FROM history.received ORDER BY ALL"
        )
    return seconds, cpu_s, hashlib.sha256(repr(rows).encode()).hexdigest()[:8]


def measure(folder: Path) -> list[str]:
    """The cells of a table's row, for the version of Canefront that this Python has."""
    (folder / "archive").rename(folder / "aside")
    load(folder)  # The first load also pays for imports.
    reading_s, reading_cpu_s, _ = load(folder)
    (folder / "aside").rename(folder / "archive")
    rebuild_s, rebuild_cpu_s, digest = load(folder)
    return [*(f"{x:.1f}" for x in (reading_s, rebuild_s, rebuild_cpu_s / reading_cpu_s)), digest]


def main() -> None:
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("--nights", type=int, default=180)
    arguments.add_argument("--tickets", type=int, default=15_000)
    arguments.add_argument("--corrections", type=int, default=0)
    arguments.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    given = arguments.parse_args()
    if given.measure:
        return print(*measure(given.measure))
    size = f"{given.nights} nights, {given.tickets:,} tickets, {given.corrections} corrections"
    columns = [size, "One reading, s", "Rebuild, s", "Ratio of CPU time", "Digest of the rows"]
    with tempfile.TemporaryDirectory() as scratch:
        write_mill(Path(scratch), given.nights, given.tickets, given.corrections)
        rows = (
            [version, *timed([python, __file__, "--measure", scratch]).output.split()]
            for version, python in versions(given.baseline).items()
        )
        print_table(columns, rows)


if __name__ == "__main__":
    main()
