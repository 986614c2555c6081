"""Compiles the layer, with a stand-in for each function that Vulkan's header declares."""

import json
import os
import re
import subprocess
from pathlib import Path

NAME = "VK_LAYER_VKRENDER_simulation"

_SOURCES = Path(__file__).with_name("layer")
_COMPILER = os.environ.get("CC", "cc")
_DISPATCHABLE = ("VkInstance", "VkPhysicalDevice", "VkDevice", "VkQueue", "VkCommandBuffer")
_WINDOW_SYSTEMS = ("Xcb", "Xlib", "Wayland")
_OF_WINDOWS = re.compile(r"(.*Surface[A-Za-z]*|.*Swapchain(Images)?|AcquireNextImage|QueuePresent)KHR")


def can_build():
    try:
        _header()
    except OSError, subprocess.CalledProcessError:
        return False
    return True


def build(folder):
    """Writes the library and its manifest into `folder`, and gives the library's path."""
    library = folder / "libsimulation.so"
    folder.mkdir(exist_ok=True)
    (folder / "functions.h").write_text(_function_list())
    options = ["-shared", "-fPIC", "-pthread", "-fvisibility=hidden", "-Wall", f"-I{folder}"]
    subprocess.run([_COMPILER, *options, *_SOURCES.glob("*.c"), "-o", library, "-ldl"], check=True)
    layer = {
        "name": NAME,
        "type": "GLOBAL",
        "library_path": str(library),
        "api_version": "1.3.0",
        "implementation_version": "1",
        "description": "A GPU's limits, memory and faults, for vkrender's tests",
        "device_extensions": [{"name": "VK_KHR_portability_subset", "spec_version": "1"}],
    }
    (folder / "simulation.json").write_text(json.dumps({"file_format_version": "1.1.2", "layer": layer}))
    return library


def _header():
    source = "#include <vulkan/vulkan_core.h>"
    return subprocess.run([_COMPILER, "-E", "-"], input=source, capture_output=True, text=True, check=True).stdout


def _function_list():
    """The macro FUNCTIONS, for the core functions and those of windows."""
    lines = ["#define FUNCTIONS(WITH_RESULT, WITHOUT_RESULT)"]
    declared = re.findall(r"typedef (VkResult|void) \( ?\*PFN_vk(\w+)\)\((.*?)\);", _header())
    # The real declarations would need each window system's headers.
    surface = "VkInstance instance, const void* info, const void* callbacks, VkSurfaceKHR* surface"
    types = [f"typedef VkResult (*PFN_vkCreate{system}SurfaceKHR)({surface});" for system in _WINDOW_SYSTEMS]
    declared += [("VkResult", f"Create{system}SurfaceKHR", surface) for system in _WINDOW_SYSTEMS]
    for result, name, parameters in declared:
        is_wanted = not re.search("[A-Z]{2}$", name) or _OF_WINDOWS.fullmatch(name)
        if is_wanted and (parameters.split()[0] in _DISPATCHABLE or name == "CreateInstance"):
            names = re.findall(r"(\w+)(?:\[\d+\])?(?:,|$)", parameters)
            macro = "WITH_RESULT" if result == "VkResult" else "WITHOUT_RESULT"
            lines.append(f"{macro}({name}, ({parameters}), ({', '.join(names)}), {names[0]}, {_made(name, names)})")
    return "\n".join([*types, " \\\n".join(lines), ""])


def _made(function, parameters):
    """C for the number of objects that a call adds."""
    if function.startswith("Create") or function == "AllocateMemory":
        return "createInfoCount" if "createInfoCount" in parameters else "1"
    if function.startswith("Destroy") or function == "FreeMemory":
        return f"-({parameters[-2]} != 0)"
    return "0"
