"""Errors that arise at run time. An invalid argument raises `ValueError` or `TypeError` instead."""


class Error(Exception):
    """The base class of vkrender's own errors."""


class FileError(Error):
    """A file cannot be read or written. The message names the file, the place and the cause."""


class DeviceError(Error):
    """Vulkan cannot do what was asked. The message says what to install or change."""


class DeviceLostError(DeviceError):
    """The driver reset or lost the device. Scenes are unharmed, and a new renderer draws them."""


class FileWarning(UserWarning):
    """A file was read, but a part of it was left out."""
