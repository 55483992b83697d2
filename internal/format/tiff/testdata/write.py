"""Writes TIFF files with tifffile, Pillow and libtiff into a folder, and prints what a reader must find in each."""

import hashlib
import itertools
import json
import os
import shutil
import struct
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


def named_axes() -> None:
    """tifffile cuts an array into pages by its shape, whatever its axes are called."""
    for axes, shape in [
        ("ZYX", (3, 16, 24)), ("TYX", (4, 16, 24)), ("CZYX", (2, 4, 16, 24)), ("TZYX", (6, 3, 16, 24)), ("ZTYX", (5, 3, 16, 24)),
        ("ZYXC", (5, 16, 24, 2)), ("YXC", (300, 90, 7)), ("TZYXC", (2, 5, 6, 7, 5)), ("YXZ", (16, 24, 3)), ("XYZ", (9, 8, 7)),
        ("ZYX", (5, 6, 3)), ("ZYX", (5, 6, 1)), ("XY", (9, 5)), ("YXCT", (6, 7, 2, 5)), ("ZYX", (3, 301, 1100)),
    ]:
        data = voxels(shape)
        for name, options in ("plain", {}), ("tiled", {"tile": (16, 16), "compression": "zlib"}):
            path = f"{axes}-{shape[-1]}-{name}.tif"
            tifffile.imwrite(path, data, metadata={"axes": axes}, **options)
            expect(path, data, axes)
    data = voxels((2, 3, 5, 16, 24))
    write("described.tif", data, "TCZYX", description="my note", metadata={"axes": "TCZYX"})
    for frames in 1, 4:
        data = voxels((frames, 16, 24, 3))
        description = "ImageJ=1.54f\nchannels=3\n" + (f"images={3 * frames}\nframes={frames}" if frames > 1 else "")
        write(f"rgb48-{frames}.tif", data, "TYXC", photometric="rgb", metadata=None, description=description)


def time_steps() -> None:
    data = voxels((3, 5, 6))
    for path, metadata, seconds in [
        ("increment.ome.tif", {"TimeIncrement": 250, "TimeIncrementUnit": "ms"}, 0.25),
        ("deltas.ome.tif", {"Plane": {"DeltaT": [1, 3.1, 5]}}, 2),
        ("seconds.tif", {"finterval": 1.5}, 1.5),
        ("minutes.tif", {"finterval": 1.5, "tunit": "min"}, 90),
    ]:
        tifffile.imwrite(path, data, imagej="ome" not in path, photometric="minisblack", metadata={"axes": "TYX", **metadata})
        expect(path, data, "TYX", time_step=seconds)


def write_pages(path: str, pages: np.ndarray, **options: Any) -> None:
    tifffile.imwrite(path, pages.reshape(-1, *pages.shape[-2:]), photometric="minisblack", metadata=None, **options)


def first_planes(data: np.ndarray, count: int) -> np.ndarray:
    """The array with all but its first planes set to 0."""
    planes = data.reshape(-1, *data.shape[-2:]).copy()
    planes[count:] = 0
    return planes.reshape(data.shape)


def stopped() -> None:
    """Nine time points of three slices and two channels were planned, and nine planes acquired."""
    data = first_planes(voxels((2, 3, 2, 5, 6)), 9)
    pages = data.reshape(-1, 5, 6)[:9]
    warning = "only 9 of 54 planes, as after an acquisition that was stopped; it is opened with 2 of 9 time points; 3 missing"
    pixels = '<Pixels DimensionOrder="XYCZT" SizeX="6" SizeY="5" SizeZ="3" SizeC="2" SizeT="9">'
    ome = f"<OME><Image>{pixels}%s</Pixels></Image></OME>"
    imagej = "ImageJ=1\nimages=%d\nchannels=2\nslices=3\nframes=9"
    for name, description in {
        "listed": ome % '<TiffData IFD="0" PlaneCount="9"/>', "planned": ome % '<TiffData IFD="0" PlaneCount="54"/>',
        "imagej-planned": imagej % 54, "imagej-counted": imagej % 9, "shaped": '{"shape": [9, 3, 2, 5, 6], "axes": "TZCYX"}',
    }.items():
        write_pages(f"stopped-{name}.tif", pages, description=description)
        expect(f"stopped-{name}.tif", data, "TZCYX", warning=warning)
    files = "".join(f'<TiffData FirstT="{t}" IFD="0" PlaneCount="6"><UUID FileName="stopped{t}.tif"/></TiffData>' for t in range(9))
    write_pages("stopped0.tif", pages[:6], description=ome % files)
    write_pages("stopped1.tif", pages[6:], description=ome % files)
    expect("stopped1.tif", data, "TZCYX", warning=warning)
    write_pages("stopped-z.tif", pages[:2], description=ome % '<TiffData IFD="0" PlaneCount="2"/>')
    expect("stopped-z.tif", pages[:2], "CYX", warning="1 of 3 slices and 1 of 9 time points")
    write_pages("late.tif", pages[:2], description=ome % '<TiffData FirstZ="1" IFD="0" PlaneCount="2"/>')
    expect("late.tif", np.stack([0 * pages[:2], pages[:2]]), "ZCYX", warning="2 missing")

    summary = json.dumps({"Slices": 3, "Channels": 2, "Frames": "9", "Interval_ms": 500, "z-step_um": -2}).encode()
    with tifffile.TiffWriter("crashed.tif") as writer:
        writer.filehandle.write(struct.pack("<24xII", 2355492, len(summary)) + summary)
        for n, page in enumerate(pages):
            plane = json.dumps({"ChannelIndex": n % 2, "SliceIndex": n // 2 % 3, "FrameIndex": n // 6, "PixelSizeUm": 0.5})
            writer.write(page, metadata=None, extratags=[(51123, "s", 0, plane, False)])
    with tifffile.TiffFile("crashed.tif", is_micromanager=False) as reader:
        link = reader.pages.next_page_offset
    with open("crashed.tif", "r+b") as file:
        file.seek(link)
        file.write(struct.pack("<I", os.path.getsize("crashed.tif")))
    expect("crashed.tif", data, "TZCYX", warning=warning, time_step=0.5, spacing_um=[0.5, 0.5, 2])


def scanimage() -> None:
    data = voxels((2, 3, 2, 5, 6), "int16")
    saved = "SI.hChannels.channelSave = [1;3]\n"
    stack = saved + "SI.hStackManager.actualNumSlices = 3\nSI.hStackManager.stackZStepSize = 2\n"
    write_pages("si-slow.tif", data.swapaxes(0, 1), software=stack + "SI.hStackManager.framesPerSlice = 8\nSI.hScan2D.logAverageFactor = 4")
    expect("si-slow.tif", data, "TZCYX", spacing_um=[None, None, 2])
    write_pages("si-movie.tif", data, software=stack + "SI.hStackManager.enable = false\nSI.hRoiManager.scanFramePeriod = 0.03")
    expect("si-movie.tif", data.reshape(6, 2, 5, 6), "TCYX", time_step=0.03)
    write_pages("si-json.tif", data, software='{"SI": {"hChannels": {"channelSave": [1, 2]}, "hStackManager": {"numSlices": 3}}}')
    expect("si-json.tif", data, "TZCYX")
    write_pages("si-4.tif", data, description="\n".join(
        f"scanimage.SI4.{line}" for line in ["channelsSave = [1;2]", "stackNumSlices = 3", "acqNumFrames = 9", "fastZEnable = 1"]))
    expect("si-4.tif", data, "TZCYX")
    write_pages("si-3.tif", data[0], description="\r".join(f"state.acq.{line}" for line in [
        "savingChannel1=1", "savingChannel2=0", "savingChannel3=1", "numberOfZSlices=3", "numberOfFrames=4", "averaging=1"]))
    expect("si-3.tif", data[0], "ZCYX")

    fast = (stack + "SI.hStackManager.stackMode = 'fast'\nSI.hStackManager.numFramesPerVolumeWithFlyback = 4\n"
            "SI.hRoiManager.scanVolumeRate = 8\n\0").encode()
    pages = np.concatenate([data, data[:, :1]], axis=1).reshape(-1, 5, 6)
    for path, start in ("si-fast.tif", 0), ("si-second-file.tif", 2):
        with tifffile.TiffWriter(path, bigtiff=True) as writer:
            writer.filehandle.write(struct.pack("<4I", 117637889, 4, len(fast), 0) + fast)
            writer.write(pages[start:], metadata=None, description=f"frameNumberAcquisition = {start // 2 + 1}")
    expect("si-fast.tif", data, "TZCYX", time_step=0.125)
    expect("si-second-file.tif", data - first_planes(data, 2), "TZCYX", time_step=0.125, warning="only 10 of 12 planes")


def fluoview() -> None:
    """The header is laid out by tifffile's own description of it."""
    data, header = voxels((2, 3, 2, 5, 6)), np.zeros((), tifffile.TIFF.MM_HEADER)
    for n, (name, size, unit) in enumerate([("X", 6, "um"), ("Y", 5, "um"), ("Ch", 2, ""), ("Z", 3, "um"), ("T", 2, "s")]):
        header["Dimensions"][n] = name, size, 0, n + 1, unit
    write_pages("fluoview.tif", data, extratags=[(34361, "B", header.nbytes, header.tobytes(), True)])
    expect("fluoview.tif", data, "TZCYX", spacing_um=[1, 2, 4], time_step=5)


named_axes()
time_steps()
stopped()
scanimage()
fluoview()
sample_types()
pillow()
conventions()
if shutil.which("tiffcp"):
    libtiff()
json.dump(cases, sys.stdout)
