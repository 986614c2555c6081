"""Finds the Vulkan device for a GPU that Ray has assigned. Vulkan ignores CUDA_VISIBLE_DEVICES."""

import ctypes
import os
import sys
from collections.abc import Sequence

from vkrender.common.errors import DeviceError
from vkrender.gpu.adapters import DeviceInfo, choose


def device_for(assigned: int | str, found: Sequence[DeviceInfo]) -> DeviceInfo:
    """Return the device for an entry of CUDA_VISIBLE_DEVICES: a CUDA index, or "GPU-" and a UUID."""
    uuid = str(assigned) if str(assigned).startswith("GPU-") else _cuda_uuid(str(assigned))
    gpus = [info for info in found if not info.is_software]
    if uuid is None and len(gpus) == 1:
        return gpus[0]
    try:
        if uuid is not None:
            return choose(found, uuid)
    except DeviceError as error:
        raise DeviceError(f"Ray assigned GPU {assigned}. {error}. Run `vkrender doctor` on that machine") from None
    raise DeviceError(
        f"Ray assigned GPU {assigned}, but CUDA cannot tell its UUID, and Vulkan has {len(gpus)} GPUs. "
        "Run `vkrender doctor` on that machine, or ask for the device 'cpu'"
    )


def _cuda_ordinal(assigned: str) -> int | None:
    """CUDA numbers only the visible GPUs. Ray hides the others, unless RAY_EXPERIMENTAL_NOSET_* tells it not to."""
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    if visible is None:
        return int(assigned) if assigned.isdecimal() else None
    entries = visible.split(",")
    return entries.index(assigned) if assigned in entries else None


def _cuda_uuid(assigned: str) -> str | None:
    ordinal = _cuda_ordinal(assigned)
    if ordinal is None:
        return None
    try:
        cuda = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    device, uuid = ctypes.c_int(), ctypes.create_string_buffer(16)
    if cuda.cuInit(0) or cuda.cuDeviceGet(ctypes.byref(device), ordinal) or cuda.cuDeviceGetUuid(uuid, device):
        return None
    return uuid.raw.hex()
