"""Many labelled views of a scene, in a folder: drawn in this process or on Ray, and read back."""
