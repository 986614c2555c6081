"""Transforms, quaternions and bounding volumes, on NumPy arrays alone."""
