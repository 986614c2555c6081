"""A second process, in which the disk can be full, and permissions bind even root."""

import ctypes
import functools
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from vkrender.gpu.api import vk

_PATIENCE = 120
_CAPABILITIES_V3, _DAC_OVERRIDE = 0x20080522, 1 << 1


@pytest.fixture(scope="session", name="call")
def confined():
    """`call(function, *arguments, room=N)` runs it where no file can grow past N bytes, and raises what it does."""
    if sys.platform != "linux":
        pytest.skip("it relies on Linux's limits and capabilities")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:

        def call(function, *arguments, room=None):
            return pool.submit(_call, function, arguments, room, os.environ["VKRENDER_CACHE"]).result(_PATIENCE)

        yield call


def _call(function, arguments, room, cache):
    import resource

    _obey_permissions()
    os.environ |= {"VKRENDER_CACHE": cache, "MESA_SHADER_CACHE_DISABLE": "true"}
    sys.dont_write_bytecode = True  # some Pythons would keep a .pyc file that was cut short
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    limited = usual if room is None else (room, usual[1])

    def unlimited(allocate, *given):
        """Lavapipe 25 keeps its memory in an anonymous file. A full disk would not limit that, so we must not."""
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        try:
            return allocate(*given)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limited)

    with pytest.MonkeyPatch.context() as patch:
        for name in ("AllocateMemory", "AllocateDescriptorSets"):
            patch.setattr(vk, name, functools.partial(unlimited, getattr(vk, name)))
        resource.setrlimit(resource.RLIMIT_FSIZE, limited)
        try:
            return function(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def _obey_permissions():
    """Give up the capability by which root writes anywhere. Other users never had it."""
    libc, header, sets = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(_CAPABILITIES_V3, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    for effective_or_permitted in (0, 1):
        sets[effective_or_permitted] &= ~_DAC_OVERRIDE
    assert libc.capset(header, sets) == 0


@contextmanager
def read_only(*folders):
    for folder in folders:
        folder.chmod(0o555)
    try:
        yield
    finally:
        for folder in folders:
            folder.chmod(0o755)


def contents(folder):
    """Every file in it, hidden or not."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }
