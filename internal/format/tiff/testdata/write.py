"""Writes TIFF files with tifffile, Pillow and libtiff into a folder, and prints what a reader must find in each."""

import hashlib
import itertools
import json
import os
import shutil
import subprocess
import sys
from typing import Any

import numpy as np
import tifffile
from PIL import Image

os.chdir(sys.argv[1])
random = np.random.default_rng(1)
cases: list[dict[str, Any]] = []


def voxels(shape: tuple[int, ...], dtype: str = "uint16") -> np.ndarray:
    """Noise with flat stretches, so that compressors use both literals and runs."""
    data = random.integers(0, 256, (*shape, np.dtype(dtype).itemsize), np.uint8).view(dtype)[..., 0]
    if data.dtype.kind == "f":
        data = random.normal(0, 100, shape).astype(dtype)
    data.reshape(-1)[data.size // 3 : data.size // 2] = 7
    return data


def digest(data: np.ndarray, axes: str) -> tuple[tuple[int, ...], str]:
    for letter in "TCZ":
        if letter not in axes:
            data, axes = data[None], letter + axes
    data = data.transpose([axes.index(letter) for letter in "TCZYX"])
    values = data.astype(np.uint8) if data.dtype == bool else data.astype(data.dtype.newbyteorder("<"))
    return data.shape, hashlib.sha256(values.tobytes()).hexdigest()


def expect(path: str, data: np.ndarray, axes: str, levels: tuple[np.ndarray, ...] = (), **more: Any) -> None:
    (t, c, z, y, x), sha256 = digest(data, axes)
    cases.append(dict(path=path, size=[x, y, z], channels=c, timepoints=t, dtype=data.dtype.name, sha256=sha256,
                      levels=[digest(level, axes)[1] for level in levels], **more))


def write(path: str, data: np.ndarray, axes: str, **options: Any) -> None:
    spacing = options.pop("spacing_um", None)
    tifffile.imwrite(path, data, **{"photometric": "minisblack", **options})
    expect(path, data, axes, spacing_um=spacing)


def tiffcp(source: str, data: np.ndarray, axes: str, options: str) -> str:
    path = f"{source[:-4]} {options.replace(':', '_')}.tif"
    subprocess.run(["tiffcp", *options.split(), source, path], check=True, capture_output=True)
    expect(path, data, axes)
    return path


def sample_types() -> None:
    types = "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float16 float32 float64".split()
    for dtype, order in itertools.product(types, "<>"):
        data, name = voxels((2, 21, 37), dtype), f"{dtype}-{'le' if order == '<' else 'be'}"
        write(f"{name}.tif", data, "ZYX", byteorder=order, rowsperstrip=5, metadata=None)
        write(f"{name}-big.tif", data, "ZYX", byteorder=order, bigtiff=True, tile=(16, 32), compression="zlib",
              predictor=data.dtype.kind != "f" and data.itemsize < 8)
    write("bool.tif", voxels((2, 21, 37), "uint8") > 99, "ZYX")
    write("lzma.tif", voxels((2, 21, 37)), "ZYX", compression="lzma")
    write("bands.tif", voxels((2, 301, 1100)), "ZYX")
    write("bands-of-strips.tif", voxels((2, 301, 1100)), "ZYX", rowsperstrip=7)
    write("bands-deflated.tif", voxels((301, 1100)), "YX", rowsperstrip=7, compression="zlib", compressionargs={"level": 1})
    write("five-samples.tif", voxels((2, 21, 37, 5)), "ZYXC", planarconfig="contig", tile=(16, 16))
    write("five-planes.tif", voxels((2, 5, 21, 37)), "ZCYX", planarconfig="separate", rowsperstrip=8, compression="zlib")
    write("volumetric.tif", voxels((21, 21, 37)), "ZYX", tile=(16, 16, 16), volumetric=True, compression="zlib")
    write("volumetric-strips.tif", voxels((5, 21, 37)), "ZYX", volumetric=True, rowsperstrip=8)
    write("inches.tif", voxels((21, 37)), "YX", resolution=(2540, 5080), resolutionunit="inch", spacing_um=[10, 5, None])
    tile, sparse = voxels((16, 16)), np.zeros((32, 32), "uint16")
    sparse[:16, 16:] = tile
    tifffile.imwrite("sparse.tif", iter([None, tile, None, None]), shape=(32, 32), dtype="uint16", tile=(16, 16), compression="zlib")
    expect("sparse.tif", sparse, "YX")


def libtiff() -> None:
    for dtype in "uint8", "uint16", "int32", "float32", "float64":
        data, predictor = voxels((2, 70, 150, 3), dtype), 3 if "float" in dtype else 2
        tifffile.imwrite(f"rgb-{dtype}.tif", data, photometric="rgb")
        for options in "-c lzw -r 70", f"-c lzw:{predictor} -r 9", f"-c zstd:{predictor} -t -w 32 -l 48 -8", "-c packbits -B", "-c zip:2 -B":
            tiffcp(f"rgb-{dtype}.tif", data, "ZYXC", options)
        if dtype == "uint8":
            for options in "-c lzw:2 -p separate", "-c none -p separate -t -w 16 -l 16", "-c lzw -f lsb2msb":
                tiffcp("rgb-uint8.tif", data, "ZYXC", options)
    runs = np.repeat(random.integers(0, 4, 3000, np.uint8), random.integers(1, 900, 3000))[:1000000].reshape(1000, 1000)
    tifffile.imwrite("runs.tif", runs)
    tiffcp("runs.tif", runs, "YX", "-c lzw -r 1000")
    mask = voxels((40, 77), "uint8") > 200
    Image.fromarray(mask).save("mask.tif")
    for options in "-c g4 -r 16", "-c g3", "-c g4 -f lsb2msb", "-c packbits -t -w 16 -l 16", "-c none -f lsb2msb":
        tiffcp("mask.tif", mask, "YX", options)

    y, x = np.mgrid[:75, :101]
    smooth = np.stack([40 + 2 * x, 220 - 2 * y, 30 + x + y], -1).astype("uint8")
    tifffile.imwrite("smooth.tif", smooth, photometric="rgb")
    tifffile.imwrite("smooth-grey.tif", smooth[..., 0])
    for source, options in [("smooth.tif", "-c jpeg:95 -r 32"), ("smooth.tif", "-c jpeg:95 -t -w 32 -l 48"),
                            ("smooth.tif", "-c jpeg:r:95 -t -w 32 -l 48"), ("smooth.tif", "-c jpeg:r:95 -r 16 -p separate"),
                            ("smooth-grey.tif", "-c jpeg:95 -r 16")]:
        data = smooth[..., :1] if "grey" in source else smooth
        data.transpose(2, 0, 1).tofile(tiffcp(source, data, "YXC", options) + ".near")
        cases[-1].update(sha256=None, channel_means=data.mean((0, 1)).tolist())


def pillow() -> None:
    data = voxels((3, 21, 37, 4), "uint8")
    frames = [Image.fromarray(frame) for frame in data]
    frames[0].save("pillow-rgba.tif", save_all=True, append_images=frames[1:], compression="tiff_lzw")
    expect("pillow-rgba.tif", data, "ZYXC")
    for dtype in "uint16", "int32", "float32":
        data = voxels((21, 37), dtype)
        Image.fromarray(data).save(f"pillow-{dtype}.tif", compression="tiff_adobe_deflate")
        expect(f"pillow-{dtype}.tif", data, "YX")


def conventions() -> None:
    data = voxels((2, 5, 3, 21, 37))
    calibrated = dict(resolution=(4, 2), metadata={"axes": "TZCYX", "unit": "nm", "spacing": 30}, spacing_um=[0.00025, 0.0005, 0.03])
    write("imagej.tif", data, "TZCYX", imagej=True, **calibrated)
    write("imagej-deflated.tif", data, "TZCYX", imagej=True, compression="zlib", **calibrated)
    write("imagej-one-directory.tif", data, "TZCYX", imagej=True, truncate=True, byteorder=">", **calibrated)
    write("imagej-rgb.tif", voxels((5, 21, 37, 3), "uint8"), "ZYXC", imagej=True, photometric="rgb", metadata={"axes": "ZYXS"})
    ramp = np.arange(256, dtype="uint8")
    tifffile.imwrite("imagej-luts.tif", data[0, 0, :2], imagej=True, metadata={
        "axes": "CYX", "Info": "text", "LUTs": [np.outer([0, 1, 0], ramp).astype("uint8"), np.outer([1, 0, 1], ramp).astype("uint8")]})
    expect("imagej-luts.tif", data[0, 0, :2], "CYX", colours=[[0, 255, 0], [255, 0, 255]])

    for axes in map("".join, itertools.permutations("TZC")):
        write(f"{axes}.ome.tif", data, axes + "YX", metadata={"axes": axes + "YX"})
        write(f"shaped-{axes}.tif", data, axes + "YX", metadata={"axes": axes + "YX"})
    write("shaped-unnamed.tif", data, "TCZYX")
    write("shaped-trailing-one.tif", data[0, 0, :, :, :, None], "ZYXC")
    write("shaped-truncated.tif", data, "TCZYX", truncate=True)
    write("rgb.ome.tif", voxels((5, 21, 37, 3), "uint8"), "ZYXC", photometric="rgb", spacing_um=[2000, 0.5, None],
          metadata={"axes": "ZYXS", "PhysicalSizeX": 2, "PhysicalSizeXUnit": "mm", "PhysicalSizeY": 0.5})
    tifffile.imwrite("coloured.ome.tif", data[0, 0, :2], metadata={"axes": "CYX", "Channel": {"Color": [-16776961, 65535]}})
    expect("coloured.ome.tif", data[0, 0, :2], "CYX", colours=[[255, 0, 0], [0, 0, 255]])

    stack = data[0, :, 0]
    with tifffile.TiffWriter("frame-by-frame.tif") as writer:
        for frame in stack:
            writer.write(frame)
    expect("frame-by-frame.tif", stack, "ZYX")
    for path in "two.ome.tif", "two-arrays.tif":
        with tifffile.TiffWriter(path) as writer:
            writer.write(stack, metadata={"axes": "ZYX", "Name": "first"})
            writer.write(data[1, :2, 0, :9], metadata={"axes": "TYX", "Name": "second"})
        expect(path, stack, "ZYX", series="0")
        expect(path, data[1, :2, 0, :9], "TYX", series="second")

    full = voxels((2, 5, 75, 101))
    levels = full[..., ::2, ::2], full[..., ::4, ::4]
    for path, subifds in ("subifds.ome.tif", 2), ("subifds.tif", 2), ("reduced-arrays.tif", None):
        with tifffile.TiffWriter(path) as writer:
            writer.write(full, subifds=subifds, tile=(32, 32), metadata={"axes": "CZYX"})
            for level in levels:
                writer.write(level, subfiletype=1, tile=(16, 16), metadata={"axes": "CZYX"})
        expect(path, full, "CZYX", levels)

    slide = voxels((150, 203, 3), "uint8")
    with tifffile.TiffWriter("slide.svs") as writer:
        aperio = dict(photometric="rgb", metadata=None)
        writer.write(slide, tile=(32, 32), description="Aperio Image Library\n203x150|MPP = 0,25", **aperio)
        writer.write(slide[::2, ::2], description="Aperio Image Library\n203x150 -> 102x75", **aperio)
        writer.write(slide[:148:4, :200:4], tile=(32, 32), description="Aperio Image Library\n203x150 -> 50x37", **aperio)
        writer.write(slide[:20, :20], subfiletype=1, description="Aperio Image Library\nlabel 20x20", **aperio)
    expect("slide.svs", slide, "YXC", (slide[:148:4, :200:4],), spacing_um=[0.25, 0.25, None])
    expect("slide.svs", slide[:20, :20], "YXC", series="label")


sample_types()
pillow()
conventions()
if shutil.which("tiffcp"):
    libtiff()
json.dump(cases, sys.stdout)
