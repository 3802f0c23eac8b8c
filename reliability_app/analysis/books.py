"""Each machine's and line's timeline and ledger, kept in this process while its revisions stand."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from reliability_app.analysis.ledger import Ledger
from reliability_app.analysis.line_timeline import StageTimelines, line_timeline
from reliability_app.analysis.loading import load_timelines
from reliability_app.analysis.timeline import Timeline
from reliability_app.plant.clock import clock_of
from reliability_app.plant.models import Line, Machine
from reliability_app.plant.stages import stages_of


@dataclass(frozen=True, eq=False)
class Book:
    made_from: Hashable
    timeline: Timeline
    ledger: Ledger

    @classmethod
    def of(cls, timeline: Timeline, made_from: Hashable = None) -> "Book":
        return cls(made_from, timeline, Ledger.of(timeline))


_machine_books: dict[int, Book] = {}
_line_books: dict[int, Book] = {}


def with_places(machines: QuerySet[Machine]) -> list[Machine]:
    """The machines, with the records that their books and pages need."""
    return list(machines.prefetch_related("site", "line", "type", "stage"))


def machine_books(machines: Sequence[Machine]) -> list[Book]:
    """A machine's revision was read before its events are, so a book is never older than it says."""
    books = {
        m.pk: book for m in machines if (book := _machine_books.get(m.pk)) and book.made_from == m.revision
    }
    for machine, timeline in load_timelines([m for m in machines if m.pk not in books]):
        books[machine.pk] = _machine_books[machine.pk] = Book.of(timeline, machine.revision)
    return [books[machine.pk] for machine in machines]


def line_books(machines: Sequence[Machine]) -> dict[Line, Book]:
    """The book of each line that these machines stand on. They must include all of its machines."""
    members: dict[Line, list[Machine]] = defaultdict(list)
    for machine in machines:
        if machine.line:
            members[machine.line].append(machine)
    return {line: _line_book(line, members[line]) for line in sorted(members, key=lambda line: line.key)}


def _line_book(line: Line, machines: list[Machine]) -> Book:
    revisions = frozenset((machine.pk, machine.revision) for machine in machines)
    book = _line_books.get(line.pk)
    if not book or book.made_from != revisions:
        timelines = {m: book.timeline for m, book in zip(machines, machine_books(machines), strict=True)}
        stages = [StageTimelines(s.needed, [timelines[m] for m in s.machines]) for s in stages_of(machines)]
        clock = clock_of(line.calendar_id, machines[0].site.zone)
        book = _line_books[line.pk] = Book.of(line_timeline(stages, clock), revisions)
    return book


def forget() -> None:
    _machine_books.clear()
    _line_books.clear()
