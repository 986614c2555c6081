import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def corpus():
    """Real models and textures. Their licences keep them out of the repository."""
    folder = Path(os.environ.get("VKRENDER_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not folder.is_dir():
        pytest.skip("the corpus of sample files is absent: name its folder in VKRENDER_CORPUS")
    return folder
