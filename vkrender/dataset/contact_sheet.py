"""Draws a contact sheet, which shows a data set at a glance."""

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.dataset.reader import Dataset, Sample
from vkrender.images import writing

_MAX_SAMPLES, _COLUMNS = 24, 3
_LONGEST_SIDE, _GAP = 192, 6  # pixels


def draw(dataset: Dataset) -> Array:
    """Return a grid of evenly spaced samples, each as its colour image with boxes, its depth and its ids."""
    chosen = np.linspace(0, len(dataset) - 1, min(len(dataset), _MAX_SAMPLES)).round().astype(int).tolist()
    scale = min(_LONGEST_SIDE / max(dataset.size), 1)
    width, height = (max(round(side * scale), 1) for side in dataset.size)
    columns, across, down = min(len(chosen), _COLUMNS), 3 * width + _GAP, height + _GAP
    sheet = np.full((math.ceil(len(chosen) / columns) * down + _GAP, columns * across + _GAP, 4), 255, np.uint8)
    for place, index in enumerate(chosen):
        top, left = _GAP + place // columns * down, _GAP + place % columns * across
        sheet[top : top + height, left : left + 3 * width, :3] = _strip(dataset[index], (width, height), scale)
    return sheet


def _strip(sample: Sample, size: tuple[int, int], scale: float) -> Array:
    from PIL import Image, ImageDraw

    images = writing.over_white(sample.color), *map(Image.fromarray, (_shades(sample.depth), _hues(sample.id)))
    small = [image.convert("RGB").resize(size, Image.Resampling.BOX) for image in images]
    pen = ImageDraw.Draw(small[0])
    for each in sample.objects:
        x, y, width, height = each["bbox"]
        corners = [int(value * scale) for value in (x, y, x + width - 1, y + height - 1)]
        pen.rectangle(corners, outline=tuple(_hues(np.array([each["id"]]))[0].tolist()))
    ImageDraw.Draw(small[1]).text((3, 1), str(sample.index), fill="yellow")
    return np.hstack([np.asarray(image) for image in small])


def _shades(depth: Array) -> Array:
    """Return white for the nearest depth, grey for the furthest, and black for the background."""
    shades, seen = np.zeros(depth.shape, np.uint8), depth > 0
    if len(values := depth[seen].astype(np.float64)):
        shades[seen] = 255 - 190 * (values - values.min()) / (np.ptp(values) or 1)
    return shades


def _hues(ids: Array) -> Array:
    """Return a colour for each id. Golden-ratio steps in hue keep neighbouring ids distinct."""
    turns = (ids * 0.6180339887)[..., None] + np.arange(3) / 3
    colors: Array = np.where(ids[..., None] > 0, 150 + 105 * np.cos(2 * np.pi * turns), 0).astype(np.uint8)
    return colors
