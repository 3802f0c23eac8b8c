"""Keep what this version promises, for later versions' tests: `python -m tests.release.keep`.

It writes the public surface, and a small made-up plant as a database, a backup and its figures.
"""

import json
import os
import sys
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import django

from tests.operations.installation import Installation

KEPT = Path(__file__).parent / "kept"
PASSWORD = "kept-from-a-release"
LOG = """machine,machine_type,line,start,end,kind,component,cost,notes,id
PRESS,Press,Line 1,2025-01-20 07:00,2025-01-20 10:00,failure,Seal,120.50,=Leaking,N1
PRESS,Press,Line 1,2025-02-10 21:00,2025-02-11 08:00,failure,Seal,90,,N2
PRESS,Press,Line 1,2025-02-21 16:00,2025-02-21 20:00,overhaul,,400,,N3
PRESS,Press,Line 1,2025-03-21 07:00,2025-03-21 09:00,failure,Valve,,Größe falsch,N4
PRESS,Press,Line 1,2025-04-09 09:00,2025-04-09 13:00,failure,Seal,110,,N5
PRESS,Press,Line 1,2025-05-05 06:30,,failure,,,,N6
PUMP A,Pump,Line 1,2025-03-03 08:00,2025-03-03 18:00,failure,,,,N7
PUMP B,Pump,Line 1,2025-03-03 12:00,2025-03-03 14:00,failure,,,,N8
PUMP B,Pump,Line 1,2025-04-14,,failure,,,,N9
"""
COUNTS = {
    "users": "accounts_user",
    "events": "logbook_event",
    "event changes": "logbook_historicalevent",
    "jobs": "planning_job",
    "imports": "imports_import",
    "tokens": "api_token",
}


def add_by_hand():
    """Runs inside the installation."""
    from reliability_app.api.models import Token
    from reliability_app.logbook import writing
    from reliability_app.logbook.models import Event
    from reliability_app.planning.models import Job
    from reliability_app.plant.models import Holiday, Line, Machine
    from tests import make

    admin, line, calendar = make.user("admin"), Line.objects.get(), make.calendar()
    admin.set_password(PASSWORD)
    admin.save()
    Token.issue(admin, "Gateway")
    Holiday.objects.create(calendar=calendar, name="May Day", first_day="2025-05-01", last_day="2025-05-01")
    line.calendar = calendar
    line.save()
    Machine.objects.filter(type__name="Pump").update(stage=line.stages.create(name="Pumps"))
    seal = writing.change(Event.objects.get(source_id="N2"), admin, None, cause="Wear")
    writing.delete(make.event(seal.machine, "2025-05-12T08:00", "2025-05-12T09:00"), admin)
    Job.objects.create(machine=seal.machine, component=seal.component, interval_hours=250, owner=admin)


def contents(plant):
    report = json.loads(plant.run("report", "--json"))
    for machine in report["machines"]:
        # A later release may reason and word its advice better.
        machine["advice"] = {"verdict": machine["advice"]["verdict"]}
        machine.pop("components", None)
    return report | {name: plant.value(f"SELECT count(*) FROM {table}") for name, table in COUNTS.items()}


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.release.surface import surface

    folder = KEPT / version("reliability-app")
    if folder.exists():
        sys.exit(f"{folder} is a promise already made. Raise the version in pyproject.toml first.")
    with tempfile.TemporaryDirectory() as scratch:
        plant = Installation(Path(scratch))
        (plant.folder / "log.csv").write_text(LOG, encoding="utf-8")
        plant.run(
            "import_log",
            "log.csv",
            "--timezone",
            "Europe/Berlin",
            "--new",
            "--covers",
            "2025-01-01",
            "2025-06-01",
        )
        plant.run("shell", "-c", "from tests.release.keep import add_by_hand; add_by_hand()")
        figures = contents(plant)
        folder.mkdir(parents=True)
        (folder / "contents.json").write_text(json.dumps(figures, indent=1) + "\n")
        (folder / "surface.txt").write_text("\n".join(surface()) + "\n")
        with closing(plant.connect()) as database:
            (folder / "database.sql").write_text("\n".join(database.iterdump()) + "\n", encoding="utf-8")
        plant.run("backup", folder / "backup.zip")


if __name__ == "__main__":
    main()
