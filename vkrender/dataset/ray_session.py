"""Starts a Ray instance that is confined to this machine, or joins a cluster."""

import logging
import os
import platform
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from vkrender.common.errors import Error

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_CONNECT_TIMEOUT = 10  # seconds
# Each of these variables would connect a local instance to something outside it.
_INHERITED = (
    "RAY_ADDRESS",
    "RAY_REDIS_ADDRESS",
    "RAY_JOB_CONFIG_JSON_ENV_VAR",
    "RAY_OVERRIDE_RESOURCES",
    "RAY_RUNTIME_ENV_HOOK",
    "RAY_DASHBOARD_AGGREGATOR_AGENT_EVENTS_EXPORT_ADDR",
)


def library() -> Any:
    try:
        import ray
    except ImportError:
        raise Error(f"a job on Ray needs {_missing()}") from None
    return ray


def _missing() -> str:
    """Return what to install. The extra is not suggested where Ray has no wheel, because it would do nothing."""
    if (sys.platform, platform.machine()) in (("darwin", "x86_64"), ("win32", "ARM64")):
        return "Ray, which has no wheel for Intel Macs or for Windows on Arm. Run the job without Ray"
    if sys.version_info >= (3, 15):
        return "Ray, which the extra installs only up to Python 3.14. Use that Python, or try: pip install ray"
    return 'Ray: pip install "vkrender[ray]"'


@contextmanager
def session(address: str | None, cpus: int | None = None) -> Iterator[Any]:
    """Yield the connected `ray` module. An existing connection is used and left open."""
    endpoint = endpoint_of(address)
    ray = library()
    if ray.is_initialized():
        if address is not None:
            raise ValueError("this program is already connected to Ray: pass ray=True to use that connection")
        yield ray
        return
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ, RAY_USAGE_STATS_ENABLED="0"))
        if endpoint is not None:
            _check_answers(*endpoint)
            if endpoint[0] in _LOOPBACK:
                _keep_to_loopback(ray, stack)
        options = _local(ray, stack, cpus) if address is None else {"address": address}
        on_termination = signal.getsignal(signal.SIGTERM)
        stack.callback(ray.shutdown)
        try:
            ray.init(**options, logging_level=logging.ERROR)
        except Exception as error:
            raise Error(f"Ray cannot {'start' if address is None else f'join {address}'}: {error}") from error
        finally:
            if on_termination is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGTERM, on_termination)  # Ray has installed a handler of its own.
        yield ray


def _local(ray: Any, stack: ExitStack, cpus: int | None) -> dict[str, Any]:
    for name in _INHERITED:
        os.environ.pop(name, None)
    _keep_to_loopback(ray, stack)
    # Even with the dashboard and usage reporting off, Ray starts the dashboard's process, which asks the clouds'
    # metadata addresses where it is running. No setting prevents that, and nothing here needs the process.
    _replace(stack, ray._private.node.Node, "start_api_server", lambda *arguments, **options: None)
    # Under `uv run`, Ray would copy the working folder, and install the project again for the workers.
    _replace(stack, ray._private.ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False)
    # With no TPUs to describe, Ray does not ask Google's metadata address about them.
    return {"address": "local", "include_dashboard": False, "num_cpus": cpus, "resources": {"TPU": 0}}


def _keep_to_loopback(ray: Any, stack: ExitStack) -> None:
    """Put Ray in single-machine mode. In cluster mode it replaces 127.0.0.1 with an address that others can reach."""
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # Ray's child processes read this, on Linux too.
    _replace(stack, ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False)


def _replace(stack: ExitStack, owner: object, name: str, value: object) -> None:
    if not hasattr(owner, name):
        raise Error(f"this release of Ray has no {name}, so it cannot be kept to this machine. Give an address")
    stack.enter_context(patch.object(owner, name, value))


def _check_answers(host: str, port: int) -> None:
    """Raise if nothing is listening at the address. Ray itself would retry for minutes."""
    try:
        socket.create_connection((host, port), _CONNECT_TIMEOUT).close()
    except OSError as error:
        raise Error(f"no Ray cluster answers at {host}:{port}: {str(error.strerror or error).lower()}") from None


def endpoint_of(address: str | None) -> tuple[str, int] | None:
    """Return the host and the port, or None if the address does not name them."""
    if address is None or address == "auto":
        return None
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(f"a Ray address is HOST:PORT, ray://HOST:PORT or auto, not {address!r}")
