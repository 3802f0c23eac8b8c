"""Each machine's and line's timeline and ledger, kept in this process while its revisions stand."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import cast

from django.db.models import Count, QuerySet, Sum, prefetch_related_objects

from reliability_app.analysis.ledger import Ledger
from reliability_app.analysis.line_timeline import StageTimelines, line_timeline
from reliability_app.analysis.loading import MACHINES_A_QUERY, load_timelines
from reliability_app.analysis.timeline import Timeline
from reliability_app.common.groups import IDS_A_QUERY, in_groups
from reliability_app.plant.clock import clock_of
from reliability_app.plant.models import Line, Machine, Site, Stage
from reliability_app.plant.stages import Step, stages_of


@dataclass(frozen=True, eq=False)
class Book:
    made_from: Hashable
    timeline: Timeline
    ledger: Ledger

    @classmethod
    def of(cls, timeline: Timeline, made_from: Hashable = None) -> "Book":
        return cls(made_from, timeline, Ledger.of(timeline))

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """From the start of its coverage to the end."""
        periods = self.timeline.periods
        return (int(periods.start[0]), int(periods.end[-1])) if len(periods.start) else None


FEW_MACHINES = 25

_reading = Lock()
_rosters: dict[int, tuple[Hashable, list[Machine]]] = {}
_machine_books: dict[int, Book] = {}
_joint_books: dict[Line | Stage, Book] = {}


def with_places(machines: QuerySet[Machine]) -> list[Machine]:
    """The machines, with the records that their books and pages need."""
    found = list(machines)
    # In groups, because SQLite refuses to prefetch a thousand different records at once.
    for some in in_groups(found):
        prefetch_related_objects(some, "site", "line", "type", "stage")
    return found


def site_machines(site: Site) -> list[Machine]:
    """A site's machines, in the order of their tags. Requests share the instances: don't change them."""
    stored = Machine.objects.filter(site=site)
    state = tuple(stored.aggregate(Count("pk"), Sum("revision")).values())
    known_state, machines = _rosters.get(site.pk, (None, []))
    if state != known_state:
        revisions = dict(stored.order_by().values_list("pk", "revision"))
        kept = [machine for machine in machines if revisions.get(machine.pk) == machine.revision]
        changed = revisions.keys() - {machine.pk for machine in kept}
        read = with_places(stored.filter(pk__in=changed)) if len(changed) < IDS_A_QUERY else None
        machines = sorted(
            with_places(stored) if read is None else kept + read, key=lambda machine: machine.key
        )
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
    return cast(list[Book], books)


def _kept_book(machine: Machine) -> Book | None:
    book = _machine_books.get(machine.id)
    return book if book and book.made_from == machine.revision else None


def by_line(machines: Sequence[Machine]) -> dict[int | None, list[Machine]]:
    members = defaultdict(list)
    for machine in machines:
        members[machine.line_id].append(machine)
    return members


def line_books(machines: Sequence[Machine]) -> dict[Line, Book]:
    """The book of each line that these machines stand on. They must include all of its machines."""
    books = [
        (line, _joint_book(line, line, own)) for own in by_line(machines).values() if (line := own[0].line)
    ]
    return dict(sorted(books, key=lambda pair: pair[0].key))


def stage_books(machines: Sequence[Machine]) -> list[tuple[Step, Book]]:
    """Each step of one line, with the book of the time in which it was short."""
    books = []
    for step in stages_of(machines):
        first = step.machines[0]
        shared = first.line and first.stage and _joint_book(first.stage, first.line, step.machines)
        books.append((step, shared or machine_books([first])[0]))
    return books


def _joint_book(place: Line | Stage, line: Line, machines: list[Machine]) -> Book:
    revisions = frozenset((machine.id, machine.revision) for machine in machines)
    book = _joint_books.get(place)
    if not book or book.made_from != revisions:
        timelines = {m: book.timeline for m, book in zip(machines, machine_books(machines), strict=True)}
        stages = [StageTimelines(s.needed, [timelines[m] for m in s.machines]) for s in stages_of(machines)]
        clock = clock_of(line.calendar_id, machines[0].site.zone)
        book = _joint_books[place] = Book.of(line_timeline(stages, clock), revisions)
    return book


def forget() -> None:
    _rosters.clear()
    _machine_books.clear()
    _joint_books.clear()
