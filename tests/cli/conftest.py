from typing import NamedTuple

import pytest

from tests.app.conftest import desktop, x_server  # noqa: F401
from vkrender.cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str

    def fails(self, code, *words):
        """Return True if the command ended with `code` and one error line that holds `words`."""
        is_one_line = self.err.startswith("vkrender: error: ") and self.err.count("\n") == 1
        return self.code == code and is_one_line and all(word in self.err for word in words)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """`run("info a.glb")` runs the command line in this process. Further arguments are not split."""

    def run(words, *more):
        return Result(main([*words.split(), *map(str, more)]), *capsys.readouterr())

    return run
