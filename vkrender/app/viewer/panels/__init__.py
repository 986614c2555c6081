"""The inspector's panels. They need the `viewer` extra, so the viewer imports them when they are first opened."""
