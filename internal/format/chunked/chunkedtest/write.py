"""Writes Zarr 2 arrays and N5 datasets with zarr-python into a folder, each beside its voxels as NAME.raw."""

import sys
import warnings
from pathlib import Path

import numcodecs as nc
import numpy as np
import zarr

warnings.simplefilter("ignore")
kind, folder = sys.argv[1], Path(sys.argv[2])
random = np.random.default_rng(2)
compressors = [None, nc.Blosc("lz4"), nc.Blosc("zstd", 1, 2), nc.GZip(), nc.Zlib(), nc.BZ2(), nc.LZMA(preset=0)]
types = ["u1", "i1", "<u2", ">i2", ">u4", "<i4", "<u8", ">i8", ">f4", "<f8"]
if kind == "zarr":
    compressors += [nc.Zstd(), nc.LZ4()]
    types += ["<f2", "b1"]

for n in range(26):
    dtype, dimensions = np.dtype(types[n % len(types)]), 1 + n % 5
    settings = {"compressor": compressors[n % len(compressors)], "fill_value": 0}
    if kind == "zarr":
        settings |= {
            "store": str(folder / f"{n}.zarr"),
            "order": "CF"[n // 3 % 2],
            "dimension_separator": "./"[n // 2 % 2],
            "fill_value": {"f": [np.nan, -np.inf, 0.1][n % 3], "b": True}.get(dtype.kind) or np.iinfo(dtype).max,
            "filters": [nc.Delta(dtype.str), nc.Shuffle(dtype.itemsize)] if n > 12 and dtype.kind in "ui" else None,
        }
    else:
        settings["store"], dtype = zarr.N5Store(str(folder / f"{n}.n5")), dtype.newbyteorder("<")
    shape = random.integers(3, 7, dimensions)
    array = zarr.create(tuple(shape), chunks=tuple(random.integers(2, 5, dimensions)), dtype=dtype, **settings)
    array[..., 2:] = random.integers(0, 100, array[..., 2:].shape).astype(dtype)
    array[...].astype(dtype.newbyteorder("<")).tofile(folder / f"{n}.{kind}.raw")
