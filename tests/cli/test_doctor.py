import os
import re
from pathlib import Path

import pytest

import vkrender as vr
from vkrender.doctor.checks import CHECKS
from vkrender.doctor.diagnosis import Machine, diagnose

CPU = vr.DeviceInfo(0, "llvmpipe", "software", (1, 3, 230), "Mesa 22.3")
INTEL = vr.DeviceInfo(1, "Intel UHD 620", "integrated", (1, 3, 230), "Mesa 22.3")
NVIDIA = vr.DeviceInfo(1, "Tesla T4", "discrete", (1, 3, 242), "NVIDIA 535.54")
OLD = vr.DeviceInfo(1, "Tesla K80", "discrete", (1, 2, 175), "NVIDIA 470.82")

CARD, MANIFEST = "dev/nvidiactl proc/driver/nvidia/version", "etc/vulkan/icd.d/nvidia_icd.json"
GRAPHICS = {"NVIDIA_DRIVER_CAPABILITIES": "compute,graphics"}


@pytest.fixture
def findings(tmp_path):
    """The findings, each as one text, on a machine that has these files and variables."""

    def findings(found, used, files="", environment=(), failure=None):
        for name in files.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text("0::/kubepods/pod1\n")
        return [". ".join(each) for each in diagnose(found, used, failure, Machine(tmp_path, dict(environment)))]

    return findings


def test_each_device_is_listed_and_tried(run):
    code, out, err = run("doctor")
    assert (code, err, out.count("(used)")) == (0, "", 1)
    assert all(f"Device {device.index}: {device.name}" in out for device in vr.devices())
    assert out.count("test image    correct") == sum(device.is_supported for device in vr.devices())


def test_a_device_that_is_not_there_fails(run):
    result = run("doctor --device 77")
    assert result.fails(1, "asked for")
    assert "No device fits" in result.out


@pytest.mark.parametrize("without", ["", "all"])
def test_every_check_passes_and_is_reported_with_its_values(run, monkeypatch, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    code, out, err = run("doctor --check")
    assert (code, err) == (0, ""), out
    assert re.findall(r"^  passed  (.*?)  +.*(?:expected .*, measured|reads) ", out, re.M) == list(CHECKS)
    assert f"checks        {len(CHECKS)} passed\n" in out
    with vr.Renderer(1, 1) as renderer:
        assert all(fact in out for fact in (vr.__version__, renderer.device.name, renderer.device.driver))
    assert ("VKRENDER_WITHOUT=all" in out, "fragmentStoresAndAtomics" in out) == (bool(without),) * 2
    assert out.isascii()


def test_checking_a_device_that_is_not_there_fails(run):
    result = run("doctor --check --device 77")
    assert result.fails(1, "asked for")
    assert "No device fits" in result.out
    assert "passed" not in result.out


def test_a_wrong_time_limit_is_a_wrong_call(run, monkeypatch):
    monkeypatch.setenv("VKRENDER_TIMEOUT", "soon")
    assert run("doctor").fails(2, "VKRENDER_TIMEOUT")


def test_files_in_the_working_directory_are_not_imported(run):
    for name in ("vkrender", "numpy", "json"):
        Path(f"{name}.py").write_text("raise SystemExit(9)")
    assert run("doctor").code == 0


@pytest.mark.parametrize(
    ("files", "environment", "words"),
    [
        ("", {}, "No GPU was found"),
        ("proc/driver/nvidia/version .dockerenv", {}, "must be given its GPU"),
        (f"{CARD} .dockerenv", {}, "NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics"),
        (f"{CARD} proc/1/cgroup", {"NVIDIA_DRIVER_CAPABILITIES": "compute,utility"}, "not the graphics capability"),
        (f"{CARD} run/.containerenv dev/dri/renderD128", GRAPHICS, "nvidia_icd.json"),
        (f"{CARD} {MANIFEST} .dockerenv", GRAPHICS, "libegl1"),
        (CARD, {}, "libnvidia-gl"),
        ("dev/dri/renderD128", {}, "mesa-vulkan-drivers"),
        ("dev/dxg", {}, "WSL"),
    ],
)
def test_why_the_cpu_draws(findings, files, environment, words):
    (only,) = findings([CPU], CPU, files, environment)
    assert words in only


def test_a_gpu_that_the_user_may_not_open(findings, tmp_path):
    (tmp_path / "dev/dri").mkdir(parents=True)
    node = tmp_path / "dev/dri/renderD129"
    node.symlink_to("absent") if os.geteuid() == 0 else node.touch(0)  # root may open any file that is there
    (only,) = findings([CPU], CPU)
    assert "may not open /dev/dri/renderD129" in only


def test_a_gpu_in_use_needs_no_advice(findings):
    assert findings([CPU, NVIDIA], NVIDIA, f"{CARD} .dockerenv dev/dri/renderD128") == []


def test_an_nvidia_gpu_is_missed_beside_another(findings):
    (only,) = findings([CPU, INTEL], INTEL, f"{CARD} dev/dri/renderD128")
    assert "NVIDIA" in only


def test_a_software_driver_chosen_beside_a_gpu(findings):
    (only,) = findings([CPU, INTEL], CPU, "dev/dri/renderD128")
    assert "Intel UHD 620" in only
    assert "--device 1" in only


def test_a_variable_that_hides_drivers(findings):
    assert "Unset VK_ICD_FILENAMES" in findings([CPU], CPU, "dev/dri/renderD128", {"VK_ICD_FILENAMES": "lvp.json"})[-1]


def test_a_driver_that_is_too_old_is_named_once(findings):
    for found, used, failure in (([CPU, OLD], CPU, None), ([OLD], None, vr.DeviceError("Too old. Update"))):
        (only,) = findings(found, used, CARD, failure=failure)
        assert "Tesla K80 is too old: it has Vulkan 1.2" in only


def test_no_driver_in_an_nvidia_container(findings):
    first, second = findings([], None, f"{CARD} .dockerenv", failure=vr.DeviceError("No driver. Install one"))
    assert first == "No driver. Install one"
    assert "graphics capability" in second
