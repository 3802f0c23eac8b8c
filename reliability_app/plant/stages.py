from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Count

from reliability_app.plant.models import Machine, Stage, in_service


@dataclass(frozen=True)
class Step:
    """A stage with its machines, or a machine that is a stage by itself."""

    name: str
    needed: int
    machines: list[Machine]


def stages_of(machines: Iterable[Machine]) -> list[Step]:
    """The steps of one line: its stages by position, then the machines that are in none."""
    staged: dict[Stage, list[Machine]] = {}
    alone = []
    for machine in machines:
        if machine.stage:
            staged.setdefault(machine.stage, []).append(machine)
        else:
            alone.append(Step(machine.name or machine.tag, 1, [machine]))
    in_order = sorted(staged, key=lambda stage: (stage.position, stage.pk))
    return [Step(s.name, min(s.needed, len(staged[s])), staged[s]) for s in in_order] + alone


def stages_with_standby(ids: Iterable[int | None]) -> set[int]:
    """Those of the stages that run on while one machine stands still."""
    members = Machine.objects.filter(in_service(), stage__in=set(ids) - {None})
    sizes = members.order_by().values_list("stage", "stage__needed").annotate(Count("pk"))
    return {pk for pk, needed, size in sizes if size > needed}
