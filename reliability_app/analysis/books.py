"""Each machine's book and each line's ledger, kept in this process while their revisions stand."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from operator import attrgetter
from threading import Lock
from typing import cast

from django.db.models import Count, QuerySet, Sum, prefetch_related_objects
from django.utils.functional import cached_property

from reliability_app.analysis.ledger import Ledger
from reliability_app.analysis.line_timeline import StageTimelines, line_timeline
from reliability_app.analysis.loading import MACHINES_A_QUERY, load_timelines
from reliability_app.analysis.shelves import shelve
from reliability_app.analysis.timeline import Timeline
from reliability_app.common.groups import IDS_A_QUERY, in_groups
from reliability_app.plant.clock import clock_of
from reliability_app.plant.models import Line, Machine, Site, Stage
from reliability_app.plant.stages import Step, stages_of


@dataclass(frozen=True, eq=False)
class Book:
    revision: int | None
    timeline: Timeline
    ledger: Ledger

    @classmethod
    def of(cls, timeline: Timeline, revision: int | None = None) -> "Book":
        return cls(revision, timeline, Ledger.of(timeline))

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """From the start of its coverage to the end."""
        periods = self.timeline.periods
        return (int(periods.start[0]), int(periods.end[-1])) if len(periods.start) else None


FEW_MACHINES = 25
PLACES = ("site", "line", "type", "stage")

_reading = Lock()
_rosters: dict[int, tuple[Hashable, list[Machine]]] = {}
_machine_books: dict[int, Book] = {}
_joint_ledgers: dict[Line | Stage, tuple[dict[int, int], Ledger]] = {}


def with_places(machines: QuerySet[Machine]) -> list[Machine]:
    """The machines, with the records that their books and pages need."""
    found = list(machines)
    # In groups, because SQLite refuses to prefetch a thousand different records at once.
    for some in in_groups(found):
        prefetch_related_objects(some, *PLACES)
    return found


def site_machines(site: Site) -> list[Machine]:
    """A site's machines, in the order of their tags. Requests share the instances: don't change them."""
    stored = Machine.objects.filter(site=site)
    state = tuple(stored.aggregate(Count("pk"), Sum("revision")).values())
    known_state, machines = _rosters.get(site.pk, (None, []))
    if state != known_state:
        revisions = dict(stored.order_by().values_list("pk", "revision"))
        for gone in {machine.pk for machine in machines} - revisions.keys():
            _machine_books.pop(gone, None)
        kept = [machine for machine in machines if revisions.get(machine.pk) == machine.revision]
        changed = revisions.keys() - {machine.pk for machine in kept}
        if len(changed) <= FEW_MACHINES:
            machines = [*kept, *stored.filter(pk__in=changed).select_related(*PLACES)]
        elif len(changed) < IDS_A_QUERY:
            machines = kept + with_places(stored.filter(pk__in=changed))
        else:
            machines = with_places(stored)
        machines.sort(key=attrgetter("key"))
        _rosters[site.pk] = (state, machines)
    return machines


def machine_books(machines: Sequence[Machine]) -> list[Book]:
    """A machine's revision was read before its events are, so a book is never older than it says."""
    books = [_kept_book(machine) for machine in machines]
    for places in in_groups((place for place, book in enumerate(books) if book is None), MACHINES_A_QUERY):
        # After a start or a large import every request wants every book. One reads them, and the rest wait.
        with _reading if len(places) > FEW_MACHINES else nullcontext():
            wanted = [machines[place] for place in places]
            read = {machine: _kept_book(machine) for machine in wanted}
            for machine, timeline in load_timelines([machine for machine in wanted if not read[machine]]):
                read[machine] = _machine_books[machine.pk] = Book.of(timeline, machine.revision)
            for place in places:
                books[place] = read[machines[place]]
            shelve([book.ledger for book in books if book])
    return cast(list[Book], books)


def _kept_book(machine: Machine) -> Book | None:
    book = _machine_books.get(machine.id)
    return book if book and book.revision == machine.revision else None


def by_line(machines: Sequence[Machine]) -> dict[int | None, list[Machine]]:
    members = defaultdict(list)
    for machine in machines:
        members[machine.line_id].append(machine)
    return members


def line_ledgers(machines: Sequence[Machine]) -> dict[Line, Ledger]:
    """The ledger of each line that these machines stand on. They must include all of its machines."""
    ledgers = [
        (line, _joint_ledger(line, line, own)) for own in by_line(machines).values() if (line := own[0].line)
    ]
    return dict(sorted(ledgers, key=lambda pair: pair[0].key))


def stage_ledgers(machines: Sequence[Machine]) -> list[tuple[Step, Ledger]]:
    """Each step of one line, with the ledger of the time in which it was short."""
    ledgers = []
    for step in stages_of(machines):
        first = step.machines[0]
        shared = first.line and first.stage and _joint_ledger(first.stage, first.line, step.machines)
        ledgers.append((step, shared or machine_books([first])[0].ledger))
    return ledgers


def _joint_ledger(place: Line | Stage, line: Line, machines: list[Machine]) -> Ledger:
    revisions = {machine.id: machine.revision for machine in machines}
    made_from, ledger = _joint_ledgers.get(place, (None, None))
    if not ledger or made_from != revisions:
        timelines = {m: book.timeline for m, book in zip(machines, machine_books(machines), strict=True)}
        stages = [StageTimelines(s.needed, [timelines[m] for m in s.machines]) for s in stages_of(machines)]
        ledger = Ledger.of(line_timeline(stages, clock_of(line.calendar_id, machines[0].site.zone)))
        _joint_ledgers[place] = revisions, ledger
    return ledger


def forget() -> None:
    _rosters.clear()
    _machine_books.clear()
    _joint_ledgers.clear()
