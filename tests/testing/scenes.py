"""Ordinary scenes, of the sort that users' image tests draw."""

from pathlib import Path

import numpy as np

import vkrender as vr

OUTPUTS = ("color", "depth", "normal", "id")


def still_life():
    """Return the scene, its camera, and its parts by name. The bolt covers under 0.1% of the image."""
    scene = vr.Scene("#202838", ambient=(0.2, 0.2, 0.2))
    parts = {"sun": scene.add(vr.DirectionalLight(shadows=True)).look_at((2, -3, -1))}
    floor = scene.add(vr.shapes.plane(6), vr.PhongMaterial(diffuse=(0.6, 0.6, 0.6))).rotate((1, 0, 0), -np.pi / 2)
    parts["box"] = scene.add(vr.shapes.box(), vr.PhongMaterial(diffuse=(0.8, 0.1, 0.05)), position=(0.8, 0.5, 0))
    glossy = vr.PhongMaterial(diffuse=(0.1, 0.3, 0.8), specular=(0.6, 0.6, 0.6), power=40)
    parts["ball"] = scene.add(vr.shapes.sphere(0.6), glossy, position=(-0.9, 0.6, 0))
    parts["bolt"] = scene.add(vr.shapes.sphere(0.04), vr.PhongMaterial(diffuse=(0.9, 0.7, 0.1)), position=(0, 0.04, 1))
    for number, node in enumerate([floor, parts["box"], parts["ball"], parts["bolt"]], 1):
        node.id = number
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 2, 3.5)).look_at((0, 0.3, 0)), parts


def teapot():
    scene = vr.Scene()
    scene.add(vr.shapes.teapot(), vr.NormalMaterial())
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 1, 3)).look_at((0, 0, 0))


def robot():
    scene = vr.Scene("#1c2230", ambient=(0.3, 0.3, 0.35))
    scene.add(vr.DirectionalLight(intensity=0.8)).look_at((1, -2, -2))
    scene.add(vr.load(Path(__file__).parents[2] / "examples/robot.glb"))
    return scene, scene.add(vr.PerspectiveCamera(fov_y=0.6), position=(0.1, 1.1, 3.2)).look_at((0.1, 0.75, 0))


def chequered_floor():
    scene = vr.Scene("white")
    squares = np.uint8([(255, 128, 0), (20, 20, 20)])[(np.indices((256, 256)) // 16).sum(axis=0) % 2]
    scene.add(vr.shapes.plane(6), vr.UnlitMaterial(texture=vr.Texture(squares))).rotate((1, 0, 0), -np.pi / 2)
    return scene, scene.add(vr.PerspectiveCamera(), position=(0.5, 2, 4)).look_at((0, 0, 0))


ORDINARY = [still_life, teapot, robot, chequered_floor]
