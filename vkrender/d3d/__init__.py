"""Direct3D's maths, left-handed with row vectors, and converters from its conventions to vkrender's."""

from vkrender.d3d.cameras import add_camera, camera, pose
from vkrender.d3d.converters import color, matrix, mesh, row_matrix, vector
from vkrender.d3d.matrices import (
    look_at_lh,
    ortho_lh,
    ortho_off_center_lh,
    perspective_fov_lh,
    perspective_off_center_lh,
    rotation_axis,
    rotation_x,
    rotation_y,
    rotation_yaw_pitch_roll,
    rotation_z,
    scaling,
    transform_to_screen,
    translation,
)

__all__ = [
    "add_camera",
    "camera",
    "color",
    "look_at_lh",
    "matrix",
    "mesh",
    "ortho_lh",
    "ortho_off_center_lh",
    "perspective_fov_lh",
    "perspective_off_center_lh",
    "pose",
    "rotation_axis",
    "rotation_x",
    "rotation_y",
    "rotation_yaw_pitch_roll",
    "rotation_z",
    "row_matrix",
    "scaling",
    "transform_to_screen",
    "translation",
    "vector",
]
