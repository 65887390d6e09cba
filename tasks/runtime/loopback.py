"""Addresses on this host, the only ones that an offline run may use."""

import ipaddress
from urllib.parse import urlsplit

HOST = "127.0.0.1"


def is_loopback(address: str) -> bool:
    host = urlsplit(address if "//" in address else f"//{address}").hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
