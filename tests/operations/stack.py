"""The compose file's own commands, settings and health checks, as processes."""

import re
import secrets
import shlex
import subprocess
from contextlib import suppress

import requests
import yaml

from tests.operations.installation import ROOT, Installation
from tests.operations.processes import free_port
from tests.operations.visitor import Visitor

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
LASTING = ["web", "quick", "bulk", "beat"]


class Stack(Installation):
    def __init__(self, folder, postgres, redis):
        super().__init__(folder, DATABASE_URL=postgres.new_database("reliability"))
        self.postgres, self.redis, self.running = postgres, redis, {}
        web = f"127.0.0.1:{free_port()}"
        self.url = f"http://{web}"
        self.dot_env = {
            "POSTGRES_PASSWORD": secrets.token_hex(32),
            "RELIABILITY_SECRET_KEY": secrets.token_hex(32),
            "RELIABILITY_URL": self.url,
        }
        # Containers find each other by name. Only these addresses differ here.
        self._addresses = {
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0:8000": web,
            "127.0.0.1:8000": web,
        }

    def _filled(self, text):
        # An address that isn't listed raises, so that nothing is pointed at a server of the machine's own.
        text = re.sub(r"[\w.]+:\d{4}\b", lambda found: self._addresses[found[0]], text)
        text = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda found: self.dot_env.get(found[1], found[2]), text)
        return text.replace("$$", "$")

    def settings_of(self, service):
        return {name: self._filled(value) for name, value in SERVICES[service]["environment"].items()}

    def launch(self, service):
        return self.start(
            shlex.split(self._filled(SERVICES[service]["command"])), **self.settings_of(service)
        )

    def up(self):
        """Start whatever isn't running."""
        for service in LASTING:
            if service not in self.running or not self.running[service].is_running:
                self.running[service] = self.launch(service)
        self.running["web"].wait_until(self.web_answers, "the web server is up")

    def kill(self, *services):
        for service in services:
            self.running[service].kill()

    def web_answers(self):
        with suppress(requests.RequestException):
            return Visitor(self.url).get("/healthz").ok

    def is_healthy(self, service):
        check = self._filled(SERVICES[service]["healthcheck"]["test"])
        environment = self.environment | self.settings_of(service) | {"no_proxy": "127.0.0.1"}
        done = subprocess.run(check, shell=True, cwd=self.folder, env=environment, capture_output=True)
        return done.returncode == 0

    def blocked(self):
        """How many connections wait for a lock."""
        return self.value("SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'")
