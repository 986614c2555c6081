"""Drives the layer in layer/, which lies between validation and the driver."""

import ctypes
import os
import re
import signal
from collections import Counter
from pathlib import Path

from tests.simulation import building, specification
from vkrender.gpu.api import vk

_SWITCHES = (
    *("patch_count", "spares_first_device", "lacks_timestamps", "is_subset", "is_hung", "endless_waits"),
    *("drops_queries", "device_heap_size", "host_heap_size", "largest_allocation"),
    *("defects", "first_device_is_immune"),
)
_STALL, _CRASH = 1 << 32, 1 << 33  # as in faults.c
DEFECTS = re.findall(r"^    (\w+),", (Path(__file__).with_name("layer") / "defects.h").read_text().lower(), re.M)
# Where `report` looks for a name: a structure, and the way to a part of it.
_STRUCTURES = (
    ("PhysicalDeviceProperties2", "properties"),
    ("PhysicalDeviceProperties2", "properties", "limits"),
    ("PhysicalDeviceFeatures2", "features"),
    ("PhysicalDeviceDriverProperties",),
    ("PhysicalDeviceMaintenance3Properties",),
    ("PhysicalDeviceMaintenance4Properties",),
    *((f"PhysicalDeviceVulkan1{minor}{kind}",) for minor in "123" for kind in ("Properties", "Features")),
)
_CORE_FORMATS = 185
_KINDS = {"Memory": "DeviceMemory", "GraphicsPipelines": "Pipeline", "ComputePipelines": "Pipeline"}


class _Record(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        *((field, ctypes.c_int64) for field in ("calls", "objects_made", "first_fault", "last_fault", "fault")),
    )


class _Patch(ctypes.Structure):
    _fields_ = (*((field, ctypes.c_uint32) for field in ("type", "offset", "size")), ("bytes", ctypes.c_ubyte * 256))


class Simulator:
    """Describe a device before opening it. Faults can be planned, and counts read, at any time.

    Functions and results go by Vulkan's names, less their prefixes. The validation layer makes a few queries of its
    own, which are counted too. No layer sees vkEnumerateInstanceExtensionProperties.
    """

    def __init__(self, library):
        self.path, self._library = library, ctypes.CDLL(str(library))
        records = self._array("records", _Record, self._number("record_count").value)
        self._records = {record.name.decode(): record for record in records}
        self._withheld = self._array("withheld_format_features", ctypes.c_uint64, _CORE_FORMATS)
        self._exported = Path(library).with_name("settings")
        # Some loaders order layers as they are named, and others as they are found.
        self.environment = {
            "VK_INSTANCE_LAYERS": os.pathsep.join(["VK_LAYER_KHRONOS_validation", building.NAME]),
            "VK_LAYER_PATH": os.pathsep.join(map(str, [*_layer_folders(), Path(library).parent])),
            "VKRENDER_SIMULATION": str(self._exported),
        }
        self.reset()

    def _number(self, name):
        return ctypes.c_uint64.in_dll(self._library, name)

    def _array(self, name, kind, length):
        return (kind * length).in_dll(self._library, name)

    def reset(self):
        """The driver as it is, with no faults, and every count at zero."""
        for name in _SWITCHES:
            self._number(name).value = 0
        self._withheld[:] = [0] * _CORE_FORMATS
        self._exported.unlink(missing_ok=True)
        self.mend()
        for record in self._records.values():
            record.calls = record.objects_made = 0
        self._bytes_before = sum(self._array("bytes_in_heap", ctypes.c_uint64, 2))

    def export(self):
        """Have the child processes that start from now on simulate what is set now. Each counts its own calls."""
        records = (_Record * len(self._records))()
        for copy, record in zip(records, self._records.values(), strict=True):
            copy.first_fault, copy.last_fault = record.first_fault - record.calls, record.last_fault - record.calls
            copy.fault = record.fault
        values = {name: self._number(name) for name in _SWITCHES}
        values |= {"records": records, "withheld_format_features": self._withheld}
        values["patches"] = self._array("patches", _Patch, 512)
        entries = (f"{name} {ctypes.sizeof(value)}\n".encode() + bytes(value) for name, value in values.items())
        self._exported.write_bytes(b"".join(entries))

    # What the device is

    def report(self, **values):
        """Set properties, limits and features by name, as in `report(maxImageDimension2D=64, wideLines=0)`."""
        patches, count = self._array("patches", _Patch, 512), self._number("patch_count")
        for name, value in values.items():
            found = list(_patches(name, value))
            assert found, f"no device reports {name}"
            for patch in found:
                patches[count.value] = patch
                count.value += 1
        if "maxMemoryAllocationSize" in values:
            self._number("largest_allocation").value = values["maxMemoryAllocationSize"]

    def offer_formats(self, formats):
        """Take away every feature of every format, but for these: a tuple of features for each format's name."""
        self._withheld[:] = [2**64 - 1] * _CORE_FORMATS
        for name, features in formats.items():
            bits = sum({vk.constant("FORMAT_FEATURE", feature, "BIT") for feature in features})
            self._withheld[vk.constant("FORMAT", name)] &= ~bits

    def be_minimal(self):
        """The least that Vulkan 1.3 allows: its limits and formats, no optional feature, and no timestamps."""
        features = dict(vk.ffi.typeof("VkPhysicalDeviceFeatures").fields).keys() - specification.FEATURES
        self.report(**specification.LIMITS, **dict.fromkeys(features, 0))
        self.offer_formats(specification.FORMATS)
        self._number("lacks_timestamps").value = 1

    def be_discrete(self, device_bytes=2**31, host_bytes=2**31):
        """A GPU with a heap that cannot be mapped, and host memory that is either coherent or cached.

        New memory holds junk, and so does an attachment whose contents were discarded.
        """
        self.report(deviceType=vk.PHYSICAL_DEVICE_TYPE_DISCRETE_GPU, deviceName=b"Simulated GPU")
        self.resize_heaps(device_bytes, host_bytes)

    def resize_heaps(self, device_bytes, host_bytes=2**31):
        """For an open device, it is as if another program took memory or gave it back."""
        self._number("device_heap_size").value, self._number("host_heap_size").value = device_bytes, host_bytes

    def be_portable(self):
        """MoltenVK: the portability subset with none of its options, no wide lines, and 16 samplers a stage."""
        self.report(deviceType=vk.PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU, wideLines=0, lineWidthRange=(1, 1))
        self.report(geometryShader=0, pipelineStatisticsQuery=0, drawIndirectCount=0, maxPerStageDescriptorSamplers=16)
        self._number("is_subset").value = 1

    def spare_first_device(self, from_faults=False):
        """Have `report` leave the first device as it is, and with `from_faults` also `fail`, `crash` and `stall`."""
        self._number("spares_first_device").value = 1
        self._number("first_device_is_immune").value = from_faults

    # What goes wrong

    def fail(self, function, result, call=1, *, lasting=False):
        """`fail("QueueSubmit", "ERROR_DEVICE_LOST", 2)` fails the second call from now; if `lasting`, all later too.

        A device that has once been lost stays lost. "SUBOPTIMAL_KHR" is given after the call has done its work.
        """
        self._plan(function, vk.constant(result), call, lasting)

    def crash(self, function, call=1, number=signal.SIGSEGV):
        """That call, of a function that has a result, kills the process. It is for children: see `export`."""
        self._plan(function, _CRASH + number, call)

    def stall(self, function, call=1):
        """That call, of a function that has a result, never returns. It is for children: see `export`."""
        self._plan(function, _STALL, call)

    def _plan(self, function, fault, call, lasting=False):
        record = self._records[function]
        record.fault, record.first_fault = fault, record.calls + call
        record.last_fault = 2**63 - 1 if lasting else record.first_fault

    def add_defect(self, name):
        """Have the driver go wrong in one of the ways that layer/defects.h lists, such as "mipmaps_ignored"."""
        self._number("defects").value |= 1 << DEFECTS.index(name)

    def lose_devices(self):
        """Those that are open. One that is opened afterwards works."""
        self._number("epoch").value += 1

    def hang(self):
        """No fence signals. A wait with no time limit adds to `endless_waits`, and then loses the device."""
        self._number("is_hung").value = 1

    def drop_queries(self):
        """No query becomes available. Waiting for one adds to `endless_waits`, and then loses the device."""
        self._number("drops_queries").value = 1

    def mend(self):
        """End a hang and the dropping of queries, and forget the planned faults."""
        self._number("is_hung").value = self._number("drops_queries").value = 0
        for record in self._records.values():
            record.last_fault = 0

    # What happened

    @property
    def functions(self):
        return list(self._records)

    @property
    def calls(self):
        """A `Counter` of the calls of each function, failed ones included."""
        return +Counter({name: record.calls for name, record in self._records.items()})

    @property
    def live_objects(self):
        """How many more there are of each kind, such as "Buffer". Empty if nothing is left."""
        counts = Counter()
        for name, record in self._records.items():
            kind = re.sub("^(Create(Xcb|Xlib|Wayland)?|Destroy|Allocate|Free)", "", name)
            counts[_KINDS.get(kind, kind)] += record.objects_made
        return {kind: count for kind, count in counts.items() if count}

    @property
    def live_bytes(self):
        return sum(self._array("bytes_in_heap", ctypes.c_uint64, 2)) - self._bytes_before

    @property
    def endless_waits(self):
        return self._number("endless_waits").value


def _patches(name, value):
    ffi = vk.ffi
    for structure, *path in _STRUCTURES:
        whole = part = vk.new(structure)
        for step in path:
            part = ffi.addressof(part, step)
        if field := dict(ffi.typeof(part).item.fields).get(name):
            setattr(part, name, value)
            offset, size = ffi.offsetof(f"Vk{structure}", *path, name), ffi.sizeof(field.type)
            yield _Patch(whole.sType, offset, size, tuple(ffi.buffer(whole)[offset : offset + size]))


def _layer_folders():
    """Naming any folder stops the loader from searching its usual ones."""
    if named := os.environ.get("VK_LAYER_PATH"):
        return named.split(os.pathsep)
    roots = ("/etc", "/usr/local/share", "/usr/share", "/opt/homebrew/share", Path.home() / ".local/share")
    return [Path(root, "vulkan/explicit_layer.d") for root in roots]
