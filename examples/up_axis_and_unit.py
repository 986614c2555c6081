"""Load a CAD file that is Z-up and in millimetres, so that it stands upright and is measured in metres."""

from pathlib import Path

import vkrender as vr

# This writes such a file: a pyramid that is 120 mm high.
corners = "v -40 -40 0\nv 40 -40 0\nv 40 40 0\nv -40 40 0\nv 0 0 120\n"
Path("pyramid.obj").write_text(corners + "f 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 4 3 2 1\n")

model = vr.load("pyramid.obj", up="z", unit="mm")
print(f"It is {model.bounds[1, 1]:g} m high")

vr.render(model, size=(640, 400), background="#1c2230").save("up_axis_and_unit.png")
