"""The names and addresses under which this machine is reached. Nothing here sends a packet."""

import ipaddress
import re
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.http.request import split_domain_port


def own_names() -> list[str]:
    name = socket.gethostname().lower()
    return [name, f"{name.partition('.')[0]}.local"]


def network_addresses() -> list[str]:
    """Those to show someone with a phone, as far as the platform tells without asking the network."""
    found: list[str] = []
    with suppress(OSError):
        if sys.platform == "win32":
            found = socket.gethostbyname_ex(socket.gethostname())[2]
        else:
            found = re.findall(r"([\d.]+)\s+/32 host LOCAL", Path("/proc/net/fib_trie").read_text())
    return [address for address in dict.fromkeys(found) if not address.startswith(("127.", "169.254."))]


def is_own(host: str, visitor: str) -> bool:
    """A socket can be bound only to an address that this machine has."""
    try:
        address = ipaddress.ip_address(host.strip("[]"))
        from_here = ipaddress.ip_address(visitor).is_loopback
        with socket.socket(socket.AF_INET6 if address.version == 6 else socket.AF_INET) as probe:
            probe.bind((str(address), 0))
    except (ValueError, OSError):
        return False
    return from_here if address.is_loopback else not (address.is_multicast or address.is_unspecified)


def answering_to_own_addresses(application: WSGIApplication) -> WSGIApplication:
    """Allow each of the machine's addresses when it is first used, since DHCP may change them."""

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        host = split_domain_port(environ.get("HTTP_HOST", ""))[0]
        if host not in settings.ALLOWED_HOSTS and is_own(host, environ["REMOTE_ADDR"]):
            settings.ALLOWED_HOSTS.append(host)
        return application(environ, start_response)

    return answer
