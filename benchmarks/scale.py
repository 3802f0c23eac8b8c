"""A simulated plant of 2,000 machines and 1,000,000 events, beside one a tenth that size.

    python -m benchmarks.scale sqlite
    python -m benchmarks.scale postgresql

It needs Linux and the `test` extra. SQLite runs under `serve`. PostgreSQL runs under the compose file's
commands, on PostgreSQL and Redis servers that it starts on loopback.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import django

from benchmarks.scale_load import crowd, large_log, log_while, peak_mb, seconds_until
from tests.operations.installation import Installation
from tests.operations.processes import Postgres, Process, Redis
from tests.operations.stack import Stack
from tests.operations.visitor import PASSWORD, MainForm, Visitor

IMPORT_ROWS = 100_000
BUSY_SECONDS = 25
UNPOOLED = (
    "SELECT count(*) FROM analysis_digest d LEFT JOIN analysis_pooling p ON p.type_id = d.type_id "
    "WHERE NOT d.is_pooled OR d.pooling_version < coalesce(p.version, 1)"
)
MAKE_ADMIN = (
    "from reliability_app.accounts.models import User; "
    f"user = User(username='admin', role='admin'); user.set_password('{PASSWORD}'); user.save()"
)


def run_module(plant: Installation, *arguments: str) -> str:
    settings = plant.environment | {"DJANGO_SETTINGS_MODULE": "reliability_app.settings"}
    return subprocess.run(
        [sys.executable, "-m", *arguments], env=settings, check=True, stdout=-1, text=True
    ).stdout


def start(plant: Installation, workers: int = 1) -> list[Process]:
    if isinstance(plant, Stack):
        plant.up()
        return [*plant.running.values(), *(plant.launch("bulk") for _ in range(workers - 1))]
    return [plant.serve()]


def make_stale(plant: Installation) -> None:
    plant.rows("UPDATE plant_machine SET revision = revision + 1 RETURNING id")


def full_refit(plant: Installation, machines: int, processes: list[Process]) -> tuple[float, float]:
    """Seconds from the first stored fit until all advice is pooled, and the peak megabytes of a worker."""
    make_stale(plant)
    seconds_until(lambda: plant.stale_machines() < machines, 0.1)
    seconds = seconds_until(lambda: not plant.stale_machines() and not plant.value(UNPOOLED), 0.5)
    pids = [pid for process in processes for pid in process.family()]
    return seconds, peak_mb([pid for pid in pids if b"worker" in Path(f"/proc/{pid}/cmdline").read_bytes()])


def under_load(plant: Installation, machines: int) -> None:
    admin = Visitor(plant.url)
    admin.sign_in("admin")
    for _ in range(8):
        admin.get("/dashboard/")
    print("  50 people for a minute:", crowd(plant, admin, machines), flush=True)
    seconds_until(lambda: not plant.stale_machines(), 0.5)
    key = admin.start_import(large_log(IMPORT_ROWS, machines))
    shown = "SELECT count(*) FROM logbook_batch WHERE is_shown"
    before = plant.value(shown)
    while not plant.value("SELECT count(*) FROM imports_import WHERE batch_id IS NOT NULL"):
        page = admin.get(f"/imports/{key}/")
        if MainForm(page.text).values:
            admin.submit(page)
        time.sleep(1)
    print(
        "  Logging during an import:", log_while(plant, admin, lambda: plant.value(shown) == before, machines)
    )
    until = time.perf_counter() + BUSY_SECONDS
    refitting = log_while(
        plant, admin, lambda: time.perf_counter() < until and plant.stale_machines(), machines
    )
    print("  Logging during a full refit:", refitting, flush=True)


def measure(database: str, machines: int, is_large: bool) -> tuple[float, dict[str, list[float]]]:
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        plant = Installation(folder)
        if database == "postgresql":
            postgres, redis = Postgres(), Redis(folder)
            cleanup.callback(postgres.remove)
            cleanup.callback(redis.process.kill)
            plant = Stack(folder, postgres, redis)
        cleanup.callback(plant.stop)
        plant.run("migrate")
        plant.run("shell", "-c", MAKE_ADMIN)
        run_module(plant, "benchmarks.scale_plant", str(machines))
        print(
            f"{machines:,} machines, {plant.value('SELECT count(*) FROM logbook_event'):,} events", flush=True
        )
        processes = start(plant)
        seconds, megabytes = full_refit(plant, machines, processes)
        print(f"  Full refit with advice: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        if is_large and isinstance(plant, Stack):
            both, _ = full_refit(plant, machines, start(plant, workers=2))
            print(f"  With two workers: {both:.1f} s, {seconds / both:.2f} times as fast", flush=True)
        plant.stop()
        pages = json.loads(run_module(plant, "benchmarks.scale_pages"))
        print(f"  First page of a new process: {pages.pop('cold_ms'):,.0f} ms; {pages.pop('peak_mb'):.0f} MB")
        for name, (median, high) in pages.items():
            print(f"  {name}: median {median:.0f} ms, 95% {high:.0f} ms", flush=True)
        if is_large:
            start(plant)
            under_load(plant, machines)
        return seconds, pages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("database", choices=["sqlite", "postgresql"])
    parser.add_argument("--machines", type=int, default=2000)
    options = parser.parse_args()
    # This process only looks up routes.
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    small_refit, small = measure(options.database, options.machines // 10, is_large=False)
    large_refit, large = measure(options.database, options.machines, is_large=True)
    print(f"The large refit takes {large_refit / small_refit:.1f} times the small one's time.")
    for name, (median, high) in large.items():
        print(
            f"{name}: {median / small[name][0]:.1f} times at the median, {high / small[name][1]:.1f} at 95%"
        )


if __name__ == "__main__":
    main()
