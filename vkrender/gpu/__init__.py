"""A thin layer over Vulkan. It knows nothing of scenes."""
