from django.core.files.uploadedfile import SimpleUploadedFile

from reliability_app.imports import drafts
from reliability_app.imports.models import Import
from tests.imports.helpers import load
from tests.routes import ADMINS, EDITORS, Route

LOG = b"machine,start\nP-1,2025-03-04 08:00\nP-1,never\n"


def draft(plant):
    record = Import(site=plant.site)
    drafts.receive(record, SimpleUploadedFile("log.csv", LOG))
    drafts.revise(record, record.choices, is_described=True)
    return [record.pk]


ROUTES = {
    "imports": Route(EDITORS),
    "import_template": Route(EDITORS, lambda plant: ["csv"]),
    "machine_merge": Route(ADMINS),
    "import": Route(EDITORS, draft),
    "import_columns": Route(EDITORS, draft),
    "import_details": Route(EDITORS, draft),
    "import_answer": Route(None, draft, post=EDITORS),
    "import_discard": Route(None, draft, post=EDITORS),
    "import_undo": Route(EDITORS, lambda plant: [load(LOG, skip_bad_rows=True).pk]),
    "import_bad_rows": Route(EDITORS, draft),
}
