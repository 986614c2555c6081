import ctypes
from types import SimpleNamespace

import pytest

import vkrender as vr
from vkrender.dataset import on_ray, ray_gpus
from vkrender.gpu.adapters import choose

FIRST, SECOND = "11111111-2222-3333-4444-555555555555", "abcdef01-2222-3333-4444-555555555555"
TWINS = [
    vr.DeviceInfo(index, "RTX 4090", "discrete", (1, 3, 0), "", uuid) for index, uuid in enumerate([FIRST, SECOND])
]
SOFTWARE = vr.DeviceInfo(2, "llvmpipe", "software", (1, 3, 0), "")


@pytest.mark.parametrize("spelling", [SECOND, SECOND.upper(), SECOND.replace("-", ""), f"GPU-{SECOND}", "GPU-abcd"])
def test_a_uuid_distinguishes_identical_gpus(spelling):
    assert choose([SOFTWARE, *TWINS], spelling) == TWINS[1]


def test_a_real_device_is_found_by_its_uuid():
    device = choose(vr.devices(), None)
    with vr.Renderer(1, 1, device=device.uuid) as renderer:
        assert renderer.device.uuid == device.uuid != ""


def imitate_cuda(monkeypatch, uuids, visible):
    """CUDA numbers from 0 the GPUs that CUDA_VISIBLE_DEVICES lists, or all of them if it is unset."""
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if visible is not None:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        uuids = [uuids[int(entry)] for entry in visible.split(",") if int(entry) < len(uuids)]

    def get(device, ordinal):
        device._obj.value = ordinal
        return 0 if 0 <= ordinal < len(uuids) else 101

    def get_uuid(buffer, device):
        buffer.raw = bytes.fromhex(uuids[device.value].replace("-", ""))
        return 0

    cuda = SimpleNamespace(cuInit=lambda flags: 0 if uuids else 100, cuDeviceGet=get, cuDeviceGetUuid=get_uuid)
    monkeypatch.setattr(ctypes, "CDLL", lambda name: cuda)


@pytest.mark.parametrize("assigned", [0, 1, "0", "1"])
@pytest.mark.parametrize("visible", ["{}", None, "0,1", "1,0"], ids=["hidden by Ray", "unset", "both", "reversed"])
def test_the_assigned_gpu_is_found_whether_or_not_ray_hides_the_others(monkeypatch, assigned, visible):
    imitate_cuda(monkeypatch, [SECOND, FIRST], visible and visible.format(assigned))
    assert ray_gpus.device_for(assigned, TWINS).uuid == [SECOND, FIRST][int(assigned)]


def test_a_gpu_that_is_hidden_from_cuda_is_not_taken_for_another(monkeypatch):
    imitate_cuda(monkeypatch, [FIRST, SECOND], visible="0")
    with pytest.raises(vr.DeviceError, match="cannot tell its UUID"):
        ray_gpus.device_for(1, TWINS)


def test_an_assigned_gpu_is_never_guessed_among_several(monkeypatch):
    assert ray_gpus.device_for(f"GPU-{SECOND}", TWINS) == TWINS[1]
    with pytest.raises(vr.DeviceError, match="Ray assigned GPU GPU-99"):
        ray_gpus.device_for("GPU-99", TWINS)
    imitate_cuda(monkeypatch, [], visible="0")
    assert ray_gpus.device_for(0, [SOFTWARE, TWINS[0]]) == TWINS[0]
    for found in (TWINS, [SOFTWARE]):
        with pytest.raises(vr.DeviceError, match="cannot tell its UUID"):
            ray_gpus.device_for(0, found)


@pytest.mark.parametrize(
    ("resources", "device", "workers", "wanted"),
    [
        ({"CPU": 32, "GPU": 4}, None, None, (4, 1)),
        ({"CPU": 32, "GPU": 2}, None, 5, (5, 0.3333)),
        ({"CPU": 32, "GPU": 2}, "cpu", None, (8, 0)),
        ({}, None, None, (1, 0)),
    ],
)
def test_workers_share_the_gpus(resources, device, workers, wanted):
    assert on_ray.plan_workers(resources, device, workers) == wanted
