"""Proves that a release's pickles hold every class that a user's pickle can. Only the generator uses this."""

import fnmatch
import importlib
import inspect
import pickle
import pkgutil
from io import BytesIO

import vkrender as vr

# Why each remaining class of 9f6f221 is in no pickle, by patterns for its path under `vkrender.`.
LEFT_OUT = {
    "it holds a device, a window or a lock, so pickling it raises": """
        rendering.renderer.Renderer app.window.Window app.audio.mixer.Mixer
    """,
    "only a renderer, a window, a mixer or a running app holds it": """
        gpu.* rendering.* app.audio.* app.hud.* app.loop.* app.outputs.* app.pane.* app.watching.*
        common.ranges.Ranges common.sharing.Shared scene.editable.Watcher
    """,
    "only a running profiler holds it, and that holds its devices": "profiling.recorder.*",
    "it lasts for one call or one command, and is not in the result": """
        formats.* cli.* demos.* studio.* app.viewer.* profiling.runs.* profiling.samples.Spread
        shading.compiler.* shading.reflection.* images.ktx2.* images.texels.* spatial.tangents.Tangents
        scene.effects.reader.* scene.shapes.sheets.Sheet scene.pbr_maps.Slots
    """,
    "it passes only between the processes of one job, which run one release": "dataset.*",
    "it belongs to a class or a module, not to an instance": """
        scene.editable.Setting scene.mesh._Field scene.effects.parameters.Kind scene.model.Foreign
    """,
    "a node is pickled as a call of `handle` or `_removed_node`": "scene.node.Node scene.node._Removed",
}


class _Recorder(pickle.Unpickler):
    def __init__(self, data, found):
        super().__init__(BytesIO(data))
        self._found = found

    def find_class(self, module, name):
        self._found.add(value := super().find_class(module, name))
        return value


def named_in(pickles):
    """The classes and functions that loading these pickles looks up."""
    found = set()
    for data in pickles:
        _Recorder(data, found).load()
    return found


def _classes():
    for found in pkgutil.walk_packages(vr.__path__, "vkrender."):
        if not found.name.endswith(("__main__", ".qt")):  # The latter loads only beside a running Qt.
            members = vars(importlib.import_module(found.name)).values()
            yield from (kind for kind in members if inspect.isclass(kind) and kind.__module__ == found.name)


def _path(value):
    return f"{value.__module__}.{value.__qualname__}".removeprefix("vkrender.")


def census(pickles):
    """A report of what the pickles name, and of why each other class is absent. Raises if one has no reason."""
    named = named_in(pickles)
    groups = {"in the pickles": [value for value in named if value.__module__.startswith("vkrender.")]}
    groups["in the pickles, from other packages"] = named - set(groups["in the pickles"])
    bases = {base for value in named if inspect.isclass(value) for base in value.__mro__}
    public = {getattr(module, name) for module in (vr, vr.geometry) for name in module.__all__}
    for kind in set(_classes()) - named:
        is_visible = kind in public or issubclass(kind, vr.Error)  # no pattern may excuse these
        reasons = ["it is a base of a class in the pickles"] * (kind in bases) + [
            reason
            for reason, patterns in LEFT_OUT.items()
            for pattern in patterns.split()
            if (pattern == _path(kind) if is_visible else fnmatch.fnmatchcase(_path(kind), pattern))
        ]
        if not reasons:
            raise SystemExit(f"{_path(kind)} is in no pickle. Add it to objects.py, or give the reason in LEFT_OUT.")
        groups.setdefault(f"left out: {reasons[0]}", []).append(kind)
    return "\n".join(
        "".join([f"# {title}\n", *sorted(f"{_path(value)}\n" for value in groups[title])]) for title in sorted(groups)
    )
