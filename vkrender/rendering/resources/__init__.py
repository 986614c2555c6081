"""The device's copy of each scene: meshes, materials, textures, lights, skins and environments."""
