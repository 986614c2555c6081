"""What pickles besides the scenes of `SCENES`, as functions that build it through the public interface."""

import numpy as np

import vkrender as vr
from tests.release.builders import effects, geometry, parts


def model():
    return geometry.animated_model()


def effect():
    loaded = effects.effect("passes")
    material = vr.EffectMaterial(loaded, "outlined", {"width": 0.05, "image": parts.quadrants()}, name="ink")
    return {"effect": loaded, "params": material.params, "technique": loaded.techniques["caged"]}


def handles():
    """A scene, with the handles that a program keeps beside it."""
    scene = vr.Scene()
    camera = parts.add_camera(scene, (0, 0, 4))
    batch = scene.add_many(parts.square(0.5), vr.UnlitMaterial(), [(-1, 0, 0), (0, 0, 0), (1, 0, 0)], ids=[1, 2, 3])
    removed = scene.add(parts.square())
    scene.remove(removed)
    font = str(parts.input_file("blocks.ttf"))
    removed_text = scene.overlay.add_text("C", (0, 0), font=font)
    scene.overlay.remove(removed_text)
    return {
        "scene": scene,
        "camera": camera,
        "batch": batch,
        "position": batch[2].position,
        "track": vr.Track(batch[0], "position", [0, 2], [(-1, 0, 0), (-1, 1, 0)]),
        "text": scene.overlay.add_text("AB", (2, 2), font=font, background="navy"),
        "default_text": scene.overlay.add_text("one\ntwo", (60, 2), size=12),
        "sprite": scene.overlay.add_sprite(parts.quadrants(), (4, 70), size=(16, 16), region=(0, 0, 8, 4)),
        "overlay_mesh": scene.overlay.add_mesh([(100, 70), (120, 70), (110, 90)], color="red"),
        "removed": removed,
        "removed_text": removed_text,
    }


def sounds():
    scene, wave = vr.Scene(), np.arange(80) % 20 / 20 - 0.5
    near = vr.Sound(wave, rate=8000, loop=True, volume=0.8, frequency_ratio=1.5, reference_distance=2)
    music = vr.Sound((np.c_[wave, -wave] * 9000).astype(np.int16), rate=4000, placed=False)
    scene.add(near.play(), position=(-3, 0, -1))
    scene.add(music, name="music")
    return {"scene": scene, "camera": scene.add(vr.PerspectiveCamera())}


def spatial():
    shapes = vr.geometry
    sphere, box = shapes.Sphere((0, 0, -3), 1), shapes.AABB((0.5, -1, -4), (2, 1, -2))
    return {
        "sphere": sphere,
        "spheres": shapes.Sphere([(0, 0, -3), (0, 0, 3)], [1, 0.5]),
        "aabb": box,
        "obb": shapes.OBB((0, 1, -3), (1, 0.5, 0.25), parts.turn((0, 0, 1), 0.5)),
        "plane": shapes.Plane((0, 2, 0), -1),
        "frustum": shapes.Frustum.from_camera(vr.Scene().add(vr.PerspectiveCamera(1, 1, 10)), 4, 3),
        "collision": shapes.collide(sphere, box),
    }


def controls():
    app, pressed = vr.App(), vr.Input()
    app.title, app.size, app.samples = "frozen", (32, 24), 1
    app.scene.add(parts.square(2), vr.UnlitMaterial(color="#336699"))
    pressed.press("w")
    pressed.press("left")
    pressed.move_mouse(3, 4)
    pressed.scroll(2)
    pressed.tilt("left_x", 0.5)
    pressed.joysticks = (vr.Joystick("pad", (0.5, -1.0), (True, False), ((0, 1),)),)
    return {
        "app": app,
        "input": pressed,
        "orbit": vr.OrbitControls(parts.add_camera(app.scene, (0, 1, 4)), (0, 1, 0)),
        "fly": vr.FlyControls(parts.add_camera(app.scene, (1, 0, 4)), speed=2, keys={"roll": None}),
    }


def records():
    errors = vr.Error, vr.FileError, vr.DeviceError, vr.DeviceLostError, vr.FileWarning
    return {
        "device": vr.DeviceInfo(1, "A GPU", "discrete", (1, 3, 230), "a driver", "0123"),
        "stats": vr.Stats(1, 2, 3, 4, 5, 6.5, 7.5),
        "errors": [kind(f"a message for {kind.__name__}") for kind in errors],
        "bases": [vr.Material(name="base", cull="none"), vr.Light(intensity=2)],
    }


OBJECTS = {build.__name__: build for build in (model, effect, handles, sounds, spatial, controls, records)}
