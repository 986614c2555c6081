"""`vkrender doctor` on devices that really answer as it must recognise."""

import contextlib
import functools
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import vkrender as vr
from tests.app.driving import until
from tests.cli.conftest import run  # noqa: F401
from vkrender.doctor import child, report, runner
from vkrender.doctor.checks import BASIC, CHECKS
from vkrender.doctor.diagnosis import Machine

VULKAN_1_2 = 1 << 22 | 2 << 12


@pytest.fixture
def doctor(simulator, run, monkeypatch, tmp_path):  # noqa: F811
    """Runs it with no device chosen, on a machine whose only files are these."""

    def doctor(options="", files=""):
        for name in files.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        simulator.export()
        return run(f"doctor {options}")

    manifests = os.environ.get("VK_ICD_FILENAMES") or next(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*"), None)
    if manifests is None:
        pytest.skip("lavapipe is needed")
    monkeypatch.setenv("VK_ICD_FILENAMES", str(manifests))
    monkeypatch.delenv("VKRENDER_DEVICE")
    monkeypatch.setattr(report, "Machine", functools.partial(Machine, tmp_path, {}))
    return doctor


@pytest.fixture
def beside_software(doctor, simulator, monkeypatch, tmp_path):
    """The loader takes a copy of a driver's manifest for a second driver. Only that one is simulated."""
    manifest = Path(os.environ["VK_ICD_FILENAMES"])
    driver = json.loads(manifest.read_text())
    if "/" in driver["ICD"]["library_path"]:
        driver["ICD"]["library_path"] = str(manifest.parent / driver["ICD"]["library_path"])
    (copy := tmp_path / "copy.json").write_text(json.dumps(driver))
    monkeypatch.setenv("VK_ICD_FILENAMES", os.pathsep.join(map(str, (manifest, copy))))
    simulator.spare_first_device()
    simulator.be_discrete()
    return next(info for info in vr.devices() if not info.is_software)


def test_a_gpu_is_preferred_and_both_are_tried(doctor, beside_software):
    code, out, _ = doctor()
    assert (code, out.count("test image    correct")) == (0, 2)
    assert "Simulated GPU (used)" in out
    assert "All is well" in out


def test_a_user_on_a_software_driver_can_tell_and_is_told_how_to_reach_the_gpu(doctor, beside_software, monkeypatch):
    monkeypatch.setenv("VKRENDER_DEVICE", "cpu")
    with vr.Renderer(1, 1) as renderer:
        assert renderer.device.is_software
    out = doctor().out
    assert "A software driver is in use, although Simulated GPU is there" in out
    assert f"Unset VKRENDER_DEVICE, or pass --device {beside_software.index}" in out
    assert "Simulated GPU (used)" in doctor(f"--device {beside_software.index}").out
    monkeypatch.delenv("VKRENDER_DEVICE")
    with vr.Renderer(1, 1) as renderer:
        assert not renderer.device.is_software


@pytest.mark.parametrize(
    ("name", "driver", "about", "advice"),
    [
        (b"NVIDIA GeForce GTX 1050", b"NVIDIA", b"470.141.03", "NVIDIA's driver 510"),
        (b"NVIDIA GeForce GTX 1650", b"NVK", b"Mesa 23.3.0", "a newer Mesa"),
        (b"AMD RADV POLARIS10", b"radv", b"Mesa 21.2.6", "22.0 or later"),
        (b"Apple M1", b"MoltenVK", b"1.2.11", "MoltenVK 1.3"),
        (b"Intel(R) HD Graphics 520", b"Intel Corporation", b"100.9466", "its maker's latest"),
    ],
)
def test_a_driver_that_is_too_old(doctor, simulator, name, driver, about, advice):
    simulator.be_discrete()
    simulator.report(apiVersion=VULKAN_1_2, deviceName=name, driverName=driver, driverInfo=about)
    result = doctor()
    assert result.fails(1, "nothing can draw")
    assert f"{name.decode()} is too old: it has Vulkan 1.2" in result.out
    assert advice in result.out


def test_an_old_software_driver_is_not_offered_as_its_own_cure(doctor, simulator):
    simulator.report(apiVersion=1 << 22, deviceName=b"llvmpipe (LLVM 11.0.1, 256 bits)")
    out = doctor().out
    assert "Mesa 22.1" in out
    assert "--device cpu" not in out


def test_an_old_gpu_leaves_the_software_driver_to_draw(doctor, beside_software, simulator):
    simulator.report(apiVersion=VULKAN_1_2)
    code, out, _ = doctor()
    assert (code, out.count("test image    correct")) == (0, 1)
    assert "Simulated GPU is too old" in out
    assert "Simulated GPU (used)" not in out


def test_a_gpu_that_draws_wrongly(doctor, simulator):
    simulator.be_discrete()
    simulator.add_defect("invalidate_ignored")
    result = doctor()
    assert result.fails(1, "nothing can draw")
    assert "FAILED: the background reads" in result.out


@pytest.mark.parametrize(
    ("function", "result"), [("CreateDevice", "ERROR_INITIALIZATION_FAILED"), ("QueueSubmit", "ERROR_DEVICE_LOST")]
)
def test_one_failing_device_does_not_hide_the_other(doctor, beside_software, simulator, function, result):
    simulator.spare_first_device(from_faults=True)
    simulator.fail(function, result)
    out = doctor().out
    assert (out.count("test image    FAILED"), out.count("test image    correct")) == (1, 1)
    assert f"vk{function}" in out


@pytest.mark.parametrize("function", ["CreateInstance", "EnumeratePhysicalDevices"])
def test_a_driver_that_finds_no_hardware(doctor, simulator, function):
    simulator.fail(function, "ERROR_INITIALIZATION_FAILED", lasting=True)
    result = doctor()
    assert result.fails(1, "nothing can draw")
    assert "No Vulkan driver found" in result.out


def test_an_nvidia_container_without_graphics(doctor):
    code, out, _ = doctor(files=".dockerenv dev/nvidiactl")
    assert (code, out.count("test image    correct")) == (0, 1)
    assert "NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics" in out


def test_the_device_that_is_really_opened_is_marked(doctor, beside_software, simulator):
    simulator.spare_first_device(from_faults=True)
    simulator.fail("CreateDevice", "ERROR_INITIALIZATION_FAILED")
    code, out, err = doctor()
    assert (code, err, out.count("(used)")) == (0, "", 1)
    assert "Simulated GPU (used)" not in out
    assert "Simulated GPU cannot be used" in out
    assert "Unset VKRENDER_DEVICE" not in out


def test_a_gpu_that_lacks_something_is_named(doctor, beside_software, simulator):
    simulator.report(dynamicRendering=0)
    code, out, err = doctor()
    assert (code, err) == (0, "")
    assert "Simulated GPU lacks dynamicRendering" in out
    assert "Simulated GPU (used)" not in out


@pytest.fixture
def few_checks(monkeypatch):
    """One check before that of points, and one after it."""
    monkeypatch.setattr(report, "CHECKS", dict.fromkeys([BASIC, "points", "ids"]))


def statuses(out):
    return [(name, status) for status, name in re.findall(r"^  (passed|FAILED)  (.*?)  ", out, re.M)]


@pytest.mark.parametrize("kind", ["minimal", "discrete", "portable"])
def test_every_check_passes_on_each_kind_of_device(doctor, simulator, kind):
    getattr(simulator, f"be_{kind}")()
    code, out, _ = doctor("--check")
    assert (code, statuses(out)) == (0, [(name, "passed") for name in CHECKS]), out
    assert {"minimal": "textureCompressionBC", "discrete": "Simulated GPU", "portable": "integrated"}[kind] in out


def test_a_wrong_image_fails_its_check_with_the_values(doctor, simulator, few_checks):
    simulator.add_defect("point_size_ignored")
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert statuses(result.out) == [(BASIC, "passed"), ("points", "FAILED"), ("ids", "passed")]
    # Three points of 3×3 pixels and three of 9×9 are drawn as one pixel each.
    assert "expected (220, 30, 50) +/- 1, measured (20, 40, 60); 264 of 4096 pixels wrong" in result.out
    assert "2 passed, 1 failed" in result.out
    assert "All is well" not in result.out


def test_a_crash_in_the_compiler_is_named_and_the_other_checks_still_run(doctor, simulator, few_checks):
    simulator.add_defect("compiler_crashes_on_points")
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert statuses(result.out) == [(BASIC, "passed"), ("points", "FAILED"), ("ids", "passed")]
    assert re.search("points +crashed with SIGSEGV", result.out)


@pytest.fixture
def impatient(monkeypatch):
    """Shortens the time limit of the steps that are going to hang, and lengthens that of the others."""

    def impatient(is_going_to_hang):
        receive = child.Child.receive

        def receive_impatiently(self):
            self.answers = getattr(self, "answers", -1) + 1
            self._seconds = 0.5 if is_going_to_hang(self) else 300
            return receive(self)

        monkeypatch.setattr(child.Child, "receive", receive_impatiently)

    return impatient


def test_a_hang_in_the_compiler_is_stopped_and_the_other_checks_still_run(doctor, simulator, few_checks, impatient):
    simulator.add_defect("compiler_hangs_on_points")
    impatient(lambda each: each.answers == 2 and "points" in each._process.args[3])
    others = psutil.Process().children()
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert statuses(result.out) == [(BASIC, "passed"), ("points", "FAILED"), ("ids", "passed")]
    assert re.search("points +hung, and was stopped", result.out)
    assert set(psutil.Process().children()) <= set(others)


def test_a_device_that_always_hangs_is_given_up(doctor, simulator, impatient):
    simulator.stall("CreateGraphicsPipelines")
    impatient(lambda each: each.answers == 1 and "checks" in each._process.args[3])
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert f"3 failed, {len(CHECKS) - 3} not run" in result.out


@pytest.mark.parametrize(
    ("function", "words"),
    [("CreateDevice", "opening the device crashed with SIGABRT"), ("QueueSubmit", "crashed with SIGABRT")],
)
def test_a_crash_on_one_device_does_not_hide_the_other(doctor, beside_software, simulator, few_checks, function, words):
    simulator.spare_first_device(from_faults=True)
    simulator.crash(function, number=signal.SIGABRT)
    code, out, _ = doctor()
    assert (code, out.count("test image    correct"), out.count(f"test image    FAILED: {words}")) == (0, 1, 1)
    assert "Simulated GPU does not draw the test image" in out
    result = doctor("--check")
    assert result.fails(1, "checks failed on Simulated GPU")
    assert "checks        3 passed\n" in result.out


@pytest.mark.parametrize("way", ["option", "variable"])
def test_only_the_device_that_is_asked_for_is_checked(doctor, beside_software, simulator, few_checks, monkeypatch, way):
    simulator.spare_first_device(from_faults=True)
    simulator.crash("CreateDevice")
    if way == "variable":
        monkeypatch.setenv("VKRENDER_DEVICE", "cpu")
    code, out, _ = doctor("--check" + " --device cpu" * (way == "option"))
    assert (code, len(statuses(out)), out.count("not run, since another device")) == (0, 3, 1)


@pytest.mark.parametrize("options", ["", "--check"])
@pytest.mark.parametrize("function", ["CreateInstance", "EnumeratePhysicalDevices"])
def test_a_crash_in_listing_the_devices(doctor, simulator, function, options):
    simulator.crash(function)
    result = doctor(options)
    assert result.fails(1, "nothing can draw")
    assert "Listing the Vulkan devices crashed with SIGSEGV" in result.out


def test_a_crash_in_closing_the_device(doctor, simulator, few_checks):
    simulator.crash("DeviceWaitIdle")
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert statuses(result.out)[2:] == [("ids", "passed"), (runner.CLOSING, "FAILED")]


FAULTS = {
    "vkCreateDevice failed": lambda simulator: simulator.fail("CreateDevice", "ERROR_INITIALIZATION_FAILED"),
    "vkCreateImage failed": lambda simulator: simulator.fail("CreateImage", "ERROR_OUT_OF_HOST_MEMORY", 5),
    "vkCreateGraphicsPipelines failed": lambda simulator: simulator.fail("CreateGraphicsPipelines", "ERROR_UNKNOWN"),
    "lost in vkQueueSubmit": lambda simulator: simulator.fail("QueueSubmit", "ERROR_DEVICE_LOST", lasting=True),
    "lost in vkWaitForFences": lambda simulator: simulator.fail("WaitForFences", "ERROR_DEVICE_LOST"),
    "memory": lambda simulator: simulator.be_discrete(device_bytes=4096),
    "did not finish its work": lambda simulator: simulator.hang(),
    "availability of the occlusion query": lambda simulator: simulator.drop_queries(),
}


@pytest.mark.parametrize("words", FAULTS)
def test_each_kind_of_fault_fails_a_check(doctor, simulator, monkeypatch, words):
    monkeypatch.setattr(report, "CHECKS", dict.fromkeys([BASIC, "queries"]))
    if words == "did not finish its work":
        monkeypatch.setenv("VKRENDER_TIMEOUT", "0.1")
    FAULTS[words](simulator)
    result = doctor("--check")
    assert result.fails(1, "checks failed on")
    assert re.search(f"FAILED .*{words}", result.out), result.out


def test_checks_after_a_lost_device_get_a_new_one(doctor, simulator, few_checks):
    simulator.fail("WaitForFences", "ERROR_DEVICE_LOST")
    assert statuses(doctor("--check").out) == [(BASIC, "FAILED"), ("points", "passed"), ("ids", "passed")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_child_outlives_the_doctor(simulator, number):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    def find_worker():
        for process in psutil.Process(parent.pid).children():
            with contextlib.suppress(psutil.Error):
                if any("libsimulation" in each.path for each in process.memory_maps()):
                    return process
        return None

    pause, worker = functools.partial(time.sleep, 0.01), None
    simulator.stall("CreateInstance")  # before the child's first message, since writing to a closed pipe ends it too
    simulator.export()
    command = [sys.executable, "-m", "vkrender", "doctor", "--check"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, start_new_session=True) as parent:
        try:
            until(find_worker, pause)
            worker = find_worker()
            os.killpg(parent.pid, number)  # as a terminal sends it
            until(lambda: has_ended(worker), pause)
            if number != signal.SIGKILL:
                assert (parent.wait(), parent.stderr.read().strip()) == (1, "vkrender: error: interrupted")
        finally:
            parent.kill()
            if worker is not None and not has_ended(worker):
                worker.kill()
