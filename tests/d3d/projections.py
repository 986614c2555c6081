"""A Direct3D world, view and one projection of each kind, for an image of 160×120."""

from vkrender import d3d

SIZE = 160, 120
WORLD = d3d.scaling(1, 0.8, 1.2) @ d3d.rotation_yaw_pitch_roll(0.4, -0.3, 0.2) @ d3d.translation(0.2, -0.1, 0.3)
VIEW = d3d.look_at_lh((2, 1.5, -5), (0, 0.1, 0), (0.1, 1, 0))
PROJECTIONS = {
    "perspective": d3d.perspective_fov_lh(0.8, 4 / 3, 1, 20),
    "stretched perspective": d3d.perspective_fov_lh(0.8, 1, 1, 20),
    "off-centre perspective": d3d.perspective_off_center_lh(-0.4, 0.6, -0.5, 0.35, 1, 20),
    "orthographic": d3d.ortho_lh(6, 4.5, 1, 20),
    "stretched orthographic": d3d.ortho_lh(5, 5, 1, 20),
    "off-centre orthographic": d3d.ortho_off_center_lh(-2.5, 3.5, -2.5, 2, 1, 20),
}
