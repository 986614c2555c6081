"""The passes of a frame, in order. To add one, write a `RenderPass` and list it here."""

from vkrender.rendering.passes.base import RenderPass
from vkrender.rendering.passes.debug_view import DebugViewPass
from vkrender.rendering.passes.main import MainPass
from vkrender.rendering.passes.outline import OutlinePass
from vkrender.rendering.passes.prepass import Prepass
from vkrender.rendering.passes.resolve import ResolvePass
from vkrender.rendering.passes.shadows.shadow_pass import ShadowPass
from vkrender.rendering.passes.transmission import TransmissionPass

PASSES: tuple[type[RenderPass], ...] = (
    ShadowPass,
    OutlinePass,
    Prepass,
    TransmissionPass,
    MainPass,
    DebugViewPass,
    ResolvePass,
)
