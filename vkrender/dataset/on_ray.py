"""Draws a job's samples on Ray's actors. Their files come back as bytes, so no file system is shared."""

import inspect
import math
import os
import pickle
from collections.abc import Iterator
from typing import Any

from vkrender.common.errors import DeviceLostError, Error
from vkrender.dataset import fingerprint, ray_gpus, ray_session
from vkrender.dataset.job import Job, SampleRenderer, release
from vkrender.gpu.adapters import Choice, devices

_RETRIES = 4  # This many retries are allowed for each sample.
_QUEUED = 2  # Each actor has this many samples queued, so that none idles while files are written.
_GRACE = 5  # seconds
_CORES_EACH = 4  # A software driver uses several cores.


class Worker:
    """A Ray actor. It has no state to restore: after a restart, the next sample opens a renderer again."""

    def __init__(self, device: Choice, wanted_release: str) -> None:
        self._device, self._wanted_release = device, wanted_release
        self._renderer: SampleRenderer | None = None

    def ready(self) -> None:
        if release() != self._wanted_release:
            raise Error(f"a worker has vkrender {release()}, but the job comes from {self._wanted_release}")

    def draw(self, job_reference: list[Any], index: int) -> tuple[int, dict[str, bytes]]:
        """Draw one sample. The reference is wrapped in a list, so that Ray does not fetch the job for every call."""
        if self._renderer is None:
            ray = ray_session.library()
            assigned = ray.get_gpu_ids()
            device = ray_gpus.device_for(assigned[0], devices()) if assigned else self._device
            self._renderer = SampleRenderer(pickle.loads(ray.get(job_reference[0])), device)
        try:
            return index, self._renderer.draw(index)
        except DeviceLostError:
            self._renderer = None
            raise


def draw(
    job: Job, indices: list[int], device: Choice, address: str | None, workers: int | None
) -> Iterator[tuple[int, dict[str, bytes]]]:
    ray_session.endpoint_of(address)  # Report a bad address before the slow import of Ray.
    packed = _pickle_job(job)
    if device is None and os.environ.get("VKRENDER_DEVICE", "").lower() == "cpu":
        device = "cpu"
    with ray_session.session(address, workers) as ray:
        count, gpu_share = plan_workers(ray.cluster_resources(), device, workers)
        kind = ray.remote(num_cpus=1, num_gpus=gpu_share, max_restarts=-1, max_task_retries=_RETRIES)(Worker)
        actors = [kind.remote(device, release()) for _ in range(min(count, len(indices)))]
        try:
            yield from _results(ray, actors, [ray.put(packed)], indices)
        except ray.exceptions.RayTaskError as error:
            raise error.cause from error
        except ray.exceptions.RayError as error:
            raise Error(f"Ray gave up, and the same command resumes: {' '.join(str(error).split())}") from error
        finally:
            for actor in actors:
                ray.kill(actor)


def plan_workers(resources: dict[str, float], device: Choice, workers: int | None) -> tuple[int, float]:
    """Return the number of actors, and the fraction of a GPU that each requests."""
    gpus = 0 if str(device).lower() == "cpu" else int(resources.get("GPU", 0))
    if not gpus:
        return workers or max(math.ceil(resources.get("CPU", 0) / _CORES_EACH), 1), 0
    if device is not None:
        raise ValueError("Ray gives each worker its GPU, so the device must be unset or 'cpu'")
    # Round down to Ray's finest step, or the last share of a GPU might not fit.
    return workers or gpus, 10_000 // math.ceil((workers or gpus) / gpus) / 10_000


def _results(
    ray: Any, actors: list[Any], job_reference: list[Any], indices: list[int]
) -> Iterator[tuple[int, dict[str, bytes]]]:
    # An actor gets work only after it has answered, so one that a busy cluster never schedules delays nothing.
    calls = {actor.ready.remote(): actor for actor in actors for _ in range(_QUEUED)}
    drawing: set[Any] = set()
    waiting, left = iter(indices), len(indices)
    try:
        while left:
            for call in ray.wait(list(calls), timeout=1)[0]:
                drawing.discard(call)
                actor, result = calls.pop(call), ray.get(call)
                if (index := next(waiting, None)) is not None:
                    drawing.add(
                        sent := actor.draw.options(retry_exceptions=[DeviceLostError]).remote(job_reference, index)
                    )
                    calls[sent] = actor
                if result is not None:
                    left -= 1
                    yield result
    finally:
        if drawing:  # Otherwise Ray would report each interrupted sample as a failure.
            ray.wait(list(drawing), num_returns=len(drawing), timeout=_GRACE, fetch_local=False)


def _pickle_job(job: Job) -> bytes:
    """Pickle the module of `arrange` by value, because the cluster's machines may not have its file."""
    pickler = ray_session.library().cloudpickle
    function = next(filter(inspect.isfunction, fingerprint.reached(job.arrange)), None)
    module = function and inspect.getmodule(function)
    needs_registering = (
        module is not None and module.__name__ not in pickler.cloudpickle.list_registry_pickle_by_value()
    )
    if needs_registering:
        pickler.register_pickle_by_value(module)
    try:
        return bytes(pickler.dumps(job))
    except (pickle.PicklingError, TypeError) as error:
        raise TypeError(f"arrange cannot be sent to Ray's workers: {error}") from None
    finally:
        if needs_registering:
            pickler.unregister_pickle_by_value(module)
