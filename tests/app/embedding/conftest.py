import pytest

from tests.app.browsing import serving_python
from tests.app.embedding import probe


@pytest.fixture
def log(tmp_path):
    return probe.Log(tmp_path / "log.jsonl")


@pytest.fixture
def server(log):
    with serving_python(probe.__file__, "browser", log.path) as server:
        yield server
