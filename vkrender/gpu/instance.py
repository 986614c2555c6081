"""The Vulkan instance, and validation that raises."""

import atexit
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from vkrender.common.errors import DeviceError
from vkrender.common.locks import process_lock
from vkrender.gpu import labels
from vkrender.gpu.api import API_1_3, Handle, VulkanError, install_advice, vk
from vkrender.gpu.forking import skip_exit_handlers

_VALIDATION_LAYER = "VK_LAYER_KHRONOS_validation"
_PORTABILITY = "VK_KHR_portability_enumeration"
_environment_lock = process_lock()
_sharing_lock = process_lock()
_shared: Instance | None = None
_open: set[Instance] = set()


class ValidationError(DeviceError):
    """The validation layer found a wrong use of Vulkan."""


def no_driver() -> DeviceError:
    chosen = [name for name in ("VK_DRIVER_FILES", "VK_ICD_FILENAMES") if os.environ.get(name)]
    hint = f"{chosen[0]} is set, so only the drivers that it names were tried. " if chosen else ""
    return DeviceError(f"No Vulkan driver found. {hint}{install_advice()}")


def open_instance(extensions: Sequence[str] = (), validate: bool = False) -> Instance:
    """Return the shared instance if it is suitable, or else a new one. Close either after use."""
    with _sharing_lock:
        if _shared is not None and _shared.is_plain and not extensions and not validate:
            _shared.users += 1
            return _shared
    return Instance(extensions, validate)


class Instance:
    def __init__(self, extensions: Sequence[str] = (), validate: bool = False) -> None:
        self.messages: list[str] = []
        self.users, self.is_plain, self._may_share = 1, not extensions and not validate, True
        self._messenger = None
        offered = vk.get_all(vk.EnumerateInstanceExtensionProperties, "VkExtensionProperties", vk.NULL)
        offered = [vk.text(extension.extensionName) for extension in offered]
        portable, has_labels = _PORTABILITY in offered, validate or labels.EXTENSION in offered
        names = [*extensions, *[_PORTABILITY] * portable, *[labels.EXTENSION] * has_labels]
        messenger = self._messenger_info() if validate else None
        info = vk.new(
            "InstanceCreateInfo",
            pNext=_synchronisation_checks(messenger) if validate else None,
            flags=vk.INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR if portable else 0,
            pApplicationInfo={"pEngineName": "vkrender", "apiVersion": API_1_3},
            ppEnabledLayerNames=[_VALIDATION_LAYER] * validate,
            ppEnabledExtensionNames=names + ["VK_EXT_validation_features"] * validate,
        )
        try:
            with _without_device_select_noise():
                self.handle: Handle = vk.get(vk.CreateInstance, "VkInstance", info, vk.NULL)
        except VulkanError as error:
            if error.result == "VK_ERROR_LAYER_NOT_PRESENT":
                raise DeviceError(
                    "Validation was asked for, but the Khronos validation layer is not installed. "
                    "On Debian or Ubuntu: sudo apt install vulkan-validationlayers. Elsewhere: the Vulkan SDK"
                ) from None
            if error.result in ("VK_ERROR_INCOMPATIBLE_DRIVER", "VK_ERROR_INITIALIZATION_FAILED"):
                raise no_driver() from None
            raise
        _open.add(self)
        self.labels = labels.Labels(self.handle, has_labels, validate or labels.renderdoc_is_attached())
        if validate:
            create = vk.extension(self.handle, "CreateDebugUtilsMessengerEXT")
            try:
                self._messenger = vk.get(create, "VkDebugUtilsMessengerEXT", self.handle, messenger, vk.NULL)
            except BaseException:
                self.close()
                raise

    def _messenger_info(self) -> Any:
        messages = self.messages

        # An exception cannot cross the driver's stack, so messages wait for `raise_messages`.
        def collect(severity: int, kinds: int, data: Any, user: Any) -> int:
            text, name = vk.text(data.pMessage), vk.text(data.pMessageIdName) if data.pMessageIdName else ""
            messages.append(text if name in text else f"[{name}] {text}")  # Newer layers leave the rule's name out.
            return 0

        self._callback = vk.ffi.callback("PFN_vkDebugUtilsMessengerCallbackEXT", collect)
        return vk.new(
            "DebugUtilsMessengerCreateInfoEXT",
            messageSeverity=vk.DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT
            | vk.DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
            messageType=vk.DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT
            | vk.DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
            pfnUserCallback=self._callback,
        )

    def raise_messages(self) -> None:
        if self.messages:
            text = "\n".join(self.messages)
            self.messages.clear()
            raise ValidationError(f"Vulkan validation: {text}")

    def share(self) -> None:
        """Keep this instance alive unless another is kept. A plain one is preferred, since later devices can use it.

        A driver is unloaded with its last instance, and NVIDIA's is reported to fail after some ten such rounds.
        """
        global _shared
        with _sharing_lock:
            kept = _shared
            if self._may_share and (kept is None or self.is_plain > kept.is_plain):
                _shared, self.users = self, self.users + 1
                if kept is not None:
                    kept.close()

    def stop_sharing(self) -> None:
        global _shared
        with _sharing_lock:
            self._may_share = False
            if _shared is self:
                _shared = None
                self.close()

    def close(self) -> None:
        with _sharing_lock:
            self.users -= 1
            if self.users:
                return
        if self._messenger is not None:
            vk.extension(self.handle, "DestroyDebugUtilsMessengerEXT")(self.handle, self._messenger, vk.NULL)
        vk.DestroyInstance(self.handle, vk.NULL)
        _open.discard(self)


@atexit.register
def release_shared() -> None:
    if (instance := _shared) is not None:
        instance.stop_sharing()


def _after_fork() -> None:
    if _open:
        atexit.register(skip_exit_handlers)  # This is done last, because the child may register more of them.


if hasattr(os, "register_at_fork"):
    # A child cannot use a driver that its parent has loaded.
    os.register_at_fork(before=release_shared, after_in_child=_after_fork)


def _synchronisation_checks(rest_of_chain: Any) -> Any:
    features = [vk.VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT]
    return vk.new("ValidationFeaturesEXT", pNext=rest_of_chain, pEnabledValidationFeatures=features)


@contextmanager
def _without_device_select_noise() -> Iterator[None]:
    """Mesa's device-ordering layer prints a Wayland error where there is no desktop. We order devices ourselves."""
    with _environment_lock:
        wanted = ("XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME", "NODEVICE_SELECT")
        silence = not any(name in os.environ for name in wanted)
        if silence:
            os.environ["NODEVICE_SELECT"] = "1"
        try:
            yield
        finally:
            if silence:
                del os.environ["NODEVICE_SELECT"]
