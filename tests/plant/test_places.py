"""Finding machines by site, line, stage and name."""

import pytest
from django.db import transaction
from django.urls import reverse

from reliability_app.plant.models import Machine, Stage
from tests import make
from tests.imports.helpers import load


@pytest.fixture
def two_sites(db):
    lines = [make.line(f"{name} line", site=make.site(name)) for name in ("North", "South")]
    for line in lines:
        make.event(make.machine(f"{line.site}-1", site=line.site, line=line), "2025-03-03T08:00")
    return lines


@pytest.mark.parametrize(
    ("route", "form"), [("dashboard", "form"), ("advice", "filters"), ("plan", "filters")]
)
def test_changing_the_site_drops_the_other_sites_line(two_sites, client_as, route, form):
    north, south = two_sites
    page = client_as("manager").get(reverse(route), {"site": south.site_id, "line": north.pk})
    assert (page.context[form].chosen_site, page.context[form].chosen("line")) == (south.site, None)
    assert "South line</option>" in page.text
    assert "North line</option>" not in page.text


@pytest.mark.parametrize(
    ("route", "form"), [("dashboard", "form"), ("advice", "filters"), ("plan", "filters")]
)
def test_a_line_alone_settles_the_site(two_sites, client_as, route, form):
    south = two_sites[1]
    filters = client_as("manager").get(reverse(route), {"line": south.pk}).context[form]
    assert (filters.chosen_site, filters.chosen("line")) == (south.site, south)


def test_a_machine_that_joins_or_leaves_a_stage_makes_its_mates_advice_stale(transactional_db):
    line = make.line()
    stage = Stage.objects.create(line=line, name="Pumps")
    mate, spare = make.machine("A", line=line, stage=stage), make.machine("B", line=line)
    seen = [Machine.objects.get(pk=mate.pk).revision]
    for spare.stage in (stage, None, None):
        with transaction.atomic():
            spare.save()
        seen.append(Machine.objects.get(pk=mate.pk).revision)
    assert seen[0] < seen[1] < seen[2] == seen[3]


def test_a_machine_list_that_retires_a_standby_makes_its_mates_advice_stale(transactional_db):
    stage = Stage.objects.create(line=make.line(), name="Pumps")
    mate, _ = (make.machine(tag, line=stage.line, stage=stage) for tag in "AB")
    before = Machine.objects.get(pk=mate.pk).revision
    load("tag,retired\nB,2025-06-30\n", content="machines")
    assert Machine.objects.get(pk=mate.pk).revision > before


@pytest.mark.parametrize("typed", ["ölpumpe", "Ölpumpe", "ÖLPUMPE"])
@pytest.mark.parametrize("stored", ["ölpumpe", "Ölpumpe", "ÖLPUMPE"])
def test_a_search_ignores_case_beyond_a_to_z(client_as, typed, stored):
    event = make.event(make.machine(name=stored), "2025-03-03T08:00", notes=f"{stored} undicht")
    make.event(make.machine("P-2", name="Lüfter"), "2025-03-03T08:00", notes="Lüfter laut")
    reader = client_as("manager")
    assert list(reader.get(reverse("events"), {"q": typed}).context["page"]) == [event]
    assert list(reader.get(reverse("setup_machines"), {"q": typed}).context["page"]) == [event.machine]
