"""Writes folders of slices with Pillow and tifffile, and prints what a reader must find in each."""

import hashlib
import json
import os
import sys
from typing import Any, Callable

import numpy as np
import tifffile
from PIL import Image

os.chdir(sys.argv[1])
random = np.random.default_rng(1)
cases: list[dict[str, Any]] = []


def folder(name: str, data: np.ndarray, save: Callable[[int, np.ndarray], None], lossy: bool = False) -> None:
    os.mkdir(name)
    for z, plane in enumerate(data):
        save(z, plane)
    stored = np.moveaxis(data.reshape(*data.shape[:3], -1), 3, 0)
    cases.append(dict(path=name, size=stored.shape[:0:-1], channels=len(stored), timepoints=1, dtype=data.dtype.name,
                      sha256=None if lossy else hashlib.sha256(stored.tobytes()).hexdigest(),
                      channel_means=stored.mean((1, 2, 3)).tolist()))


def pictures(name: str, data: np.ndarray, mode: str | None = None, **options: Any) -> None:
    def save(z: int, plane: np.ndarray) -> None:
        picture = Image.fromarray(plane, mode)
        if mode == "P":
            picture.putpalette(random.integers(0, 256, 48).tolist())
        picture.save(f"{name}/{z}.{name.split('-')[0]}", **options)

    folder(name, data, save, name.startswith("jpg"))


noise = random.integers(0, 256, (3, 21, 37, 4), np.uint8)
pictures("png-grey", noise[..., 0])
pictures("png-grey-transparent", noise[..., 0], transparency=7)
pictures("png-grey-alpha", noise[..., :2])
pictures("png-rgb-transparent", noise[..., :3], transparency=tuple(noise[0, 0, 0, :3]))
pictures("png-rgba", noise)
pictures("png-bilevel", noise[..., 0] > 99)
pictures("png-palette", noise[..., 0] % 16, "P", bits=4)
pictures("png-16", noise.view("uint16")[..., 0])

z, y, x = np.mgrid[:3, :45, :61]
smooth = np.stack([40 + 2 * x, 220 - 2 * y, 30 + 50 * z + y], -1).astype("uint8")
pictures("jpg-grey", smooth[..., 0], quality=95)
pictures("jpg-progressive", smooth, quality=95, progressive=True)
pictures("jpg-long-header", smooth, quality=95, icc_profile=bytes(200000))
for subsampling in range(3):
    pictures(f"jpg-subsampled-{subsampling}", smooth, quality=95, subsampling=subsampling)

layouts = [dict(rowsperstrip=4, compression="zlib"), dict(tile=(16, 16)), dict(rowsperstrip=5, byteorder=">", bigtiff=True)]
for first in range(3):
    def mixed(z: int, plane: np.ndarray) -> None:
        layout = (z + first) % 3
        plane, planar = (np.moveaxis(plane, 2, 0), "separate") if layout == 2 else (plane, "contig")
        tifffile.imwrite(f"mixed-{first}/{z}.tif", plane, photometric="rgb", planarconfig=planar, **layouts[layout])

    folder(f"mixed-{first}", random.integers(0, 65536, (3, 21, 37, 3), np.uint16), mixed)

json.dump(cases, sys.stdout)
