"""Decides which HTTP requests the server answers."""

import re
import secrets
from collections.abc import Sequence
from urllib.parse import parse_qs

# Any port will do, because an SSH tunnel may listen on another. Another name would mean DNS rebinding.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)


def refusal(token: str, target: str, hosts: Sequence[str], origins: Sequence[str]) -> tuple[int, str] | None:
    """Return the status and text with which to refuse a request for the page or its socket, or None to allow it."""
    if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
        return 403, "The address must be 127.0.0.1 or localhost. From another machine, use an SSH tunnel."
    # Browsers give an Origin with every socket, so a request without one is not from another site's script.
    if any(origin.lower() != f"http://{hosts[0]}".lower() for origin in origins):
        return 403, "Pages from other origins may not use this server."
    path, _, query = target.partition("?")
    given = parse_qs(query).get("token", [""])
    if len(given) != 1 or not secrets.compare_digest(given[0].encode(errors="replace"), token.encode()):
        return 403, "The token is missing or wrong. Open the whole URL that vkrender printed: each run has a new one."
    if path != "/":
        return 404, "This server has one page, and serves no files."
    return None
