"""A writer's wait for SQLite's lock, on a database file of the test's own."""

import sqlite3
from contextlib import closing

import pytest
from django.db import OperationalError
from django.db.utils import ConnectionHandler

from reliability_app.common import environment, sqlite


@pytest.fixture
def writer(tmp_path, django_db_blocker):
    with django_db_blocker.unblock():
        own = ConnectionHandler({"default": environment.sqlite(tmp_path)})["default"]
        own.cursor().execute("CREATE TABLE notes (text UNIQUE)")
        yield own
        own.close()


@pytest.fixture
def holder(writer):
    with closing(sqlite3.connect(writer.settings_dict["NAME"], isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield other


@pytest.mark.parametrize("statement", ["BEGIN IMMEDIATE", "INSERT INTO notes VALUES ('once')"])
def test_a_writer_looks_within_every_gap_however_long_it_has_waited(writer, holder, monkeypatch, statement):
    sleeps = []

    def sleep(seconds):
        sleeps.append(seconds)
        if len(sleeps) == 200:
            holder.execute("COMMIT")

    monkeypatch.setattr(sqlite.time, "sleep", sleep)
    cursor = writer.cursor()
    cursor.execute(statement)
    assert len(sleeps) == 200
    assert max(sleeps) < sqlite.GAP_SECONDS
    assert cursor.execute("SELECT count(*) FROM notes").fetchone() == ("INSERT" in statement,)
    assert cursor.execute("PRAGMA busy_timeout").fetchone() == (20_000,)


def test_a_writer_gives_up_at_the_configured_time_out(writer, holder):
    writer.cursor().execute("PRAGMA busy_timeout = 20")
    with pytest.raises(OperationalError, match="locked"):
        writer.cursor().execute("BEGIN IMMEDIATE")


def test_another_fault_is_not_tried_again(writer, monkeypatch):
    monkeypatch.setattr(sqlite.time, "sleep", pytest.fail)
    with pytest.raises(OperationalError, match="no such table"):
        writer.cursor().execute("DELETE FROM nowhere")
