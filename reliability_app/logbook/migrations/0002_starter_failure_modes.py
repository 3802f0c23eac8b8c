from typing import Any

from django.db import migrations

STARTERS = [
    "Blocked or jammed",
    "Broken or cracked",
    "Control or sensor fault",
    "Electrical fault",
    "Leak",
    "Loose or misaligned",
    "Noise or vibration",
    "Out of tolerance",
    "Overheating",
    "Seized",
    "Will not start",
    "Worn",
]


def add_starters(apps: Any, schema_editor: Any) -> None:
    mode = apps.get_model("logbook", "FailureMode")
    modes = [mode(name=name, key=name.lower().replace(" ", "")) for name in STARTERS]
    mode.objects.using(schema_editor.connection.alias).bulk_create(modes)


class Migration(migrations.Migration):
    dependencies = [("logbook", "0001_initial")]
    operations = [migrations.RunPython(add_starters, migrations.RunPython.noop)]
