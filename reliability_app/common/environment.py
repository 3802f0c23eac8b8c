"""Reading settings from the environment. A refusal names the setting, and never repeats a password."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

SECRET_LENGTH = 50
HOST = re.compile(r"\.?[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?|\[[0-9a-f:.]+\]")
ADDRESS = re.compile(r"[^\s<>@]+@[^\s<>@]+|[^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>")
MAIL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def flag(name: str) -> bool:
    said = text(name).lower()
    if said not in ("", "true", "false", "1", "0"):
        raise ImproperlyConfigured(f"{name} must be true or false, not “{said}”.")
    return said in ("true", "1")


def _url(name: str, schemes: tuple[str, ...], needs_host: bool = True) -> SplitResult | None:
    if not text(name):
        return None
    if text(name).partition("://")[0] not in schemes:
        raise ImproperlyConfigured(f"{name} must begin with {' or '.join(f'{s}://' for s in schemes)}.")
    with suppress(ValueError):
        url = urlsplit(text(name))
        if url.port != 0 and (url.hostname or not needs_host) and not url.fragment:
            return url
    raise ImproperlyConfigured(
        f"{name} must look like {schemes[0]}://host:port, with any user:password@ before the host. "
        "In a password, write / as %2F, # as %23, ? as %3F and @ as %40."
    )


def private_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"The folder {path} can't be made ({error.strerror}). "
            "Set RELIABILITY_DATA_DIR to one that you may write."
        ) from error
    return path


def stored_secret(path: Path) -> str:
    """The secret in `path`, made on first use. Processes that start together agree on one."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(48))
        try:
            with suppress(FileExistsError):
                os.link(draft.name, path)
        except OSError:  # A file system without hard links.
            Path(draft.name).replace(path)
        Path(draft.name).unlink(missing_ok=True)
    return path.read_text().strip()


def secret_key(data_dir: Path) -> str:
    key = text("RELIABILITY_SECRET_KEY") or stored_secret(data_dir / "secret-key")
    if len(key) < SECRET_LENGTH or len(set(key)) < 5:
        raise ImproperlyConfigured(
            f"The secret key must be {SECRET_LENGTH} or more random characters. Mend or unset "
            f"RELIABILITY_SECRET_KEY; without it, delete {data_dir / 'secret-key'} to have a new one made."
        )
    return key


def sqlite(data_dir: Path) -> dict[str, Any]:
    durable = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": data_dir / "reliability.sqlite3",
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            # Writers queue for the lock at BEGIN; a lock upgraded in mid-transaction fails at once.
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
            # Without the limit, the log would stay as large as it grew during an import or a backup.
            "init_command": f"{durable}; PRAGMA journal_size_limit={64 * 2**20}",
        },
    }


def postgresql() -> dict[str, Any] | None:
    url = _url("DATABASE_URL", ("postgresql", "postgres"), needs_host=False)
    if not url:
        return None
    config = environ.Env.db_url_config(text("DATABASE_URL"))
    if not config["NAME"]:
        raise ImproperlyConfigured("DATABASE_URL must end with the database's name, as in …/reliability.")
    options = {"connect_timeout": 5, **config.get("OPTIONS", {})}
    return {**config, "OPTIONS": options, "CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


def redis_url() -> str:
    url = _url("REDIS_URL", ("redis", "rediss"))
    if url and not re.fullmatch(r"/?\d*", url.path):
        raise ImproperlyConfigured("REDIS_URL must end with the port or a database number, as in …:6379/0.")
    return text("REDIS_URL")


def public_url() -> str:
    """The address that people type, without a final slash. It may be unset."""
    url = _url("RELIABILITY_URL", ("https", "http"))
    if not url:
        return ""
    origin = f"{url.scheme}://{url.netloc.lower()}"
    if url.path.strip("/") or url.query or "@" in url.netloc or not HOST.fullmatch(host_of(origin)):
        raise ImproperlyConfigured(
            "RELIABILITY_URL must be a host with no path, as in https://reliability.example.com."
        )
    # Browsers leave the usual port out of the origin that they send.
    return origin.removesuffix(":443" if url.scheme == "https" else ":80")


def host_of(url: str) -> str:
    return re.sub(r":\d*$", "", urlsplit(url).netloc)


def hosts() -> list[str]:
    names = text("RELIABILITY_HOSTS").lower().replace(",", " ").split()
    for name in names:
        if not HOST.fullmatch(name):
            raise ImproperlyConfigured(
                f"RELIABILITY_HOSTS lists names or addresses, with no http://, port or *. “{name}” isn't one."
            )
    return names


def mail_server() -> SplitResult | None:
    url = _url("EMAIL_URL", tuple(MAIL_PORTS))
    if url and (url.path.strip("/") or url.query):
        raise ImproperlyConfigured("EMAIL_URL must end with the mail server's name or port.")
    return url


def mail_sender(server: SplitResult) -> str:
    sender = text("EMAIL_FROM") or unquote(server.username or "")
    if not ADDRESS.fullmatch(sender):
        raise ImproperlyConfigured("With EMAIL_URL, set EMAIL_FROM to the address that mail is sent from.")
    return sender
