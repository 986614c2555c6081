"""Tests of images, for any test runner. The pytest plugin is built on this."""

from vkrender.testing.image_comparison import assert_frame, assert_image

__all__ = ["assert_frame", "assert_image"]
