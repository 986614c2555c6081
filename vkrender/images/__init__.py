"""Reading and writing pictures. Everything here gives or takes arrays."""
