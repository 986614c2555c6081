"""Carries a scene to the GPU and draws it."""
