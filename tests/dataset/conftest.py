import pytest

import vkrender as vr
from tests.dataset import jobs


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The shared job, as one process makes it in one go."""
    folder = tmp_path_factory.mktemp("reference")
    return vr.make_dataset(jobs.still_life(), folder, arrange=jobs.disturb, **jobs.SETTINGS)


@pytest.fixture
def models(tmp_path):
    """Two files in the same place: a tetrahedron, and a pair of named triangles."""
    (tmp_path / "wedge.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    (tmp_path / "tent.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 1\nv 0 0 2\no left\nf 1 2 3\no right\nf 2 4 3\n")
    return [str(tmp_path / "wedge.obj"), str(tmp_path / "tent.obj")]
