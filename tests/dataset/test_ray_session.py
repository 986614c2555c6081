import sys
import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import vkrender as vr
from tests.conftest import ROOT
from vkrender.dataset import ray_session


@pytest.mark.parametrize(
    ("system", "machine", "minor", "advice"),
    [
        ("linux", "x86_64", 14, 'pip install "vkrender[ray]"'),
        ("darwin", "arm64", 14, 'pip install "vkrender[ray]"'),
        ("win32", "AMD64", 14, 'pip install "vkrender[ray]"'),
        ("linux", "aarch64", 15, "only up to Python 3.14"),
        ("darwin", "x86_64", 14, "no wheel for Intel Macs"),
        ("win32", "ARM64", 14, "Windows on Arm"),
    ],
)
def test_the_extra_is_advised_only_where_it_installs_ray(monkeypatch, system, machine, minor, advice):
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setattr(ray_session, "sys", SimpleNamespace(platform=system, version_info=(3, minor, 0)))
    monkeypatch.setattr(ray_session, "platform", SimpleNamespace(machine=lambda: machine))
    with pytest.raises(vr.Error) as caught:
        ray_session.library()
    assert advice in str(caught.value)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (ray,) = map(Requirement, project["optional-dependencies"]["ray"])
    environment = {"sys_platform": system, "platform_machine": machine, "python_version": f"3.{minor}"}
    assert ("vkrender[ray]" in str(caught.value)) == ray.marker.evaluate(environment)
