import re
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_blocks(page, names):
    for block in re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL):
        exec(block, names)
    return names


def test_readme_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = run_blocks("README.md", {})["frame"]
    assert np.unique(frame.id).tolist() == [0, 7]
    assert 1.5 < frame.depth[360, 640] < 2.1
    assert (tmp_path / "thumbnail.png").is_file()


def test_examples_of_scenes_run():
    names = run_blocks("docs/scenes.md", {"vr": vr, "np": np})
    assert names["pot"].parent is names["table"]
    assert len(names["swarm"]) == 50_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL))
    assert [link for link in links if not (page.parent / link).exists()] == []
