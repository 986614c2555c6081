"""Draws scenes. docs/contributing/architecture.md follows one frame through these files."""
