"""The built-in demos. Each module is one short `App`, written with public names alone."""

from __future__ import annotations

import importlib

import vkrender as vr

DEMOS: dict[str, str] = {
    "showcase": "A teapot blows bubbles at sunset: the opaque, translucent and skybox techniques",
}
DEFAULT = "showcase"


def create(name: str = DEFAULT) -> vr.App:
    """A new app for one of `DEMOS`."""
    if name not in DEMOS:
        raise ValueError(f"there is no demo named {name!r}. The demos are {', '.join(DEMOS)}")
    app: vr.App = getattr(importlib.import_module(f"{__name__}.{name}"), name.capitalize())()
    return app
