import re
import shutil
import subprocess

import numpy as np
import pytest

from vkrender.formats import load
from vkrender.scene.scene import Scene
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene


def assimp_triangles(path):
    """Unprocessed, assimp counts polygons. Processed, it merges equal meshes and drops some faces with no area."""
    for options in (["--raw"], []):
        command = ["assimp", "info", path, *options]
        report = subprocess.run(command, capture_output=True, check=True, text=True, errors="replace").stdout
        if re.search(r"^Primitive Types: +triangles$", report, re.MULTILINE):
            break
    return int(re.search(r"^Faces: +(\d+)", report, re.MULTILINE)[1])


@pytest.fixture(scope="module")
def models(corpus):
    """Warnings fail tests, so every texture that is used was found."""
    paths = sorted(corpus.glob("x/*/*.x"))
    assert paths
    return {path: load(path) for path in paths}


@pytest.mark.skipif(not shutil.which("assimp"), reason="assimp is absent: install assimp-utils")
def test_triangle_counts_agree_with_assimp(models):
    found = {path.name: model.triangle_count for path, model in models.items()}
    assert found == {path.name: assimp_triangles(path) for path in models}


def test_every_sample_draws(models, draw):
    for path, model in models.items():
        preview = PreviewScene(model, RenderOptions(background="magenta"))
        preview.frame((64, 64))
        assert (draw(preview.scene, preview.camera).color != (255, 0, 255, 255)).any(axis=2).mean() > 0.01, path.name


def test_tiny_walks_with_one_foot_and_then_the_other(corpus):
    root = Scene().add(load(corpus / "x" / "Tiny" / "tiny.x"))
    assert root.clips[0].duration == pytest.approx(4960 / 4800)
    strides = []
    for seconds in np.linspace(0, 1, 9):
        root.animate(seconds)
        strides.append((root.find("Bip01_L_Foot").world_matrix - root.find("Bip01_R_Foot").world_matrix)[2, 3])
    height = np.ptp(root.bounds[:, 1])
    assert min(strides) < -height / 5 < height / 5 < max(strides)
