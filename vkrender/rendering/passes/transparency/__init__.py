"""The translucent phase, and its two methods of exact transparency."""
