"""The most that vkrender's frame time may be, as a share of the fastest peer's."""

import os

import vkrender as vr

LAVAPIPE, HOST_SHARE = "lavapipe", "host share"

WORKLOADS = {
    "tiny": {LAVAPIPE: 1.25, HOST_SHARE: 1.25},
    "many": {LAVAPIPE: 0.35, HOST_SHARE: 0.20},
    "moving": {LAVAPIPE: 0.45, HOST_SHARE: 0.80},
    "moving_instanced": {LAVAPIPE: 0.95, HOST_SHARE: 1.25},
    "world": {LAVAPIPE: 0.35, HOST_SHARE: 0.15},
    "parts": {LAVAPIPE: 0.45, HOST_SHARE: 0.10},
    "dense": {LAVAPIPE: 0.90, HOST_SHARE: 1.00},
    "fill": {LAVAPIPE: 0.85, HOST_SHARE: 1.00},
    "textured": {LAVAPIPE: 0.70, HOST_SHARE: 0.20},
    "city": {LAVAPIPE: 0.35, HOST_SHARE: 0.35},
}
_ANY_MODEL, _MODELS = 0.45, {"Foliage": 1.0}


def is_null_gpu() -> bool:
    """Return True if a shim stands in for the kernel, so that commands are recorded and nothing is drawn."""
    return "DRIVER_SHIM" in os.environ


def platform() -> str | None:
    """Return which limits hold for this process's driver. None have been set for a real GPU."""
    if is_null_gpu():
        return HOST_SHARE
    with vr.Renderer(1, 1, samples=1) as renderer:
        return LAVAPIPE if renderer.device.driver.startswith("llvmpipe") else None


def for_workload(name: str, platform: str | None) -> float | None:
    return WORKLOADS[name][platform] if platform else None


def for_model(name: str, platform: str | None) -> float | None:
    return _MODELS.get(name, _ANY_MODEL) if platform == LAVAPIPE else None
