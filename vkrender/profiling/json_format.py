"""The JSON form of a profile. Every release reads every earlier version; new keys need no new version."""

import json
from dataclasses import asdict
from typing import Any

from vkrender.common import checks, files
from vkrender.common.errors import FileError
from vkrender.profiling.samples import GROUPS, OWN_GROUPS, Cause, FrameRecord, ProfileData, Setup

FORMAT, VERSION = "vkrender profile", 1

_text, _list, _object = (checks.instance_of(kind) for kind in (str, list, dict))
_time, _count = checks.number(0, 1e15), checks.integer(0, 2**63)


def document(profile: ProfileData) -> dict[str, Any]:
    def frames(records: list[FrameRecord]) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in vars(record).items() if key != "events"}
            | {"causes": [asdict(cause) for cause in record.causes]}
            for record in records
        ]

    return {
        "format": FORMAT,
        "version": VERSION,
        "setup": asdict(profile.setup),
        "limit": profile.limit,
        "summary": profile.summary,
        "heaviest_nodes": [{"name": name, "triangles": count} for name, count in profile.heaviest_nodes],
        "advice": profile.advice,
        "hitches": [asdict(hitch) for hitch in profile.hitches],
        "warm_up": frames(profile.warm_up),
        "frames": frames(profile.frames),
    }


def read(path: files.PathLike) -> tuple[Setup, list[FrameRecord], list[FrameRecord], list[tuple[str, int]], list[str]]:
    text = files.decode_text(files.read_bytes(path))
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path}: this is not JSON: {error}") from None
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise FileError(f"{path}: this is not a profile. `vkrender profile --json` writes one")
    try:
        if (version := _field(found, "version", checks.integer(1))) > VERSION:
            raise ValueError(f"it is of version {version}, and this release reads up to {VERSION}: upgrade vkrender")
        frames, warm_up = (_each(found, key, _frame) for key in ("frames", "warm_up"))
        if not frames:
            raise ValueError("it has no frames")
        advice = _each(found, "advice", _text) if "advice" in found else []
        return _field(found, "setup", _setup), frames, warm_up, _each(found, "heaviest_nodes", _node), advice
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(f"{path}: {error}") from None


def _field(owner: Any, key: str, check: checks.Check[Any], place: str = "") -> Any:
    name = f"{place}.{key}" if place else key
    if key not in _object(owner, place):
        raise ValueError(f"{name} is missing")
    return check(owner[key], name)


def _each(owner: Any, key: str, check: checks.Check[Any], place: str = "") -> list[Any]:
    name = f"{place}.{key}" if place else key
    return [check(item, f"{name}[{index}]") for index, item in enumerate(_field(owner, key, _list, place))]


def _setup(found: Any, place: str) -> Setup:
    subject, device, driver = (_field(found, key, _text, place) for key in ("subject", "device", "driver"))
    width, height = checks.floats(_field(found, "size", _list, place), f"{place}.size", 2)
    samples, in_window = _field(found, "samples", _count, place), _field(found, "in_window", checks.flag, place)
    return Setup(subject, device, driver, (int(width), int(height)), samples, in_window)


def _frame(found: Any, place: str) -> FrameRecord:
    def table(key: str, check: checks.Check[Any]) -> dict[str, Any]:
        values = _field(found, key, _object, place)
        return {name: check(value, f"{place}.{key}.{name}") for name, value in values.items()}

    start, whole = (_field(found, key, _time, place) for key in ("start_ms", "frame_ms"))
    stages, passes, techniques = (table(group, _time) for group in GROUPS)
    record = FrameRecord(start, whole, stages, passes, techniques, table("counts", _count))
    # Older files lack the rest.
    record.zones, record.renders = (table(group, _time) if group in found else {} for group in OWN_GROUPS)
    if "number" in found:
        record.number = _field(found, "number", _count, place)
    if "causes" in found:
        record.causes = _each(found, "causes", _cause, place)
    if found.get("machine") is not None:
        record.machine = table("machine", _time)
    return record


def _cause(found: Any, place: str) -> Cause:
    kind, text = (_field(found, key, _text, place) for key in ("kind", "text"))
    return Cause(kind, _field(found, "ms", _time, place), text)


def _node(found: Any, place: str) -> tuple[str, int]:
    return _field(found, "name", _text, place), _field(found, "triangles", _count, place)
