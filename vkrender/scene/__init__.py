"""The scene as plain data. Nothing here knows of the GPU."""
