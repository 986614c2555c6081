"""Errors that arise at run time. An invalid argument raises `ValueError` or `TypeError` instead."""

from vkrender.common.terminal import plain, plain_lines


class Error(Exception):
    """The base class of vkrender's own errors. Its message shows control characters as escapes."""

    def __str__(self) -> str:
        return plain_lines(super().__str__())


class FileError(Error):
    """A file cannot be read or written. The message names the file, the place and the cause."""


class DeviceError(Error):
    """Vulkan cannot do what was asked. The message says what to install or change."""


class DeviceLostError(DeviceError):
    """The driver reset or lost the device. Scenes are unharmed, and a new renderer draws them."""


class FileWarning(UserWarning):
    """A file was read, but a part of it was left out."""

    def __str__(self) -> str:
        return plain(super().__str__())
