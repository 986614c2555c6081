"""Frames and lights anything that is given, for `vr.render`, the viewer and the command line."""
