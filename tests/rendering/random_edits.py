"""A scene, and random edits to it through every part of the public interface."""

import numpy as np

import vkrender as vr

FIELDS = ("indices", "normals", "uvs", "uvs2", "colors", "tangents", "subsets", "joints", "weights")


class Editor:
    """Each `edit_` method makes one small change. Some are refused with an error, as a user's would be."""

    def __init__(self, seed, effect):
        self.rng = np.random.default_rng(seed)
        self.scene = vr.Scene("#203040", ambient=(0.2, 0.2, 0.2))
        self.camera = self.scene.add(vr.PerspectiveCamera(), position=(0, 2, 7)).look_at((0, 0, 0))
        self.textures = [vr.Texture(self.pixels(size)) for size in ((16, 16), (37, 21), (8, 4))]
        self.meshes = [vr.Mesh(**self.geometry()) for _ in range(3)]
        self.materials = [
            vr.UnlitMaterial(texture=self.textures[0], alpha_mode="mask"),
            vr.PhongMaterial(texture=self.textures[1]),
            vr.PbrMaterial(),
            vr.EffectMaterial(effect, params={"image": self.textures[2]}),
        ]
        self.scene.add(vr.shapes.box((9, 0.1, 9)), self.materials[1], position=(0, -2, 0))
        self.lights = [self.scene.add(vr.DirectionalLight(shadows=True)).look_at((-1, -3, -1))]
        self.items = []
        for _ in range(6):
            self.edit_add()
        self.edits = [name for name in dir(self) if name.startswith("edit_")]

    def edit(self):
        """Make one edit, and return its name."""
        name = self.pick(*self.edits)
        try:
            getattr(self, name)()
        except (ValueError, AttributeError) as error:
            return f"{name} (refused: {error})"
        return name

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def set_one(self, subject, **values):
        name = self.pick(*values)
        setattr(subject, name, values[name])

    def vector(self, reach=2):
        return self.rng.uniform(-reach, reach, 3)

    def color(self):
        return (*self.rng.random(3), self.pick(1, 1, 0.5))

    def pixels(self, size):
        return self.rng.integers(0, 256, (*size, 4), np.uint8)

    def geometry(self):
        shape = vr.shapes.sphere(self.rng.uniform(0.4, 1), segments=int(self.rng.integers(4, 7)), rings=3)
        count, upper = len(shape.positions), shape.positions[:, 1:2] > 0
        fields = dict.fromkeys(FIELDS) | {"positions": shape.positions, "indices": shape.indices, "uvs": shape.uvs}
        fields |= {
            "normals": shape.normals,
            "topology": "triangles",
            "joints": upper * 1,
            "weights": np.ones((count, 1)),
        }
        return fields | {"morphs": self.pick((), [vr.Morph(positions=self.rng.normal(0, 0.3, (count, 3)))])}

    def others(self):
        fixed = [self.camera, *self.lights]
        return [node for node in self.scene.nodes if node not in fixed and node.name != "joint"]

    def node(self):
        return self.pick(*self.others() or [self.scene.add()])

    def edit_add(self):
        parent = self.pick(None, None, self.node())
        self.scene.add(self.pick(*self.meshes), self.pick(*self.materials), position=self.vector(), parent=parent)

    def edit_add_many(self):
        places = self.rng.uniform(-3, 3, (int(self.rng.integers(0, 5)), 3))
        self.scene.add_many(self.pick(*self.meshes), self.pick(*self.materials), places, scales=0.4)

    def edit_add_model(self):
        source = vr.Scene()
        part = source.add(self.pick(*self.meshes), self.pick(*self.materials))
        clip = vr.Clip([vr.Track(part, "position", [0, 1], [self.vector(), self.vector()])])
        self.scene.add(vr.Model(source, clips=[clip]), id=int(self.rng.integers(1, 99)))

    def edit_animate(self):
        for node in self.others():
            if node.clips:
                node.animate(self.rng.random())

    def edit_remove(self):
        self.scene.remove(self.pick(self.node(), vr.Nodes(self.others()[4::3])))

    def edit_clone(self):
        self.node().clone().translate(self.vector(1))

    def edit_parent(self):
        self.node().attach(self.pick(None, self.node()), keep_world=self.pick(False, True))

    def edit_transform(self):
        scale = self.pick(self.vector(1.5), 0, 1)
        self.set_one(self.node(), position=self.vector(), rotation=self.rng.normal(size=4), scale=scale)

    def edit_node(self):
        node, billboard = self.node(), self.pick(None, "screen")
        self.set_one(node, visible=not node.visible, id=self.pick(None, 7), color=self.color(), billboard=billboard)

    def edit_content(self):
        self.set_one(self.node(), material=self.pick(None, *self.materials), content=self.pick(None, *self.meshes))

    def edit_batch(self):
        nodes = vr.Nodes(self.others()[1::2])
        places, visible = self.rng.uniform(-2, 2, (len(nodes), 3)), self.rng.random(len(nodes)) < 0.9
        self.set_one(nodes, position=places, visible=visible, id=np.arange(len(nodes)))

    def edit_skin(self):
        joints = [self.scene.add(name="joint") for _ in range(2)]
        self.node().skin = self.pick(None, *[vr.Skin(joints)] * 3)

    def edit_pose(self):
        for node in self.scene.nodes:
            if node.name == "joint" and self.rng.random() < 0.5:
                self.set_one(node, position=self.vector(1), scale=self.pick(1, -1))
            elif len(node.morph_weights) and self.rng.random() < 0.5:
                node.morph_weights = [self.rng.random()]

    def edit_mesh_whole(self):
        self.pick(*self.meshes).update(**self.geometry())

    def edit_mesh_empty(self):
        empty = dict.fromkeys(FIELDS) | {"positions": np.zeros((0, 3)), "morphs": ()}
        empty |= {"joints": np.zeros((0, 1), int), "weights": np.zeros((0, 1))}
        self.pick(*self.meshes).update(**self.pick(empty, {"indices": np.zeros(0, int), "subsets": None}))

    def edit_mesh_field(self):
        mesh = self.pick(*self.meshes)
        self.set_one(
            mesh,
            positions=mesh.positions * self.rng.uniform(0.6, 1.6, 3),
            uvs=self.rng.random((len(mesh.positions), 2)),
            subsets=self.pick(None, self.rng.integers(0, 2, len(mesh.primitives))),
            topology=self.pick("triangles", "line_strip", "points"),
        )

    def edit_render_state(self):
        self.set_one(
            self.pick(*self.materials),
            alpha_mode=self.pick(None, "mask", "blend", "add"),
            alpha_cutoff=self.rng.random(),
            cull=self.pick("back", "front"),
            depth_write=self.pick(None, None, False),
            depth_test=self.pick(True, True, False),
            line_width=self.pick(1, 3),
        )

    def edit_material(self):
        unlit, phong, pbr, effect = self.materials
        texture = self.pick(*self.textures)
        self.pick(
            lambda: self.set_one(unlit, color=self.color(), texture=vr.TextureMap(texture, offset=self.rng.random(2))),
            lambda: self.set_one(phong, diffuse=self.color(), texture=texture),
            lambda: self.set_one(pbr, base_color=self.color(), roughness=self.rng.random()),
            lambda: effect.params.update(self.pick({"image": texture}, {"threshold": self.rng.random()})),
        )()

    def edit_texture(self):
        self.set_one(
            self.pick(*self.textures),
            pixels=self.pick(self.pixels(self.rng.integers(3, 40, 2)), *self.textures),
            filter=self.pick("nearest", "trilinear"),
            wrap=self.pick("repeat", "mirror"),
            srgb=self.pick(None, False),
        )

    def edit_texture_patch(self):
        texture = self.pick(*self.textures)
        texture.update(self.pixels((2, 3)), at=tuple(self.rng.integers(0, np.subtract(texture.size, (2, 1)))))

    def edit_light(self):
        node = self.pick(*self.lights)
        self.pick(
            lambda: self.set_one(node.content, color=self.color()[:3], intensity=self.rng.uniform(0.5, 2)),
            lambda: node.rotate(self.vector(), 0.3),
            lambda: setattr(node, "content", vr.DirectionalLight(shadows=True)),
        )()

    def edit_camera(self):
        lens = self.pick(vr.PerspectiveCamera(self.rng.uniform(0.5, 1)), vr.OrthographicCamera(7))
        self.set_one(self.camera, content=lens, position=self.vector(1) + np.array([0, 2, 7]))

    def edit_background(self):
        self.set_one(
            self.scene,
            background=self.pick(self.color(), *self.textures, vr.Skybox(self.textures[0], self.rng.random())),
            ambient=self.rng.uniform(0.1, 0.4, 3),
        )

    def edit_setting(self):
        """Each of these needs new pipelines for everything, so they are rare."""
        if self.rng.random() < 0.15:
            self.set_one(
                self.scene,
                fog=self.pick(None, vr.Fog(start=4, end=self.rng.uniform(8, 12))),
                environment=self.pick(None, self.textures[2]),
                exposure=self.pick(1, 0.7),
                color_space=self.pick("linear", "gamma"),
            )

    def edit_overlay_add(self):
        overlay, place = self.scene.overlay, self.rng.uniform(0, 40, 2)
        if len(self.items) > 2:
            overlay.remove(self.items.pop(0))
        is_text = self.pick(False, True)
        self.items.append(overlay.add_text("ab", place) if is_text else overlay.add_sprite(self.textures[2], place))

    def edit_overlay(self):
        for item in self.items:
            text = {"text": self.pick("", "a", "ac\nb", "abd")} if hasattr(item, "text") else {}
            self.set_one(
                item, position=self.rng.uniform(0, 40, 2), color=self.color(), visible=not item.visible, **text
            )
