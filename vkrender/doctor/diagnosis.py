"""The usual reasons why there is no device, or why the CPU draws although there is a GPU."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from vkrender.common.errors import DeviceError
from vkrender.gpu.adapters import DeviceInfo

_DRIVER_FILTERS = ("VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE")
_MANIFEST_FOLDERS = ("etc", "usr/share", "usr/local/etc", "usr/local/share")
_CONTAINER_WORDS = ("docker", "kubepods", "containerd", "libpod", "lxc")


class Finding(NamedTuple):
    cause: str
    advice: str


@dataclass(frozen=True)
class Machine:
    """What Linux shows of its GPUs without Vulkan. Elsewhere none of these files is found."""

    root: Path = Path("/")
    environment: Mapping[str, str] = field(default_factory=lambda: os.environ)

    def has(self, path: str) -> bool:
        return os.path.lexists(self.root / path)

    @property
    def has_nvidia(self) -> bool:
        # A container sees the host's /proc/driver even when it is given no GPU.
        return self.has("dev/nvidiactl") or (self.has("proc/driver/nvidia/version") and not self.is_container)

    @property
    def has_nvidia_manifest(self) -> bool:
        return any(any(self.root.glob(f"{folder}/vulkan/icd.d/*nvidia*.json")) for folder in _MANIFEST_FOLDERS)

    @property
    def is_container(self) -> bool:
        try:
            groups = (self.root / "proc/1/cgroup").read_text(errors="replace")
        except OSError:
            groups = ""
        return (
            any(map(self.has, (".dockerenv", "run/.containerenv", ".singularity.d")))
            or any(name in self.environment for name in ("KUBERNETES_SERVICE_HOST", "NVIDIA_VISIBLE_DEVICES"))
            or any(word in groups for word in _CONTAINER_WORDS)
        )

    @property
    def render_nodes(self) -> list[Path]:
        return sorted(self.root.glob("dev/dri/renderD*"))


def diagnose(
    found: Sequence[DeviceInfo], used: DeviceInfo | None, failure: DeviceError | None, machine: Machine
) -> list[Finding]:
    """Return the likely causes of trouble. `failure` is why no device was found, or why none could be chosen."""
    findings = []
    if failure is not None and (not found or any(info.is_supported for info in found)):
        cause, _, advice = str(failure).partition(". ")
        findings.append(Finding(cause, advice))
    findings += [_unsupported(info) for info in found if not info.is_supported]
    gpus = [info for info in found if not info.is_software]
    findings += _unseen_gpus(found, gpus, machine)
    if used is not None and used.is_software:
        if better := next((info for info in gpus if info.is_supported), None):
            cause = f"A software driver is in use, although {better.name} is there"
            findings.append(Finding(cause, f"Unset VKRENDER_DEVICE, or pass --device {better.index}"))
        elif not findings:
            advice = "It draws much the same, but slower. A container or a virtual machine must be given its GPU"
            findings.append(Finding("No GPU was found, so a software driver draws on the CPU", advice))
    return findings


def _unsupported(info: DeviceInfo) -> Finding:
    major, minor, _ = info.vulkan_version
    cause, advice = f"is too old: it has Vulkan {major}.{minor}, and 1.3 is needed", _update_advice(info)
    if info.lacks:
        cause, advice = f"lacks {', '.join(info.lacks)}", "Install its latest version"
    if not info.is_software:
        advice += ". If there is no newer one for this device, use a software driver: --device cpu"
    return Finding(f"The driver of {info.name} {cause}", advice)


def _update_advice(info: DeviceInfo) -> str:
    """Name the first version of the device's driver that has Vulkan 1.3."""
    driver = info.driver.lower()
    if "moltenvk" in driver:
        return "Install MoltenVK 1.3 or later: brew upgrade molten-vk"
    if "llvmpipe" in info.name:
        return "Install Mesa 22.1 or later"
    if "mesa" in driver:
        return "Install a newer Mesa: for AMD and Intel, 22.0 or later"
    return "Install NVIDIA's driver 510 or later" if _is_nvidia(info) else "Install its maker's latest driver"


def _is_nvidia(info: DeviceInfo) -> bool:
    return "nvidia" in f"{info.name} {info.driver}".lower()


def _unseen_gpus(found: Sequence[DeviceInfo], gpus: Sequence[DeviceInfo], machine: Machine) -> Iterator[Finding]:
    lacks_nvidia = machine.has_nvidia and not any(map(_is_nvidia, gpus))
    lacks_other = not gpus and not lacks_nvidia and bool(machine.render_nodes)
    if not gpus and machine.has("dev/dxg"):
        yield Finding("This is WSL, whose GPU has no Vulkan driver here", "For the GPU, run vkrender on Windows itself")
    if lacks_nvidia:
        yield _unseen_nvidia(machine)
    if lacks_other:
        yield _unseen_render_node(machine)
    if found and (lacks_nvidia or lacks_other):
        for name in filter(machine.environment.get, _DRIVER_FILTERS):
            yield Finding(f"{name} is set, and may hide the GPU's driver", f"Unset {name}")


def _unseen_nvidia(machine: Machine) -> Finding:
    capabilities = machine.environment.get("NVIDIA_DRIVER_CAPABILITIES", "").replace(",", " ").split()
    if machine.has_nvidia_manifest and (not machine.is_container or {"all", "graphics"} & {*capabilities}):
        return Finding(
            "There is an NVIDIA GPU, but its Vulkan driver does not start",
            "It needs libEGL and libXext. On Debian or Ubuntu: sudo apt install libegl1 libxext6. "
            "After an update of the driver, restart the machine",
        )
    if not machine.is_container:
        return Finding(
            "There is an NVIDIA GPU, but its driver was installed without Vulkan",
            "On Ubuntu, install the libnvidia-gl package of the driver's version. On Debian: nvidia-vulkan-icd",
        )
    if {"all", "graphics"} & {*capabilities}:
        return Finding(
            "This container has an NVIDIA GPU, but not the file that names its Vulkan driver (nvidia_icd.json)",
            "On the host, install the driver's graphics libraries, and NVIDIA Container Toolkit 1.12 or later",
        )
    return Finding(
        "This container has an NVIDIA GPU, but not the graphics capability",
        "Start it with: docker run --gpus all -e NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics",
    )


def _unseen_render_node(machine: Machine) -> Finding:
    nodes = machine.render_nodes
    name = f"/dev/dri/{nodes[0].name}"
    if not any(os.access(node, os.R_OK | os.W_OK) for node in nodes):
        advice = "Run: sudo usermod -aG render $USER, and log in again. For a container, use docker's --group-add"
        return Finding(f"There is a GPU, but this user may not open {name}", advice)
    advice = "For AMD or Intel, on Debian or Ubuntu: sudo apt install mesa-vulkan-drivers. A new GPU needs a new Mesa"
    return Finding(f"There is a GPU ({name}), but no Vulkan driver for it", advice)
