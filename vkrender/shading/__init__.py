"""Shaders before they meet a device: compiling, reflection, and techniques as data."""
