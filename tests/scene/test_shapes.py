import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from vkrender import shapes

PI = np.pi
SOLIDS = {
    "box": (lambda: shapes.box((1, 2, 3)), 6, 22),
    "sphere": (lambda: shapes.sphere(2, segments=160, rings=80), 32 * PI / 3, 16 * PI),
    "cylinder": (lambda: shapes.cylinder(2, 3, segments=160), 12 * PI, 20 * PI),
    "cone": (lambda: shapes.cone(3, 4, segments=160), 12 * PI, 24 * PI),
    "torus": (lambda: shapes.torus(3, 1, segments=160, rings=120), 6 * PI**2, 12 * PI**2),
}
EVERY = {
    **{name: getattr(shapes, name) for name in shapes.__all__},
    "inverted box": lambda: shapes.box(inverted=True),
    "inverted sphere": lambda: shapes.sphere(inverted=True),
}
every_shape = pytest.mark.parametrize("make", EVERY.values(), ids=EVERY)


def welded(mesh):
    """Only vertices that are exactly equal are joined, as only those leave no crack."""
    points, which = np.unique(mesh.positions, axis=0, return_inverse=True)
    return trimesh.Trimesh(points, which.ravel()[mesh.primitives], process=False)


def edges(values, mesh):
    corners = values[mesh.primitives].astype(float)
    return corners[:, 1:] - corners[:, :1]


def face_normals(mesh):
    sides = edges(mesh.positions, mesh)
    return np.cross(sides[:, 0], sides[:, 1])


def in_newells_units(mesh):
    return (mesh.positions - mesh.bounds[0]) * 3.15 / np.ptp(mesh.bounds[:, 1]) - (3, 0, 2)


@pytest.mark.parametrize(("make", "volume", "area"), SOLIDS.values(), ids=SOLIDS)
def test_solids_are_watertight_with_the_volume_and_area_of_their_formulas(make, volume, area):
    solid = welded(make())
    assert solid.is_watertight
    assert solid.is_winding_consistent
    assert (solid.volume, solid.area) == pytest.approx((volume, area), rel=1e-3)


def test_the_coarsest_shapes_are_exact_polyhedra():
    assert welded(shapes.sphere(1, segments=4, rings=2)).volume == pytest.approx(4 / 3)
    assert welded(shapes.cone(1, 3, segments=4)).volume == pytest.approx(2)
    assert welded(shapes.cylinder(1, 1, segments=3)).volume == pytest.approx(3 * np.sqrt(3) / 4)


def test_without_caps_only_the_side_is_left():
    assert welded(shapes.cylinder(2, 3, segments=160, caps=False)).area == pytest.approx(12 * PI, rel=1e-3)
    assert welded(shapes.cone(3, 4, segments=160, caps=False)).area == pytest.approx(15 * PI, rel=1e-3)


@every_shape
def test_shapes_are_centred_and_fill_the_unit_cube(make):
    low, high = make().bounds
    assert_allclose(low, -high, atol=1e-7)
    assert high.max() == pytest.approx(0.5)


@every_shape
def test_normals_are_unit_and_on_the_counter_clockwise_side_of_every_triangle(make):
    mesh = make()
    assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1, atol=1e-6)
    assert np.einsum("tk,tck->tc", face_normals(mesh), mesh.normals[mesh.primitives]).min() > 1e-7


@every_shape
def test_images_are_whole_and_unmirrored(make):
    mesh = make()
    assert_allclose([mesh.uvs.min(axis=0), mesh.uvs.max(axis=0)], [(0, 0), (1, 1)])
    # v runs downwards, so a counter-clockwise triangle has a negative area in (u, v).
    assert np.linalg.det(edges(mesh.uvs, mesh)).max() < 0


@pytest.mark.parametrize("name", sorted(set(EVERY) - {"teapot", "torus"}))
def test_images_on_the_sides_are_upright(name):
    mesh = EVERY[name]()
    along_v = np.linalg.solve(edges(mesh.uvs, mesh), edges(mesh.positions, mesh))[:, 1]
    sides = np.ptp(mesh.positions[mesh.primitives, 1], axis=1) > 0
    assert along_v[sides, 1].max() < 0


@pytest.mark.parametrize("name", ["box", "inverted box", "cylinder"])
def test_images_on_level_faces_are_upright_for_someone_who_faces_minus_z(name):
    mesh = EVERY[name]()
    along_u = np.linalg.solve(edges(mesh.uvs, mesh), edges(mesh.positions, mesh))[:, 0]
    level = np.ptp(mesh.positions[mesh.primitives, 1], axis=1) == 0
    assert np.abs(along_u[level] - (1, 0, 0)).max() < 1e-5


def test_normals_follow_the_formulas():
    sphere, cone, torus = shapes.sphere(2), shapes.cone(3, 4, caps=False), shapes.torus(3, 1)
    assert_allclose(sphere.normals, sphere.positions / 2, atol=1e-6)
    assert_allclose(cone.normals[:, 1], 3 / 5, atol=1e-6)
    assert_allclose(np.linalg.norm(torus.positions - torus.normals, axis=1), 3, atol=1e-6)


def test_sphere_is_equirectangular_with_the_middle_of_the_image_at_plus_z():
    mesh = shapes.sphere(1)
    longitude, latitude = (mesh.uvs[:, 0] - 0.5) * 2 * PI, (0.5 - mesh.uvs[:, 1]) * PI
    expected = [np.sin(longitude) * np.cos(latitude), np.sin(latitude), np.cos(longitude) * np.cos(latitude)]
    assert_allclose(mesh.positions.T, expected, atol=1e-6)


def test_plane_faces_plus_z_and_tiles():
    mesh = shapes.plane((4, 2), tiling=(3, 5))
    corners = dict(zip(map(tuple, mesh.positions.tolist()), mesh.uvs.tolist(), strict=True))
    assert corners == {(-2, 1, 0): [0, 0], (2, 1, 0): [3, 0], (-2, -1, 0): [0, 5], (2, -1, 0): [3, 5]}
    assert (mesh.normals == (0, 0, 1)).all()


def test_box_has_24_vertices_and_a_subset_for_each_face():
    mesh = shapes.box(tiling=(2, 3), subsets=True)
    assert (len(mesh.positions), mesh.subset_count, shapes.box().subset_count) == (24, 6, 1)
    faces = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)])
    assert_allclose(face_normals(mesh), faces[mesh.subsets])
    assert_allclose(mesh.uvs[mesh.primitives].max(axis=1), [(2, 3)] * 12)


def test_inverted_shapes_face_inwards():
    assert welded(shapes.box((1, 2, 3), inverted=True)).volume == pytest.approx(-6)
    assert welded(shapes.sphere(inverted=True)).volume == pytest.approx(-PI / 6, rel=0.01)


def test_teapot_has_newells_measures():
    mesh = shapes.teapot(2)
    assert mesh.triangle_count == 6320  # 32 patches of 10×10 cells, less the halves that vanish at the two poles
    assert_allclose(np.ptp(mesh.bounds, axis=0), np.array([6.434, 3.15, 4]) * 2 / 6.434, rtol=1e-4)
    points = in_newells_units(mesh)
    for landmark in (0, 3.15, 0), (0, 0, 0), (0, 0.9, 2), (0, 2.4, 1.4), (-3, 1.8, 0), (3.2, 2.4, 0), (1.7, 0.6, 0):
        assert np.linalg.norm(points - landmark, axis=1).min() < 1e-5
    assert KDTree(points).query(points * (1, 1, -1))[0].max() < 1e-5


def test_teapot_matches_one_made_by_another_program(corpus):
    # That one has Z up, and a flat base in place of the lowest 0.15 units.
    sample = trimesh.load(corpus / "obj" / "teapot.stl").vertices[:, [0, 2, 1]]
    sample = (sample - sample.min(axis=0)) * 4 / np.ptp(sample[:, 2]) + (-3, 0.15, -2)
    distances, _ = KDTree(in_newells_units(shapes.teapot(segments=60))).query(sample[sample[:, 1] > 0.151])
    assert distances.max() < 0.02


def test_teapot_is_four_parts_that_are_open_only_at_their_six_ends():
    pot = welded(shapes.teapot(segments=6))
    _, uses = np.unique(pot.edges_sorted, axis=0, return_counts=True)
    assert (uses == 1).sum() == 6 * (4 + 4 + 2 * 2 + 2 * 2)
    assert uses.max() == 2


def test_teapot_faces_outwards_also_at_its_poles():
    mesh = shapes.teapot()
    points = in_newells_units(mesh)
    for place, normal in [
        ((0, 3.15, 0), (0, 1, 0)),
        ((0, 0, 0), (0, -1, 0)),
        ((0, 0.9, 2), (0, 0, 1)),
        ((-3, 1.8, 0), (-1, 0, 0)),
    ]:
        here = mesh.normals[np.linalg.norm(points - place, axis=1) < 1e-5]
        assert len(here)
        assert_allclose(here - normal, 0, atol=1e-6)
    assert mesh.normals[points[:, 0].argmax(), 0] > 0.5


def test_teapot_normals_are_the_limit_of_its_faces():
    mesh = shapes.teapot(segments=40)
    faces = face_normals(mesh)
    cosines = np.einsum("tk,tck->tc", faces / np.linalg.norm(faces, axis=1)[:, None], mesh.normals[mesh.primitives])
    assert np.median(cosines) > np.cos(np.radians(2))
    assert cosines.min() > 0.8


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: shapes.box((1, 2)), ValueError, "size must be one number or 3"),
        (lambda: shapes.box((1, -2, 3)), ValueError, "size must be above 0"),
        (lambda: shapes.plane(tiling=np.nan), ValueError, "tiling must be finite"),
        (lambda: shapes.sphere(0), ValueError, "radius must be above 0"),
        (lambda: shapes.sphere(rings=1), ValueError, "rings must be at least 2"),
        (lambda: shapes.cylinder(segments=2), ValueError, "segments must be at least 3"),
        (lambda: shapes.cone(segments=7.5), TypeError, "segments must be an integer"),
        (lambda: shapes.torus(1, 1), ValueError, "tube_radius .* must be less than radius"),
        (lambda: shapes.teapot("big"), TypeError, "size must be a number"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_shapes_can_still_be_imported_from_where_the_first_release_had_them():
    from vkrender.scene import shapes as released

    assert [getattr(released, name) for name in shapes.__all__] == [getattr(shapes, name) for name in shapes.__all__]
