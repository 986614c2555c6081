"""Reading and writing images. Everything here gives or takes arrays."""
