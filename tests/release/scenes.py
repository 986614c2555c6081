"""Every frozen scene, as a function that builds its `Case` through the public interface."""

from tests.release.builders import effects, geometry, lighting, materials, textures, views

SCENES = {
    name: build
    for module in (materials, textures, lighting, geometry, views, effects)
    for name, build in module.SCENES.items()
}
