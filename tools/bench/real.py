"""Times glTF files as people view them, against Filament, the one peer that shades them as vkrender does."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from PIL import Image

import vkrender as vr

from . import limits, measures, tables
from .description import ModelScene, Vector
from .runner import ROOT

HEADER = ("file", "setting", "vkrender ms", "filly ms", "ratio", "limit", "verdict", "first image, s")
SETTINGS = {"plain": (1, False), "4 samples, shadows": (4, True)}

_RIVALS = ("vkrender", "filly")
_MODELS = (
    "scenes/Sponza.glb",
    "scenes/Foliage.glb",
    "gltf/DamagedHelmet/DamagedHelmet.glb",
    "gltf/2CylinderEngine/2CylinderEngine.glb",
)
_ENVIRONMENT = "hdr/qwantani_afternoon_puresky_1k.hdr"
# These are the eye and the target for a model that is meant to be seen from within.
_INTERIORS = {"Sponza": ((-8.0, 2.0, 0.0), (5.0, 3.0, 0.0))}


@dataclass
class Timing:
    """One file at one setting. Each list holds vkrender's figure, and then the peer's."""

    file: str
    setting: str
    ms: list[float]
    first_s: list[float]
    ratio: float
    limit: float | None

    @property
    def is_missed(self) -> bool:
        return measures.misses(self.ratio, self.limit)

    def cells(self) -> list[str]:
        times, first = (f"{ms:.1f}" for ms in self.ms), " / ".join(f"{seconds:.1f}" for seconds in self.first_s)
        return [self.file, self.setting, *times, f"{self.ratio:.2f}", *tables.judged(self.ratio, self.limit), first]


def default_files() -> list[Path]:
    return [_corpus() / name for name in _MODELS]


def default_environment() -> Path:
    return _corpus() / _ENVIRONMENT


def _corpus() -> Path:
    return Path(os.environ.get("VKRENDER_CORPUS", ROOT.parent / "shared" / "corpus"))


def scenes(path: Path, environment: Path) -> dict[str, ModelScene]:
    """The file at each setting. The camera sways sideways, so that no frame repeats the last."""
    low, high = vr.load(path).bounds
    centre, diagonal = (low + high) / 2, float(np.linalg.norm(high - low))
    eye, target = _INTERIORS.get(path.stem) or (centre + diagonal * np.array([0.35, 0.3, 0.6]), centre)

    def camera(frame: int) -> tuple[Vector, Vector]:
        sway = 0.02 * diagonal * np.sin(0.3 * frame)
        return tuple(np.add(eye, (sway, 0, 0)).tolist()), tuple(map(float, target))

    return {
        setting: ModelScene(path, environment, camera, diagonal / 200, diagonal * 2, samples, shadows)
        for setting, (samples, shadows) in SETTINGS.items()
    }


def measure(path: Path, environment: Path, rounds: int, images: Path | None, platform: str | None) -> Iterator[Timing]:
    name = path.resolve().parent.name if path.stem == "scene" else path.stem  # Many exporters name every file so.
    viewers = [import_module(f".peers.{rival}", __package__).Viewer for rival in _RIVALS]
    for setting, scene in scenes(path, environment).items():
        with ExitStack() as stack:
            first_s, first_images, slices = [], [], []
            for make in viewers:
                started = time.perf_counter()
                viewer = stack.enter_context(closing(make(scene)))
                first_images.append(np.array(viewer.frame(*scene.camera(0)))[..., :3])
                first_s.append(time.perf_counter() - started)
                slices.append(measures.slices(partial(_frame_seconds, viewer.frame, scene)))
            times = measures.take_turns(rounds, *slices)
        if images:
            Image.fromarray(np.hstack(first_images)).save(images / f"{name}, {setting}.png")
        limit = limits.for_model(name, platform)
        yield Timing(name, setting, [median(each) for each in times], first_s, measures.ratio(*times), limit)


def _frame_seconds(draw: Callable[..., Any], scene: ModelScene, frame: int) -> float:
    return measures.seconds_of(partial(draw, *scene.camera(frame)))
