"""Checks that queries are written. Frames survive without them, so no image shows it."""

from collections.abc import Iterator

from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.gpu.api import vk


def queries(harness: Harness) -> Iterator[Comparison]:
    device = harness.device
    commands = harness.gpu.queue.commands.handle
    kinds = ["occlusion", *["timestamp"] * device.limits.timestampComputeAndGraphics]
    pools = {
        kind: device.create("QueryPool", queryType=vk.constant("QUERY_TYPE", kind), queryCount=1) for kind in kinds
    }
    for kind, pool in pools.items():
        vk.ResetQueryPool(device.handle, pool, 0, 1)  # on the host, since a device that runs nothing would not do it
        if kind == "timestamp":
            vk.CmdWriteTimestamp(commands, vk.PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0)
        else:
            vk.CmdBeginQuery(commands, pool, 0, 0)
            vk.CmdEndQuery(commands, pool, 0)
    harness.gpu.queue.finish()
    for kind, pool in pools.items():
        result, flags = vk.ffi.new("uint64_t[2]"), vk.QUERY_RESULT_64_BIT | vk.QUERY_RESULT_WITH_AVAILABILITY_BIT
        vk.GetQueryPoolResults(device.handle, pool, 0, 1, 16, result, 16, flags)
        device.destroy(pool)
        yield compare(f"availability of the {kind} query", [result[1] != 0], 1)
