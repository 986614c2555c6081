"""A thin layer over Vulkan. Nothing here knows of scenes."""
