import socket
from types import SimpleNamespace

import pytest
from celery import signals

from reliability_app.common import jobs
from reliability_app.operations.health import SILENT_AFTER
from reliability_app.operations.worker import Inbox

TO_REDIS = jobs.transport


@pytest.fixture
def schedule():
    jobs.app.loader.import_default_modules()
    return jobs.Scheduler(jobs.app)


def test_beat_asks_for_every_job_once_when_it_starts(schedule, sent_jobs):
    while schedule.tick() <= 0:
        pass
    assert sorted(name for name, _, _ in sent_jobs) == sorted(jobs.app.conf.beat_schedule)


@pytest.mark.parametrize("queue", [jobs.QUICK, jobs.BULK])
def test_each_queue_has_a_job_often_enough_to_be_its_heartbeat(schedule, queue):
    periods = [
        entry.schedule.run_every for entry in schedule.schedule.values() if entry.options["queue"] == queue
    ]
    assert min(periods) < SILENT_AFTER / 3


def test_without_redis_a_job_that_is_already_waiting_is_not_queued_again(monkeypatch):
    queued, inbox = [], Inbox()
    monkeypatch.setattr(jobs.app, "send_task", lambda name, arguments, queue: queued.append(arguments))
    for machines in ([1], [1], [2], [1]):
        inbox.put("refit", [machines], jobs.BULK)
    assert queued == [[[1]], [[2]]]
    signals.task_prerun.send(None, task=SimpleNamespace(name="refit"), args=[[1]])
    inbox.put("refit", [[1]], jobs.BULK)
    assert queued == [[[1]], [[2]], [[1]]]


@pytest.fixture
def silent_redis(settings, monkeypatch):
    """It accepts connections and says nothing, as a frozen Redis does."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        settings.REDIS_URL = f"redis://127.0.0.1:{server.getsockname()[1]}/0"
        monkeypatch.setitem(jobs.app.conf, "broker_write_url", settings.REDIS_URL)
        monkeypatch.setattr(jobs, "transport", TO_REDIS)
        monkeypatch.setattr(jobs, "_resting_until", 0)
        monkeypatch.setattr(jobs, "REST_SECONDS", 3600)
        yield


def test_a_frozen_redis_holds_up_one_message_and_not_those_after_it(silent_redis, caplog):
    for _ in range(3):
        jobs.nudge("analysis.sweep", (), jobs.BULK)
    assert caplog.text.count("waits for the sweep") == 1
