"""Do the main job on the demo of an installed copy: `python -m tests.release.installed COMMAND…`."""

import os
import re
import sys
import tempfile
from pathlib import Path

import django

from tests.operations.installation import Installation
from tests.operations.processes import wait_until
from tests.operations.visitor import Visitor


def do_the_main_job(plant, command):
    # Nothing of this checkout may be within its reach.
    del plant.environment["PYTHONPATH"]
    server = plant.start([*command, "serve", "--demo", "--port", "0"])
    server.wait_until(lambda: "is running at" in server.output, "serve is up")
    plant.data /= "demo"
    engineer = Visitor(re.search(r"is running at (\S+)/", server.output)[1])
    engineer.sign_in("engineer", re.search(r"engineer +(\S+)", server.output)[1])
    plant.wait_for_fits()

    def failures():
        return int(re.search(r"Failures: (\d+)", engineer.get("/machines/1/").text)[1])

    before = failures()
    engineer.submit(engineer.get("/log/1/")).raise_for_status()
    assert failures() == before + 1
    wait_until(lambda: "on its way" not in engineer.get("/machines/1/").text, "the refit has come")
    files = re.findall(r'"(/static/[^"]+)"', engineer.get("/dashboard/").text)
    assert any("plotly" in path for path in files)
    for path in files:
        engineer.get(path).raise_for_status()
    print(f"{' '.join(command)} logged a failure, refitted it and served {len(files)} static files.")


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    with tempfile.TemporaryDirectory() as folder:
        installation = Installation(Path(folder))
        try:
            do_the_main_job(installation, sys.argv[1:])
        finally:
            installation.stop()
