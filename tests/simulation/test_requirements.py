"""A driver that lacks something is named with what it lacks, and the next device is used unless it was chosen."""

import json
import os
from pathlib import Path

import pytest

import vkrender as vr
from tests.app.driving import flat_scene
from tests.simulation import specification
from vkrender.doctor.diagnosis import Machine, diagnose

SHORTFALLS = [
    ({"apiVersion": 1 << 22 | 2 << 12}, r"has Vulkan 1\.2, and 1\.3 is needed"),
    ({"dynamicRendering": 0}, "lacks dynamicRendering"),
    ({"synchronization2": 0, "hostQueryReset": 0}, "lacks synchronization2, hostQueryReset"),
    ({"maxPerStageDescriptorSampledImages": 8}, "lacks a maxPerStageDescriptorSampledImages of 16"),
]


@pytest.fixture
def two_devices(simulator, monkeypatch, tmp_path):
    """The loader takes a copy of a driver's manifest for a second driver. That one poses as a GPU."""
    manifest = Path(os.environ.get("VK_ICD_FILENAMES") or next(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*"), ""))
    if not manifest.is_file():
        pytest.skip("lavapipe is needed")
    driver = json.loads(manifest.read_text())
    if "/" in driver["ICD"]["library_path"]:
        driver["ICD"]["library_path"] = str(manifest.parent / driver["ICD"]["library_path"])
    (copy := tmp_path / "copy.json").write_text(json.dumps(driver))
    monkeypatch.setenv("VK_ICD_FILENAMES", os.pathsep.join(map(str, (manifest, copy))))
    monkeypatch.delenv("VKRENDER_DEVICE")
    simulator.spare_first_device()
    simulator.be_discrete()
    return simulator


def assert_falls_back(words):
    with pytest.warns(RuntimeWarning, match=f"Simulated GPU {words}.* is used instead") as caught:
        renderer = vr.Renderer(8, 8)
    with renderer:
        assert renderer.device.is_software
        assert renderer.render(*flat_scene()).color[4, 4].tolist() == [51, 102, 153, 255]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("reported", "words"), SHORTFALLS)
def test_the_next_device_is_used(two_devices, reported, words):
    two_devices.report(**reported)
    assert_falls_back(words)


@pytest.mark.parametrize(("reported", "words"), SHORTFALLS)
def test_a_chosen_device_is_refused(two_devices, monkeypatch, reported, words):
    two_devices.report(**reported)
    with pytest.raises(vr.DeviceError, match=f"Simulated GPU {words}"):
        vr.Renderer(8, 8, device="simulated")
    monkeypatch.setenv("VKRENDER_DEVICE", "simulated")
    with pytest.raises(vr.DeviceError, match=f"Simulated GPU {words}"):
        vr.Renderer(8, 8)


def test_the_next_device_is_used_if_the_best_cannot_be_opened(two_devices):
    two_devices.fail("CreateDevice", "ERROR_INITIALIZATION_FAILED")
    assert_falls_back("cannot be opened: vkCreateDevice failed with VK_ERROR_INITIALIZATION_FAILED")


@pytest.mark.parametrize(
    ("name", "left", "words"),
    [
        ("D32_SFLOAT", ("SAMPLED_IMAGE",), "D32_SFLOAT for DEPTH_STENCIL_ATTACHMENT"),
        ("R32G32B32A32_UINT", ("VERTEX_BUFFER",), "R32G32B32A32_UINT for UNIFORM_TEXEL_BUFFER"),
    ],
)
def test_a_missing_format_is_named(simulator, name, left, words):
    simulator.offer_formats(specification.FORMATS | {name: left})
    with pytest.raises(vr.DeviceError, match=f"lacks {words}"):
        vr.Renderer(4, 4)
    findings = diagnose(vr.devices(), None, None, Machine())
    assert any(f"lacks {words}" in finding.cause for finding in findings)
