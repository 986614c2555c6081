"""Panda3D on p3headlessgl (EGL), without ShowBase."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import panda3d.core as p3

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    SHININESS,
    SPECULAR,
    Array,
    Material,
    Mesh,
    Vector,
    Workload,
)

SHADING = "per-pixel Blinn-Phong by a GLSL shader in the adapter (its own generator fails on EGL); no sRGB encoding"

p3.load_prc_file_data(
    "",
    """
load-display p3headlessgl
coordinate-system y-up-right
textures-power-2 none
sync-video false
""",
)

# set_shader_auto() needs GLX: on EGL its Cg program fails to load and lighting drops to
# per-vertex. Instancing is by count only, and needs a user's shader in any case.
VERTEX = """
uniform mat4 p3d_ModelViewMatrix, p3d_ProjectionMatrix;
uniform samplerBuffer offsets;
in vec4 p3d_Vertex;
in vec3 p3d_Normal;
in vec2 p3d_MultiTexCoord0;
out vec3 at, normal;
out vec2 uv;
void main() {
    vec4 p = p3d_Vertex;
#if INSTANCED
    p.xyz += texelFetch(offsets, gl_InstanceID).xyz;
#endif
    p = p3d_ModelViewMatrix * p;
    at = p.xyz;
    normal = mat3(p3d_ModelViewMatrix) * p3d_Normal;
    uv = p3d_MultiTexCoord0;
    gl_Position = p3d_ProjectionMatrix * p;
}"""
FRAGMENT = """
uniform struct { vec4 diffuse; vec3 specular; float shininess; } p3d_Material;
uniform struct { vec4 color; vec4 position; vec3 attenuation; } p3d_LightSource[LIGHTS];
uniform sampler2D p3d_Texture0;
in vec3 at, normal;
in vec2 uv;
out vec4 color;
void main() {
    vec3 base = p3d_Material.diffuse.rgb, n = normalize(normal), v = -normalize(at), sum = vec3(0);
#if TEXTURED
    base *= texture(p3d_Texture0, uv).rgb;
#endif
    for (int i = 0; i < LIGHTS; i++) {
        vec3 l = p3d_LightSource[i].position.xyz - at * p3d_LightSource[i].position.w;
        float d = length(l);
        l /= d;
        float shine = pow(max(dot(n, normalize(l + v)), 0), p3d_Material.shininess);
        sum += (base + p3d_Material.specular * shine) * max(dot(n, l), 0) * p3d_LightSource[i].color.rgb
               / dot(p3d_LightSource[i].attenuation, vec3(1, d, d * d));
    }
    color = vec4(sum, 1);
}"""


@functools.cache
def _shader(lights: int, instanced: bool, textured: bool) -> Any:
    head = f"#version 150\n#define LIGHTS {lights}\n#define INSTANCED {instanced:d}\n#define TEXTURED {textured:d}"
    return p3.Shader.make(p3.Shader.SL_GLSL, head + VERTEX, head + FRAGMENT)


def _geom(mesh: Mesh) -> Any:
    columns = [mesh.positions, mesh.normals] + ([] if mesh.uvs is None else [mesh.uvs])
    layout = p3.GeomVertexFormat.get_v3n3() if mesh.uvs is None else p3.GeomVertexFormat.get_v3n3t2()
    vertices = p3.GeomVertexData("", layout, p3.Geom.UH_static)
    vertices.modify_array_handle(0).copy_data_from(np.hstack(columns))
    triangles = p3.GeomTriangles(p3.Geom.UH_static)
    triangles.set_index_type(p3.Geom.NT_uint32)
    triangles.modify_vertices().modify_handle().copy_data_from(mesh.indices)
    result = p3.Geom(vertices)
    result.add_primitive(triangles)
    return result


def _state(material: Material, workload: Workload) -> Any:
    surface = p3.Material()
    surface.diffuse, surface.specular = (*material.color, 1), (SPECULAR,) * 3 + (1,)
    surface.shininess = SHININESS
    program = _shader(bool(workload.sun) + len(workload.point_lights), workload.instanced, material.texture is not None)
    result = p3.RenderState.make(p3.MaterialAttrib.make(surface), p3.ShaderAttrib.make(program))
    if material.texture is not None:
        texture = p3.Texture()
        texture.setup_2d_texture(*material.texture.shape[1::-1], p3.Texture.T_unsigned_byte, p3.Texture.F_rgba8)
        texture.set_ram_image_as(material.texture.tobytes(), "RGBA")
        texture.minfilter, texture.magfilter = p3.SamplerState.FT_linear_mipmap_linear, p3.SamplerState.FT_linear
        result = result.add_attrib(p3.TextureAttrib.make(texture))
    return result


class Graph:
    """A workload's meshes and materials, and a scene that has no nodes yet."""

    def __init__(self, workload: Workload) -> None:
        self.root = p3.NodePath("root")
        self.geoms, self.states = (
            [_geom(mesh) for mesh in workload.meshes],
            [_state(material, workload) for material in workload.materials],
        )
        self.nodes: list[Any] = []

    def attach(self, mesh: int, material: int) -> Any:
        node = p3.GeomNode("")
        node.add_geom(self.geoms[mesh], self.states[material])
        return self.root.attach_new_node(node)

    def add(self, rows: Iterable[tuple[int, int, list[float]]]) -> None:
        for mesh, material, position in rows:
            self.nodes.append(self.attach(mesh, material))
            self.nodes[-1].set_pos(*position)


class Peer(Graph):
    def __init__(self, workload: Workload) -> None:
        self.size = workload.size
        self.engine = p3.GraphicsEngine.get_global_ptr()
        self.pipe = p3.GraphicsPipeSelection.get_global_ptr().make_default_pipe()
        wanted = p3.FrameBufferProperties()
        wanted.set_rgba_bits(8, 8, 8, 8)
        wanted.rgb_color, wanted.depth_bits = True, 24
        self.buffer = self.engine.make_output(
            self.pipe, "", 0, wanted, p3.WindowProperties(size=workload.size), p3.GraphicsPipe.BF_refuse_window
        )
        self.buffer.set_clear_color_active(True)
        self.buffer.set_clear_color((*BACKGROUND, 1))
        self.image = p3.Texture()
        self.buffer.add_render_texture(self.image, p3.GraphicsOutput.RTM_copy_ram)

        super().__init__(workload)
        root = self.root
        self.batches: list[tuple[Any, Array]] = []
        if workload.instanced:
            for mesh, material, rows in workload.groups():
                offsets = p3.Texture()
                offsets.setup_buffer_texture(len(rows), p3.Texture.T_float, p3.Texture.F_rgba32, p3.Geom.UH_dynamic)
                batch = self.attach(mesh, material)
                batch.set_shader_input("offsets", offsets)
                batch.set_instance_count(len(rows))
                batch.node().set_bounds(p3.OmniBoundingVolume())
                batch.node().set_final(True)
                self.batches.append((offsets, rows))
        else:
            self.add(workload.nodes())
        if workload.sun:
            sun = p3.DirectionalLight("")
            sun.direction = workload.sun
            root.set_light(root.attach_new_node(sun))
        for light in workload.point_lights:
            point = p3.PointLight("")
            point.color, point.attenuation = (*light.color, 1), (0, 0, 1 / light.power)
            path = root.attach_new_node(point)
            path.set_pos(light.position)
            root.set_light(path)
        lens = p3.PerspectiveLens()
        lens.set_fov(
            np.degrees(2 * np.arctan(np.tan(np.radians(FOV_Y_DEGREES / 2)) * workload.size[0] / workload.size[1])),
            FOV_Y_DEGREES,
        )
        lens.set_near_far(NEAR, FAR)
        self.camera = root.attach_new_node(p3.Camera("", lens))
        self.buffer.make_display_region().camera = self.camera

    def move(self, positions: Array) -> None:
        if self.nodes:
            for node, (x, y, z) in zip(self.nodes, positions.tolist(), strict=True):
                node.set_pos(x, y, z)
        for offsets, rows in self.batches:
            np.frombuffer(offsets.modify_ram_image(), np.float32).reshape(-1, 4)[:, :3] = positions[rows]

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.set_pos(eye)
        self.camera.look_at(p3.Point3(*target), p3.Vec3(0, 1, 0))
        self.engine.render_frame()
        p3.TransformState.garbage_collect()  # ShowBase's loop does these two every frame
        p3.RenderState.garbage_collect()
        bgra = np.frombuffer(self.image.get_ram_image(), np.uint8).reshape(self.size[1], self.size[0], -1)
        return bgra[::-1, :, 2::-1]  # an RGB view, top row first
