import re
import shutil
import subprocess

import pytest

from vkrender.formats import load
from vkrender.studio.stage import Stage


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
        stage = Stage(model, background="magenta")
        stage.frame((64, 64))
        assert (draw(stage.scene, stage.camera).color != (255, 0, 255, 255)).any(axis=2).mean() > 0.01, path.name
