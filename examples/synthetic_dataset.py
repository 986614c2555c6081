"""Write a small labelled data set, with a new random arrangement in each sample."""

import numpy as np
from PIL import Image, ImageDraw

import vkrender as vr

SHAPES = {"teapot": vr.shapes.teapot(1.5), "torus": vr.shapes.torus(), "cone": vr.shapes.cone()}

scene = vr.Scene(background="#1c2230")
for name, mesh in SHAPES.items():
    scene.add(mesh, vr.PbrMaterial(roughness=0.35, cull="none"), name=name)  # The name is the category.


def arrange(scene: vr.Scene, camera: vr.Node, index: int, rng: np.random.Generator) -> None:
    for name, angle in zip(SHAPES, rng.permutation(3) * 2 * np.pi / 3, strict=True):
        node = scene.find(name)  # The scene is a fresh copy, so its nodes are looked up by name.
        assert node is not None
        node.position = (0.85 * np.cos(angle), 0, 0.85 * np.sin(angle))
        node.rotate((0, 1, 0), rng.uniform(0, 2 * np.pi))
        node.color = rng.permutation([0.9, 0.04, rng.random()])


dataset = vr.make_dataset(scene, "shapes", views=6, size=(213, 200), elevation=(0.3, 0.9), arrange=arrange)

sheet = Image.new("RGB", (3 * 213, 2 * 200))
for sample in dataset:
    image = Image.fromarray(sample.color)
    draw = ImageDraw.Draw(image)
    for each in sample.objects:
        left, top, width, height = each["bbox"]
        draw.rectangle((left, top, left + width, top + height), outline="#a0b0d0")
        draw.text((left + 3, top + 1), each["category"])
    sheet.paste(image, (sample.index % 3 * 213, sample.index // 3 * 200))
sheet.save("synthetic_dataset.png")
