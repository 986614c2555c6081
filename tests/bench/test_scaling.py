import re
from pathlib import Path

from tools.bench import scaling


def test_every_public_scene_operation_runs():
    names = ""
    for group in scaling.GROUPS.values():
        for operation in group(50):
            operation.run()
            names += f"{operation.name}\n"
    listing = (Path(__file__).parents[1] / "public-interface.txt").read_text()
    members = re.findall(r"^vkrender\.((?:Scene|Nodes?|Model|Clip|Overlay)\.\w+): (.*)", listing, re.MULTILINE)
    assert len(members) > 70
    assert [name for name, _ in members if not re.search(rf"\b{name}\b", names)] == []
    assert [name for name, kind in members if "settable" in kind and f"{name} =" not in names] == []


def test_an_operation_that_grows_more_than_expected_is_marked(monkeypatch):
    def group(size):
        return [scaling.Operation("constant", 1, size), scaling.Operation("linear", 10, size)]

    monkeypatch.setitem(scaling.GROUPS, "made up", group)
    monkeypatch.setattr(scaling, "_slices", lambda microseconds: iter([microseconds] * 3))
    assert list(scaling.measure("made up", 2, 7)) == [
        ["constant", "7.0", "70.0", "10.0", "1", "GROWS"],
        ["linear", "7.0", "70.0", "10.0", "10", ""],
    ]
