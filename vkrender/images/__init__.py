"""Reads and writes images, as NumPy arrays."""
