"""Listens to the renderer's instrumentation. While frames are drawn it only logs, and `analysis` does the sums."""

import gc
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from vkrender.gpu import instrumentation
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.context import Context
from vkrender.gpu.instrumentation import TimingSpan
from vkrender.gpu.pipelines import Pipelines, Program
from vkrender.profiling import pipeline_changes
from vkrender.profiling.log import Collection, FrameLog, RenderLog, ThreadLog, Work, Zone, now
from vkrender.profiling.machine import MachineMonitor
from vkrender.profiling.naming import Namer
from vkrender.profiling.samples import COUNTS, Setup
from vkrender.rendering.frame import Stats
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.resources.scenes import GpuScene
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.scene import Scene

_DEPTH_ONLY_WEIGHT = 0.2  # A pipeline that shades nothing is quick to compile.


class _Thread(threading.local):
    render: RenderLog | None = None
    gpu_scene: GpuScene | None = None
    app_depth = 0
    is_main_next = False
    gpu: Context
    scene: Scene
    commands: list[CommandBuffer]

    def __init__(self, logs: list[ThreadLog]) -> None:
        self.log = ThreadLog()
        logs.append(self.log)


class Recorder:
    def __init__(self, subject: str) -> None:
        self.threads: list[ThreadLog] = []
        self.collections: list[Collection] = []
        self.scene: Scene | None = None
        """The scene of the last frame's main render."""
        self.many_draws: list[list[DrawGroup]] = []
        """The groups of each view of the last render that had many draw calls."""
        self.after_frame: Callable[[int], None] | None = None
        """It is called with the number of frames so far."""
        self.blocks: dict[float, dict[str, float]] = {}
        """What `MachineMonitor` measured, by the end of each block's last frame."""
        self._monitor = MachineMonitor()
        self._subject, self._thread, self._namer = subject, _Thread(self.threads), Namer()
        self._frames: list[FrameLog] = []
        self._in_flight: dict[CommandBuffer, Context] = {}
        self._collection_start = now()

    def start(self) -> None:
        gc.callbacks.append(self._collecting)

    def stop(self) -> list[FrameLog]:
        """Return the frames, in the order in which they ended."""
        with suppress(ValueError):
            gc.callbacks.remove(self._collecting)
        for log in list(self.threads):
            log.zones += [Zone(start, now(), name, outer) for start, name, outer in list(log.open_zones)]
            self._settle_parts(log)
        if self._frames and (end := max(frame.end for frame in self._frames)) not in self.blocks:
            self.blocks[end] = self._monitor.end_block()
        return sorted(self._frames, key=lambda frame: frame.end)

    def finish(self) -> None:
        """Wait for a window's last frames, which are still in flight."""
        for commands, gpu in self._in_flight.items():
            if gpu.device.is_usable:
                commands.wait()

    def begin_frame(self, gpu: Context, scene: Scene, size: tuple[int, int], samples: int, in_window: bool) -> None:
        thread, info = self._thread, gpu.device.info
        setup = Setup(self._subject, info.name, info.driver, size, samples, in_window)
        is_main = thread.is_main_next or (in_window and not thread.app_depth)
        thread.render = RenderLog(setup, id(gpu), info.is_software, is_main, [("sync", now())])
        thread.gpu, thread.scene, thread.commands, thread.is_main_next = gpu, scene, [], False

    def enter_stage(self, name: str) -> str:
        if (render := self._thread.render) is None:
            return name
        if (previous := render.stages[-1][0]) != name:
            render.stages.append((name, now()))
        return previous

    def submitted(self, commands: CommandBuffer) -> list[TimingSpan] | None:
        if (render := self._thread.render) is None:
            return None
        self._thread.commands.append(commands)
        render.submissions.append((now(), []))
        return render.submissions[-1][1]

    def end_frame(self, stats: Stats) -> None:
        thread, started = self._thread, now()
        if (render := thread.render) is None:
            return
        self._namer.name(render.work, thread.scene, thread.gpu_scene, render.context)
        if render.work:
            render.work.append(Work("profiler", started, now(), "profiler"))
        thread.render = thread.gpu_scene = None
        render.stages.append(("", now()))
        memory = thread.gpu.allocator.used_bytes
        render.counts = {name: int(memory if name == "gpu_memory_bytes" else getattr(stats, name)) for name in COUNTS}
        self._in_flight.update((commands, thread.gpu) for commands in thread.commands if commands.is_pending)
        log, is_in_loop = thread.log, threading.get_ident() in list(instrumentation.loops.values())
        if render.is_main or not (is_in_loop and log.most_parts):
            self.scene = thread.scene
        if not is_in_loop:
            self._settle_parts(log)
        log.parts.append(render)
        if not thread.app_depth and (render.setup.in_window or not is_in_loop):
            self._end(render.end, is_in_loop)

    def begin_app_frame(self) -> None:
        thread = self._thread
        thread.app_depth += 1
        if thread.log.frame_start is None and not thread.log.parts:
            thread.log.frame_start = now()

    def app_draws(self) -> None:
        self._thread.is_main_next = self._thread.app_depth <= 1

    def end_app_frame(self) -> None:
        thread = self._thread
        thread.app_depth, thread.is_main_next = thread.app_depth - 1, False
        if not thread.app_depth and any(render.is_main for render in thread.log.parts):
            self._end(now(), is_in_loop=True)

    def _end(self, end: float, is_in_loop: bool) -> None:
        log = self._thread.log
        renders, log.parts = log.parts, []
        log.most_parts = max(log.most_parts, len(renders)) if is_in_loop else 0
        self._add(log, renders, end)
        if self._monitor.is_due:
            self.blocks[end], log.frame_start = self._monitor.end_block(), now()
        if self.after_frame is not None:
            self.after_frame(len(self._frames))

    def _add(self, log: ThreadLog, renders: list[RenderLog], end: float) -> None:
        if (start := log.frame_start) is None:  # A thread's first frame takes in the zones that lead up to it.
            start = min([renders[0].start, *(zone[0] for zone in log.zones), *(zone[0] for zone in log.open_zones)])
        self._frames.append(FrameLog(start, end, renders, log))
        log.frame_start = end

    def _settle_parts(self, log: ThreadLog) -> None:
        """Deal with the renders that no frame of their window or app followed.

        A few are the start of a frame that never ended, and are left out. More are frames of their own.
        """
        renders, log.parts = log.parts, []
        if len(renders) > log.most_parts:
            for render in renders:
                self._add(log, [render], render.end)
        elif renders:
            log.frame_start = renders[-1].end

    def enter_zone(self, name: str) -> None:
        opened = self._thread.log.open_zones
        opened.append((now(), name, tuple([zone[1] for zone in opened])))

    def exit_zone(self, name: str) -> None:
        log = self._thread.log
        # Coroutines leave zones in any order, and a zone may have begun before the profiler did.
        for index in reversed(range(len(log.open_zones))):
            if log.open_zones[index][1] == name:
                start, _, outer = log.open_zones.pop(index)
                log.zones.append(Zone(start, now(), name, outer))
                return

    def _collecting(self, phase: str, info: dict[str, int]) -> None:
        if phase == "start":
            self._collection_start = now()
        else:
            self.collections.append(Collection(self._collection_start, now(), info["generation"], info["collected"]))

    def _log(self, *work: Work) -> None:
        if (render := self._thread.render) is not None:
            render.work += work

    def linked(self, started: float) -> None:
        self._log(Work("pipeline", 1000 * started, now()))

    def compiled(self, started: float, program: Program, pipelines: Pipelines) -> None:
        work = Work("pipeline", 1000 * started, now(), subject=program)
        *earlier, new = pipelines.descriptions()
        work.detail, work.weight = pipeline_changes.describe(new, earlier), 1 if new[2].colors else _DEPTH_ONLY_WEIGHT
        self._log(work, Work("profiler", work.end, now(), "profiler"))

    def compiled_for(self, gpu_scene: GpuScene) -> None:
        self._thread.gpu_scene = gpu_scene

    def uploaded(self, started: float, subjects: Sequence[Any], size: int) -> None:
        start, count = 1000 * started, len(subjects)
        step = (now() - start) / max(count, 1)
        for index, subject in enumerate(subjects):
            begin = start + index * step
            self._log(Work("upload", begin, begin + step, weight=size / count, subject=subject))

    def staged(self, started: float, table: str) -> None:
        if "materials" not in table:  # The other tables hold meshes.
            self._log(Work("upload", 1000 * started, now()))

    def drew_shadow_map(self, started: float, graph: GpuGraph, light: int, is_new: bool, has_new_camera: bool) -> None:
        self._log(
            Work("shadows", 1000 * started, now(), subject=(graph.lights._rows.item(light), is_new, has_new_camera))
        )

    def drew_many(self, views: list[VisibleSet]) -> None:
        self.many_draws = [visible.draw_list.groups for visible in views]
