"""VTK on EGL."""

import os
from typing import Any

os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (registers the OpenGL classes)
from vtkmodules import vtkCommonCore, vtkCommonDataModel, vtkRenderingCore
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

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

SHADING = "per-pixel Phong; default 8x MSAA off; no sRGB encoding; moving_instanced is vtkGlyph3DMapper"

_BACK_BUFFER, _LEFT_EYE = 0, 0


def _cloud(positions: Array) -> Any:
    points, result = vtkCommonCore.vtkPoints(), vtkCommonDataModel.vtkPolyData()
    points.SetData(numpy_to_vtk(positions, deep=True))
    result.SetPoints(points)
    return result


def _polydata(mesh: Mesh) -> Any:
    result, cells = _cloud(mesh.positions), vtkCommonDataModel.vtkCellArray()
    cells.SetData(3, numpy_to_vtk(mesh.indices.astype(np.int32).ravel(), deep=True))
    result.SetPolys(cells)
    result.GetPointData().SetNormals(numpy_to_vtk(mesh.normals, deep=True))
    if mesh.uvs is not None:
        result.GetPointData().SetTCoords(numpy_to_vtk(mesh.uvs, deep=True))
    return result


def _surface(material: Material) -> Any:
    result = vtkRenderingCore.vtkProperty()
    result.SetInterpolationToPhong()
    result.SetDiffuseColor(material.color)
    result.SetSpecular(SPECULAR)
    result.SetSpecularPower(SHININESS)
    result.BackfaceCullingOn()
    return result


def _texture(pixels: Array) -> Any:
    image, result = vtkCommonDataModel.vtkImageData(), vtkRenderingCore.vtkTexture()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(pixels[..., :3].reshape(-1, 3), deep=True))
    result.SetInputData(image)
    result.InterpolateOn()
    result.MipmapOn()
    result.SetMaximumAnisotropicFiltering(1)
    return result


class Peer:
    def __init__(self, workload: Workload) -> None:
        self.size = workload.size
        renderer = vtkRenderingCore.vtkRenderer()
        renderer.SetBackground(BACKGROUND)
        renderer.AutomaticLightCreationOff()
        self.window = vtkRenderingCore.vtkRenderWindow()
        self.window.SetOffScreenRendering(True)
        self.window.SetMultiSamples(0)
        self.window.SwapBuffersOff()
        self.window.SetSize(*workload.size)
        self.window.AddRenderer(renderer)
        meshes, surfaces = (
            [_polydata(mesh) for mesh in workload.meshes],
            [_surface(material) for material in workload.materials],
        )

        def add(mapper: Any, material: int) -> Any:
            actor = vtkRenderingCore.vtkActor()
            actor.SetMapper(mapper)
            actor.SetProperty(surfaces[material])
            if (texels := workload.materials[material].texture) is not None:
                actor.SetTexture(_texture(texels))
            renderer.AddActor(actor)
            return actor

        self.nodes: list[Any] = []
        self.batches: list[tuple[Any, Array]] = []
        if workload.instanced:
            for mesh, material, rows in workload.groups():
                mapper, centres = vtkRenderingCore.vtkGlyph3DMapper(), _cloud(workload.positions[rows])
                mapper.SetSourceData(meshes[mesh])
                mapper.SetInputData(centres)
                mapper.ScalingOff()
                mapper.OrientOff()
                add(mapper, material)
                self.batches.append((centres.GetPoints(), rows))
        else:
            mappers = {
                pair: vtkRenderingCore.vtkPolyDataMapper() for pair in workload.pairs()
            }  # one per material, same mesh
            for (mesh, _), mapper in mappers.items():
                mapper.SetInputData(meshes[mesh])
                mapper.StaticOn()
            for mesh, material, position in workload.nodes():
                self.nodes.append(add(mappers[mesh, material], material))
                self.nodes[-1].SetPosition(position)
        if workload.sun:
            sun = vtkRenderingCore.vtkLight()
            sun.SetPosition([-c for c in workload.sun])
            renderer.AddLight(sun)
        for light in workload.point_lights:
            point = vtkRenderingCore.vtkLight()
            point.PositionalOn()
            point.SetConeAngle(180)
            point.SetPosition(light.position)
            point.SetColor(light.color)
            point.SetAttenuationValues(0, 0, 1 / light.power)
            renderer.AddLight(point)
        self.camera = renderer.GetActiveCamera()
        self.camera.SetViewAngle(FOV_Y_DEGREES)
        self.camera.SetClippingRange(NEAR, FAR)
        self.pixels = vtkCommonCore.vtkUnsignedCharArray()

    def move(self, positions: Array) -> None:
        if self.nodes:
            for node, (x, y, z) in zip(self.nodes, positions.tolist(), strict=True):
                node.SetPosition(x, y, z)
        for points, rows in self.batches:
            vtk_to_numpy(points.GetData())[:] = positions[rows]
            points.Modified()

    def frame(self, eye: Vector, target: Vector) -> Array:
        width, height = self.size
        self.camera.SetPosition(eye)
        self.camera.SetFocalPoint(target)
        self.window.Render()
        self.window.GetRGBACharPixelData(0, 0, width - 1, height - 1, _BACK_BUFFER, self.pixels, _LEFT_EYE)
        pixels: Array = vtk_to_numpy(self.pixels)
        return pixels.reshape(height, width, 4)[::-1]
