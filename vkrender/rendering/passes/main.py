"""Records the image: for each view what is opaque, the sky, and what is translucent; then the overlay."""

from __future__ import annotations

from vkrender.common.colors import rgba
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.attachments import Attachments, Slot
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.attachment_pool import Canvas
from vkrender.rendering.passes.shadows.shadow_pass import ShadowMaps
from vkrender.rendering.passes.transparency import Peeler, are_cards, needs_peeling
from vkrender.rendering.resources import uniforms
from vkrender.rendering.resources.batches import Stage
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, Bindings, cover
from vkrender.rendering.resources.scenes import ResidentScene
from vkrender.rendering.view import View
from vkrender.rendering.visibility.draw_list import Run, cull, plan
from vkrender.rendering.visibility.visible_set import Sight
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.scene import Scene

_FURTHEST = (0.0,)
_RAW = (("IS_RAW", True),)
_AS_DECALS = (("IS_LIFTED", True),)


class Coloring:
    def __init__(
        self,
        drawing: Drawing,
        bindings: Bindings,
        canvas: Canvas,
        peeler: Peeler | None,
        scene: Scene,
        resident: ResidentScene,
        sights: list[Sight],
        shadows: list[ShadowMaps | None],
    ) -> None:
        self._drawing, self._bindings, self._canvas, self._peeler = drawing, bindings, canvas, peeler
        self._scene, self._resident, self._sights = scene, resident, sights
        self._constants = uniforms.constants(scene, resident.graph.lights)
        drawing.bind(ENVIRONMENT_SET, resident.environment)
        self._lit_by = [bindings.pass_set(maps) for maps in shadows]
        # Not by stage, because what blends can transmit too.
        if any(run.batch.programs.transmits for sight in sights for run in sight.plan.runs):
            self._draw_behind()
            self._lit_by = [bindings.pass_set(maps, canvas.behind) for maps in shadows]

    def draw(self, output: Image, keeps_alpha: bool, is_raw: bool) -> None:
        """`is_raw` leaves out exposure, tone mapping, clamping and the overlay."""
        drawing, canvas = self._drawing, self._canvas
        constants, clear = self._constants + _RAW * is_raw, self._clear_color(keeps_alpha)
        constants += (("BACKGROUND_ALPHA", round(255 * clear[3])),)
        canvas.aim_at(output, is_premultiplied=clear[3] < 1)
        peeled = [self._to_peel(sight) for sight in self._sights]
        drawing.pass_name = "clear"
        with drawing.into(self._attachments(clear, is_last=not any(peeled))):
            for index, sight in enumerate(self._sights):
                self._draw_solid(index, constants, clear)
                if not sight.graph.items.are_all_opaque:
                    self._draw_sorted(index, constants, peeled)
            if not is_raw:
                self._draw_overlay()
        if canvas.flat is not output:
            drawing.pass_name = "resolve"
            canvas.flat.prepare(drawing.commands, "sampled")
            with drawing.into(Attachments((Slot(output, (0, 0, 0, 0)),))):
                cover(drawing, "straighten", self._bindings.source_set(canvas.flat), constants=_RAW * is_raw)

    def _draw_sorted(self, index: int, constants: Constants, peeled: list[list[Run]]) -> None:
        drawing, sight = self._drawing, self._sights[index]
        drawing.pass_name = "transmissive"
        sight.draw(drawing, sight.runs(Stage.TRANSMISSIVE), constants)
        drawing.pass_name = "translucent"
        translucent = sight.runs(Stage.TRANSLUCENT)
        if self._peeler is not None:
            sight.draw(drawing, [run for run in translucent if run.batch.state.depth_write], constants)
            translucent = [run for run in translucent if not run.batch.state.depth_write]
        if self._peeler is None or not peeled[index]:
            are_lifted = self._peeler is not None and are_cards(translucent)
            sight.draw(drawing, translucent, constants + _AS_DECALS * are_lifted)
        else:
            drawing.end()
            self._peeler.draw(drawing, self._canvas, sight, peeled[index], constants, self._lit_by[index])
            drawing.into(self._attachments(None, is_last=not any(peeled[index + 1 :])))
            drawing.viewport(sight.view.area)
        drawing.pass_name = "on top"
        sight.draw(drawing, sight.runs(Stage.ON_TOP), constants)

    def _attachments(self, clear: tuple[float, ...] | None, is_last: bool) -> Attachments:
        canvas = self._canvas
        resolved = canvas.flat if is_last and canvas.flat is not canvas.color else None
        depth = Slot(canvas.depth, clear and _FURTHEST, is_kept=not is_last)
        return Attachments((Slot(canvas.color, clear, is_kept=resolved is None),), depth, resolved)

    def _to_peel(self, sight: Sight) -> list[Run]:
        if self._peeler is None or sight.graph.items.are_all_opaque:
            return []
        runs = [run for run in sight.runs(Stage.TRANSLUCENT) if not run.batch.state.depth_write]
        return runs if needs_peeling(runs) else []

    def _draw_solid(self, index: int, constants: Constants, clear: tuple[float, ...]) -> None:
        drawing, sight, sky = self._drawing, self._sights[index], self._resident.sky
        drawing.viewport(sight.view.area)
        if index:
            drawing.clear(sight.view.area, clear)
        drawing.bind(PASS_SET, self._lit_by[index])
        sight.bind(drawing)
        # The sky follows what is opaque, to shade fewer pixels, unless it would then cover some of that.
        opaque = sight.runs(Stage.OPAQUE)
        before, after = (opaque, []) if sight.graph.items.all_write_depth else ([], opaque)
        drawing.pass_name = "opaque"
        sight.draw(drawing, before, constants)
        if sky is not None:
            drawing.pass_name = "skybox"
            cover(drawing, self._sky_technique(), sky.descriptors, State(depth_test=True), constants)
        drawing.pass_name = "opaque"
        sight.draw(drawing, after, constants)

    def _draw_behind(self) -> None:
        behind, clear = self._canvas.behind, (0, 0, 0, 0)  # glass adds a background colour after tone mapping
        depth = Slot(self._canvas.flat_depth, _FURTHEST, is_kept=False)
        self._drawing.pass_name = "clear"
        with self._drawing.into(Attachments((Slot(behind, clear),), depth)):
            for index in range(len(self._sights)):
                self._draw_solid(index, self._constants + _RAW, clear)
        if probe.listener:
            self._drawing.commands.mark("transmissive")
        behind.fill_mipmaps(self._drawing.commands)
        behind.prepare(self._drawing.commands, "sampled")

    def _draw_overlay(self) -> None:
        if (graph := self._resident.overlay) is not None:
            self._drawing.pass_name = "overlay"
            view = View.of_pixels(*self._canvas.size)
            sight = Sight(self._bindings, self._scene, graph, view, plan(graph.items, cull(graph.items, view)))
            self._drawing.viewport(view.area)
            sight.draw(self._drawing, sight.plan.runs, (("GAMMA", graph.assets.gamma),))

    def _sky_technique(self) -> str:
        if not isinstance(background := self._scene.background, Skybox):
            return "backdrop"
        return "sky cube" if background.texture.is_cube else "sky dome"

    def _clear_color(self, keeps_alpha: bool) -> tuple[float, ...]:
        """Premultiplied."""
        if not isinstance(self._scene.background, tuple):
            return 0, 0, 0, 1
        *color, alpha = rgba(self._scene.background, self._resident.assets.gamma)
        alpha = alpha if keeps_alpha else 1
        return (*(min(max(value, 0), 1) * alpha for value in color), alpha)
