"""Runs checks on one device. If the child process dies, a new one runs the remaining checks."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from vkrender.doctor.child import ChildError, ChildTimeoutError, started
from vkrender.gpu.adapters import DeviceInfo

CLOSING = "closing the device"
# A device is abandoned if its first checks all hang, or the user would wait for many minutes.
_MAX_HANGS = 3


class Result(NamedTuple):
    """`status` is "passed", "FAILED" or "not run". `details` quote values, or say what happened."""

    name: str
    status: str
    details: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        return self.status == "passed"


class CheckRunner:
    def __init__(self, device: DeviceInfo, names: Sequence[str]) -> None:
        self.device, self.names = device, names
        self.results: list[Result] = []
        self.unused_features: list[str] | None = None
        """The optional features that the device lacks or that are turned off. None until it has been opened."""
        self._waiting, self._hangs = list(names), 0

    def run(self) -> Iterator[Result]:
        """Yield each result as it arrives, and keep it in `results`. A failure to close the device adds a result."""
        while self._waiting:
            for result in self._run_child():
                self.results.append(result)
                yield result

    def _run_child(self) -> Iterator[Result]:
        with started(device=self.device.index, checks=self._waiting) as child:
            try:
                opened = child.receive()
            except ChildError as error:
                opened = {"error": f"opening the device {error}"}
            if "error" in opened:
                yield Result(self._waiting.pop(0), "FAILED", [opened["error"]])
                yield from self._give_up()
                return
            self.unused_features = opened["value"]["unused"]
            try:
                while self._waiting:
                    name = self._waiting.pop(0)
                    yield _result(name, child.receive())
                name = CLOSING
                if "error" in (closed := child.receive()):
                    yield _result(name, closed)
                else:
                    child.finish()
            except ChildError as error:
                yield Result(name, "FAILED", [str(error)])
                self._hangs += isinstance(error, ChildTimeoutError)
                if self._hangs == len(self.results) == _MAX_HANGS:
                    yield from self._give_up()

    def _give_up(self) -> Iterator[Result]:
        while self._waiting:
            yield Result(self._waiting.pop(0), "not run")


def _result(name: str, message: dict[str, Any]) -> Result:
    if "error" in message:
        return Result(name, "FAILED", [message["error"]])
    if failures := [text for passed, text in message["value"] if not passed]:
        return Result(name, "FAILED", failures)
    return Result(name, "passed", [text for _, text in message["value"]])
