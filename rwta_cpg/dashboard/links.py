"""The links to the page. Off loopback they hold a secret, and a phone takes one from a QR code."""

import io
import ipaddress
import secrets
import socket

import psutil
import segno

from rwta_cpg.errors import InputError

Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def addresses_of(host: str) -> list[Address]:
    """Those that a server on `host` binds. With none, viser would try a thousand ports and hang."""
    try:
        found = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)
        family, kind, _, _, place = found[0]
        with socket.socket(family, kind) as trial:
            trial.bind(place)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f'the dashboard cannot listen on "{host[:60]}" ({error}); '
            "give an address of this machine, such as 127.0.0.1"
        ) from error
    return [ipaddress.ip_address(one[4][0]) for one in found]


def secret_path(addresses: list[Address]) -> str:
    """What begins each path: a new secret, or nothing where only this machine can connect."""
    return "" if all(one.is_loopback for one in addresses) else f"/{secrets.token_urlsafe(16)}"


def links(addresses: list[Address], port: int, secret: str) -> list[str]:
    """One for each address that a browser could use. The likeliest for a phone comes first."""
    reached = [_own(one.version) if one.is_unspecified else [one] for one in addresses]
    hosts = (f"[{one}]" if one.version == 6 else str(one) for some in reached for one in some)
    return [f"http://{host}:{port}{secret and f'{secret}/'}" for host in dict.fromkeys(hosts)]


def qr_image(link: str) -> str:
    """As a `data:` URI."""
    return str(segno.make_qr(link).svg_data_uri(scale=5, light="white"))


def qr_text(link: str) -> str:
    """For a terminal with a dark background."""
    segno.make_qr(link).terminal(text := io.StringIO(), compact=True)
    return text.getvalue()


def _own(version: int) -> list[Address]:
    """Those of Wi-Fi come first. With no network there is only loopback."""
    family, loopback = (socket.AF_INET, "127.0.0.1") if version == 4 else (socket.AF_INET6, "::1")
    interfaces, states = psutil.net_if_addrs(), psutil.net_if_stats()
    found = [
        ipaddress.ip_address(one.address)
        for name in sorted(interfaces, key=lambda name: not name.startswith("wl"))
        for one in interfaces[name]
        if one.family == family and "%" not in one.address  # a browser takes no zone in a link
        if name not in states or states[name].isup
    ]
    return [one for one in found if not one.is_loopback] or [ipaddress.ip_address(loopback)]
