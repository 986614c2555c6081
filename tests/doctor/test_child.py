import os

import pytest

from vkrender.doctor.child import describe_exit, started


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (-11, "crashed with SIGSEGV"),
        (-200, "crashed with signal 200"),
        (3221225477, "crashed with an access violation (0xC0000005)"),
        (0xE06D7363, "crashed with an exception (0xE06D7363)"),
        (0, "ended early, with exit code 0"),
    ],
)
def test_how_a_child_ended_is_named(code, words):
    assert describe_exit(code) == words


def test_what_else_a_child_prints_goes_to_standard_error(tmp_path, monkeypatch, capsys):
    """Drivers print too, and may leave a line unfinished."""
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(1, b'{ not \\xff a message')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with started(device=None) as child:
        assert child.receive()["value"][0]["index"] == 0
    assert capsys.readouterr() == ("", "{ not \ufffd a message\n")
