"""The built-in demos. Each module is one short `App`, written with public names alone."""

import importlib

import vkrender as vr

DEMOS: dict[str, str] = {
    "showcase": "A teapot blows bubbles at sunset: the opaque, translucent and skybox techniques",
    "ships": "Two ships and a free camera, in Direct3D's coordinates and colours",
    "lights": "Ambient, directional, point and spot light, per vertex beside per pixel",
    "textures": "Filters, wraps, two textures on one surface, and a normal map",
    "sky": "A skybox, fog, translucency and the four kinds of billboard",
    "orrery": "Attached frames, with a camera, a light and a sound riding on them",
    "collisions": "Spheres that bounce off planes, boxes and each other",
    "effects": "An effect file with three techniques of its own shaders",
    "swarm": "50,000 objects, each moved in every frame",
}
DEFAULT = "showcase"


def create(name: str = DEFAULT) -> vr.App:
    """Return a new app for one of `DEMOS`."""
    if name not in DEMOS:
        raise ValueError(f"there is no demo named {name!r}. The demos are {', '.join(DEMOS)}")
    app: vr.App = getattr(importlib.import_module(f"{__name__}.{name}"), name.capitalize())()
    return app
