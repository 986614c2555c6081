"""Each Ray instance here is the test's own, on loopback, in a child process with a home of its own."""

import ipaddress
import json
import os
import socket
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

import vkrender as vr
from tests.dataset import jobs
from vkrender.gpu.adapters import choose

pytestmark = pytest.mark.skipif(find_spec("ray") is None, reason="Ray is not installed")

CLUSTER = """
import contextlib, sys, ray
from vkrender.dataset import ray_session
with contextlib.ExitStack() as stack:
    stack.callback(ray.shutdown)
    context = ray.init(**ray_session._local(ray, stack, 2), num_gpus=1, log_to_driver=False)
    print(context.address_info["gcs_address"], flush=True)
    sys.stdin.read()
"""
JOINER = """
import os, sys
import vkrender as vr
sys.path.insert(0, sys.argv[1])
import own_jobs
os.remove(own_jobs.__file__)
vr.make_dataset(own_jobs.still_life(), sys.argv[2], arrange=own_jobs.disturb, ray=sys.argv[3], **own_jobs.SETTINGS)
"""


@pytest.fixture(scope="module")
def home():
    with tempfile.TemporaryDirectory() as folder:  # short, since the paths of Ray's sockets must be
        yield {"HOME": folder, "RAY_TMPDIR": folder, "RAY_USAGE_STATS_ENABLED": "0", "PYTHONPATH": str(jobs.ROOT)}


@pytest.fixture(scope="module")
def cluster(home):
    """An address. Its one "GPU" is the device under test, which its workers can find only by that UUID."""
    gpu = {"CUDA_VISIBLE_DEVICES": f"GPU-{choose(vr.devices(), None).uuid}", "VKRENDER_DEVICE": "no such device"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], env=os.environ | home | gpu, **pipes) as head:
        yield next(line.strip() for line in head.stdout if line.startswith("127.0.0.1:"))
        head.communicate(timeout=60)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_two_local_workers_of_which_one_is_killed_make_the_same_bytes(reference, tmp_path, home):
    with socket.create_server(("127.0.0.1", 0)) as decoy:
        inherited = {"RAY_ADDRESS": "{}:{}".format(*decoy.getsockname()), "RAY_USAGE_STATS_ENABLED": "1"}
        run = jobs.run(jobs.__file__, tmp_path / "out", "on-ray", JOB_NOTES=tmp_path, JOB_DIES_AT=4, **home | inherited)
        decoy.setblocking(False)
        with pytest.raises(BlockingIOError):
            decoy.accept()
    assert run.returncode == 0, run.stderr
    assert jobs.contents(tmp_path / "out") == jobs.contents(reference.folder)
    attempts = [pid for index, pid in jobs.drawn(tmp_path) if index == 4]
    assert len(attempts) == 2
    assert int((tmp_path / "died").read_text()) in attempts
    assert len({pid for _, pid in jobs.drawn(tmp_path)}) <= 3  # two actors, and one restart

    seen = json.loads(next(line for line in run.stdout.splitlines() if line.startswith("[[")))
    processes = {pid: command for kind, pid, command in seen if kind == "PROCESS"}
    ends = {end for kind, near, far in seen if kind != "PROCESS" for end in near + far}
    assert sum(kind == "LISTEN" for kind, _, _ in seen) >= 4
    assert all(ipaddress.ip_address(end.removeprefix("::ffff:")).is_loopback for end in ends), ends
    assert not any("dashboard.py" in command for command in processes.values())
    assert not [command for pid, command in processes.items() if is_running(pid)]


def test_a_cluster_draws_on_its_assigned_gpu_without_the_users_files(reference, tmp_path, home, cluster):
    (tmp_path / "own_jobs.py").write_text(Path(jobs.__file__).read_text())
    run = jobs.run("-c", JOINER, tmp_path, tmp_path / "out", cluster, VKRENDER_DEVICE="", **home)
    assert run.returncode == 0, run.stderr
    assert jobs.contents(tmp_path / "out") == jobs.contents(reference.folder)


def test_a_workers_error_reaches_the_command_line(models, tmp_path, home, cluster):
    options = ["-o", tmp_path / "out", "--views", 2, "--size", 999_999, "--ray", cluster]
    run = jobs.run("-m", "vkrender", "dataset", models[0], *options, VKRENDER_DEVICE="", **home)
    (line,) = run.stderr.splitlines()
    assert run.returncode
    assert line.startswith("vkrender: error:")
    assert "999" in line


def test_an_address_where_nothing_answers_fails_at_once(models, tmp_path, home):
    command = ["-m", "vkrender", "dataset", models[0], "-o", tmp_path / "out", "--views", 1, "--ray"]
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "no Ray cluster answers" in jobs.run(*command, "{}:{}".format(*silent.getsockname()), **home).stderr
