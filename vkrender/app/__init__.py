"""Windows, input and the viewer."""
