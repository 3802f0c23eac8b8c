"""Time and peak memory of `import_log` on a simulated log, at one size and at ten times that size.

    python benchmarks/import_speed.py [--rows 100000] [--xlsx] [--postgres postgres://USER@127.0.0.1/postgres]

Each size gets a new database; with --postgres it is made on that server, and dropped again. Not for Windows.
"""

import argparse
import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psycopg
import xlsxwriter

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"
HEADER = ["Equipment", "Date", "Start", "End", "Type", "Component", "Cost", "Description", "Line"]
ROWS_A_MACHINE = 500
TEN_YEARS_MINUTES = 10 * 365 * 24 * 60


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s, {self.cpu_seconds:6.1f} s of CPU, {self.megabytes:5.0f} MB"


def simulated_rows(count: int) -> Iterator[list[str]]:
    """A hand-kept layout without IDs, in no order: day-first dates, times of day and decimal commas."""
    chance = random.Random(1)
    for number in range(count):
        machine = chance.randrange(max(1, count // ROWS_A_MACHINE))
        start = datetime(2015, 1, 1, tzinfo=UTC) + timedelta(minutes=chance.randrange(TEN_YEARS_MINUTES))
        end = start + timedelta(minutes=chance.randint(5, 600))
        yield [
            f"M-{machine}",
            f"{start:%d.%m.%Y}",
            f"{start:%H:%M}",
            f"{end:%H:%M}",
            chance.choice(["Breakdown", "Breakdown", "Inspection"]),
            chance.choice(["Belt", "Bearing", "Seal", "Motor"]),
            f"{chance.uniform(10, 5000):.2f}".replace(".", ","),
            f"Simulated report {number}",
            f"Line {machine // 10}",
        ]


def write_log(path: Path, count: int) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            writer = csv.writer(file, delimiter=";")
            writer.writerow(HEADER)
            writer.writerows(simulated_rows(count))
        return
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for number, row in enumerate(simulated_rows(count), 1):
            sheet.write_row(number, 0, row)


@contextmanager
def new_database(server: str) -> Iterator[str]:
    if not server:
        yield ""
        return
    name = f"import_speed_{os.getpid()}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def manage(env: dict[str, str], *arguments: str, expect: str = "") -> Run:
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen([sys.executable, MANAGE, *arguments], env=env, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        if expect not in (said := output.read()) or status:
            sys.exit(said)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def measure(count: int, suffix: str, server: str, again: bool) -> Run:
    with tempfile.TemporaryDirectory() as folder, new_database(server) as url:
        write_log(path := Path(folder) / f"log.{suffix}", count)
        env = os.environ | {"RELIABILITY_DATA_DIR": folder, "DATABASE_URL": url, "REDIS_URL": ""}
        manage(env, "migrate", "--skip-checks")
        arguments = ("import_log", str(path), "--timezone", "Europe/Berlin")
        first = manage(env, *arguments, expect=f"{count:,} added")
        print(f"{count:>9,} rows:        {first}", flush=True)
        if again:
            second = manage(env, *arguments, expect=f"{count:,} unchanged")
            print(f"  the same file again: {second}", flush=True)
    return first


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--one-size", action="store_true", help="leave out the larger size")
    parser.add_argument("--xlsx", action="store_true")
    parser.add_argument("--postgres", default="", metavar="URL")
    options = parser.parse_args()
    suffix = "xlsx" if options.xlsx else "csv"
    small = measure(options.rows, suffix, options.postgres, again=True)
    if options.one_size:
        return
    large = measure(options.rows * 10, suffix, options.postgres, again=False)
    print(
        f"Ten times the rows took {large.seconds / small.seconds:.1f} times as long, "
        f"and {large.cpu_seconds / small.cpu_seconds:.1f} times the CPU."
    )


if __name__ == "__main__":
    main()
