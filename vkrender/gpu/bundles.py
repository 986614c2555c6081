"""Render bundles: secondary command buffers that hold whole passes, and can run in many frames."""

from vkrender.gpu.api import vk
from vkrender.gpu.commands import CommandBuffer, Commands
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image
from vkrender.gpu.instrumentation import TimingSpan


class RenderBundle(Commands):
    """Its `on_completion` actions wait for `run_completions`. One run must finish before the next starts."""

    def __init__(self, device: Device) -> None:
        super().__init__(device, is_secondary=True)
        self._handles = vk.ffi.new("VkCommandBuffer[]", [self.handle])

    def begin(self) -> None:
        super().begin()
        self._first_uses: dict[Image, str] = {}

    def note_transition(self, image: Image, before: str) -> None:
        self._first_uses.setdefault(image, before)

    def end(self) -> None:
        """Recording it changes no image, so each goes back to the use that it had."""
        super().end()
        self._last_uses = [(image, image.use) for image in self._first_uses]
        for image, use in self._first_uses.items():
            image.use = use

    @property
    def can_run(self) -> bool:
        """Whether each image is where the recorded barriers take it to be."""
        return all(image.use == use for image, use in self._first_uses.items())

    def run(self, commands: CommandBuffer) -> None:
        if self._timestamps.count:
            self._timestamps.reset()
        commands.execute(self._handles, self._read_spans)
        for image, use in self._last_uses:
            image.use = use

    def _read_spans(self) -> list[TimingSpan]:
        return self.timing_spans(self._timestamps.read())
