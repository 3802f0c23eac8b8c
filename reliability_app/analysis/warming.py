"""Reading every book as a web process starts, so that its first dashboard needn't."""

import gc
import logging
import os
from threading import Thread

from django.db import DatabaseError, connection

from reliability_app.analysis.books import line_ledgers, machine_books, site_machines
from reliability_app.plant.models import Site

logger = logging.getLogger(__name__)


def read_all_books() -> None:
    for site in Site.objects.all():
        machines = site_machines(site)
        machine_books(machines)
        line_ledgers(machines)


def start_warming() -> Thread:
    thread = Thread(target=_warm, name="warming", daemon=True)
    thread.start()
    if hasattr(os, "register_at_fork"):
        # A server that loads the application and then forks must not copy a lock that is held.
        os.register_at_fork(before=thread.join)
    return thread


def _warm() -> None:
    try:
        read_all_books()
    except DatabaseError as error:
        logger.warning("The log was not read ahead, so the first pages will read it: %s", error)
    finally:
        connection.close()
    # Books form no cycles, so the collector needn't walk them in the middle of a request.
    gc.collect()
    gc.freeze()
