"""Profiles whose times are chosen, not measured."""

from dataclasses import replace

import vkrender as vr
from vkrender.profiling.samples import FrameRecord, Setup

SETUP = Setup("ship.glb", "A GPU", "A driver", (640, 480), 4, False)


def profile(times, shares=None, gpu=0.75, warm_up=(), nodes=(), technique="pbr", **setup):
    """`shares` and `gpu` are fractions of each of the frames' `times`."""
    shares, records, start = shares or {"record": 0.25, "wait": 0.75}, [], 0.0
    for ms in map(float, [*warm_up, *times]):
        stages = {name: share * ms for name, share in shares.items()}
        passes, techniques = ({"opaque": gpu * ms}, {technique: gpu * ms}) if gpu else ({}, {})
        records.append(FrameRecord(start, ms, stages, passes, techniques, {"draw_calls": 3}))
        start += ms
    return vr.Profile(replace(SETUP, **setup), records[len(warm_up) :], records[: len(warm_up)], list(nodes))
