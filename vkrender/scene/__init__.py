"""The scene as plain data. Nothing in this package depends on the GPU."""
