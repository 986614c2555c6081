"""Shadow mapping."""
