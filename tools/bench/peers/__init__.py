"""An adapter for each renderer. To add one, name it in `ALL` and give it a module here with:

- `SHADING`: one line that says how it shades.
- `UNSUPPORTED` (optional): the reason for each workload that it cannot draw, by name.
- `Peer(workload)`, which builds the scene.
- `Peer.move(positions)`, which gives every node a new position from N×3 float32.
- `Peer.frame(eye, target)`, which draws, and returns H×W×3 or H×W×4 uint8 with the top row first.

The timed span is `move` and `frame`. For `real`, vkrender and filly also have a `Viewer(model_scene)`, with the same
`frame`, and `close`.
"""

OURS = ("vkrender", "bare")
RIVALS = ("vtk", "panda3d", "threepp", "filly")
"""The limits are against the fastest of these."""
FAST = (*OURS, *RIVALS)
ALL = (*FAST, "pyrender", "pygfx", "f3d")
