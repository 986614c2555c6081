"""COCO's boxes, run-length masks and annotation file."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from vkrender.common.checks import Array
from vkrender.dataset import layout
from vkrender.dataset.layout import Record
from vkrender.dataset.reader import Dataset


def regions(ids: Array) -> Iterator[tuple[int, Record]]:
    """Yield each non-zero id in order, with its `bbox`, `area` and `segmentation`, in one pass over the image."""
    height, pixels = len(ids), ids.ravel(order="F")  # COCO's runs go down the columns.
    edges = np.concatenate([[0], np.flatnonzero(pixels[1:] != pixels[:-1]) + 1, [pixels.size]])
    owners = pixels[edges[:-1]]
    order = np.argsort(owners, kind="stable")
    labels, firsts = np.unique(owners[order], return_index=True)
    for label, runs in zip(labels.tolist(), np.split(order, firsts[1:]), strict=True):
        if label:
            starts, ends = edges[runs], edges[runs + 1]
            counts = np.diff(np.column_stack([starts, ends]).ravel(), prepend=0, append=pixels.size).tolist()
            mask = {"size": list(ids.shape), "counts": _packed(counts if counts[-1] else counts[:-1])}
            yield label, {"bbox": _box(starts, ends, height), "area": int((ends - starts).sum()), "segmentation": mask}


def _box(starts: Array, ends: Array, height: int) -> list[int]:
    (lefts, tops), (rights, bottoms) = np.divmod(starts, height), np.divmod(ends - 1, height)
    top, bottom = (0, height - 1) if (lefts != rights).any() else (tops.min(), bottoms.max())
    return [int(value) for value in (lefts[0], top, rights[-1] - lefts[0] + 1, bottom - top + 1)]


def _packed(counts: list[int]) -> str:
    """Encode run lengths as COCO's compressed string.

    Each is written in signed groups of five bits, lowest first, as characters from "0". Bit 5 means that another group
    follows. From the fourth count on, the difference from the count two places earlier is stored.
    """
    letters = bytearray()
    for value in counts[:3] + [count - earlier for count, earlier in zip(counts[3:], counts[1:], strict=False)]:
        while not -16 <= value < 16:
            letters.append(ord("0") + 32 + value % 32)
            value //= 32
        letters.append(ord("0") + value % 32)
    return letters.decode()


def write(dataset: Dataset, known: list[str], stream: BinaryIO) -> None:
    """Write the annotation file one sample at a time, so that memory use stays flat.

    Categories are numbered from 1: first those in `known`, and then the others as they appear.
    """
    numbers = {name: number for number, name in enumerate(known, 1)}
    width, height = dataset.size
    images = (
        {"id": index, "file_name": layout.name_of("color", index), "width": width, "height": height}
        for index in range(len(dataset))
    )
    found = ((sample.index, each) for sample in dataset for each in sample.objects)
    annotations = (
        {
            "id": number,
            "image_id": index,
            "category_id": numbers.setdefault(each["category"], len(numbers) + 1),
            "object_id": each["id"],
            "iscrowd": 0,
            **{key: each[key] for key in ("bbox", "area", "segmentation")},
        }
        for number, (index, each) in enumerate(found, 1)
    )
    stream.write(b'{"info": {"description": "Drawn by vkrender"}, "licenses": []')
    _write_list("images", images, stream)
    _write_list("annotations", annotations, stream)
    _write_list("categories", ({"id": n, "name": name, "supercategory": ""} for name, n in numbers.items()), stream)
    stream.write(b"}\n")


def _write_list(key: str, items: Iterable[Record], stream: BinaryIO) -> None:
    stream.write(f',\n"{key}": ['.encode())
    for place, item in enumerate(items):
        stream.write((b",\n" if place else b"\n") + layout.encode_json(item).rstrip())
    stream.write(b"\n]")
