#!/usr/bin/python3
"""Times voxview convert beside a tifffile + zarr-python + NumPy script, on a generated 16-bit TIFF stack.

It needs about three times the stack's size on the disk. Run nothing else meanwhile.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numcodecs
import numpy as np
import tifffile
import zarr

SIDE = 2048
CHUNK = 64
COARSEST = 32


def write_stack(path: Path, planes: int) -> None:
    """Bright blobs on a camera's offset, with shot noise: it compresses about as a light-sheet stack does."""
    random = np.random.default_rng(1)
    wave = np.sin(np.arange(SIDE, dtype=np.float32) / 37)
    pattern = np.outer(wave, wave)
    noise = random.standard_normal((2 * SIDE, SIDE), np.float32)

    def plane(z: int) -> np.ndarray:
        signal = 100 + 3000 * np.maximum(pattern * np.float32(np.sin(z / 23)) - 0.3, 0)
        start = random.integers(SIDE)
        return (signal + np.sqrt(signal) * noise[start : start + SIDE]).astype(np.uint16)

    tifffile.imwrite(path, map(plane, range(planes)), shape=(planes, SIDE, SIDE), dtype=np.uint16, bigtiff=True)


def halve(slab: np.ndarray) -> np.ndarray:
    """The mean of 2×2×2 blocks. Adding strided views is several times as fast as reshape().mean()."""
    if any(length % 2 for length in slab.shape):
        slab = np.pad(slab, [(0, length % 2) for length in slab.shape], mode="edge")
    total = np.add(slab[::2], slab[1::2], dtype=np.uint32)
    total = total[:, ::2] + total[:, 1::2]
    return ((total[:, :, ::2] + total[:, :, 1::2] + 4) >> 3).astype(slab.dtype)


def write_level(array: zarr.Array, slabs: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Stores slabs of whole chunks, and yields those of the next level, so that nothing is read twice."""
    halves: list[np.ndarray] = []
    for n, slab in enumerate(slabs):
        array[n * CHUNK : (n + 1) * CHUNK] = slab
        halves.append(halve(slab))
        if len(halves) == 2:
            yield np.concatenate(halves)
            halves = []
    yield from halves


def convert_with_python(source: str, destination: str) -> None:
    group = zarr.open_group(zarr.DirectoryStore(destination, dimension_separator="/"), mode="w")
    with tifffile.TiffFile(source) as tiff:
        shape = planes, rows, columns = tiff.series[0].shape
        slabs: Iterable[np.ndarray] = (
            tiff.asarray(key=range(z, min(z + CHUNK, planes))).reshape(-1, rows, columns) for z in range(0, planes, CHUNK)
        )
        while True:
            compressor = numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE)
            level = group.create(str(len(group)), shape=shape, chunks=(CHUNK,) * 3, dtype=np.uint16, compressor=compressor)
            slabs = write_level(level, slabs)
            if max(shape) <= COARSEST:
                break
            shape = tuple((length + 1) // 2 for length in shape)
        for _ in slabs:
            pass


def measure(command: list, output: Path) -> dict[str, float]:
    """Only voxview flushes what it writes to the disk within its time; the script's output is flushed afterwards."""
    os.sync()
    start = time.perf_counter()
    process = subprocess.Popen([*command, output])
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{command} failed")
    return {
        "seconds": seconds,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_mib": usage.ru_maxrss / 1024,
        "output_gb": sum(file.stat().st_size for file in output.rglob("*") if file.is_file()) / 1e9,
    }


def run_self(*args: object) -> list:
    """A child inherits its parent's peak memory, so all work with arrays is done in other processes."""
    return [sys.executable, __file__, *map(str, args)]


def compare(voxview: str, folder: Path, gigabytes: float, with_peers: bool) -> dict[str, dict[str, float]]:
    stack, output = folder / "stack.tif", folder / "out.zarr"
    subprocess.run(run_self("--write-stack", max(round(gigabytes * 1e9 / (2 * SIDE * SIDE)), 2), stack), check=True)
    commands = {"voxview": [voxview, "convert", stack]}
    if with_peers:
        commands |= {"voxview --zarr 2": [voxview, "convert", "--zarr", "2", stack], "python": run_self("--peer", stack)}
    results = {}
    for name, command in commands.items():
        results[f"{name}, {gigabytes:g} GB"] = measure(command, output)
        check(voxview, stack, output, folder)
        shutil.rmtree(output)
    return results


def check(voxview: str, stack: Path, output: Path, folder: Path) -> None:
    """Compares a column through all planes, so that no time is that of a wrong result."""
    for dataset, name in (stack, "want.raw"), (output / "0", "got.raw"):
        subprocess.run([voxview, "export", dataset, "--region", "1000:1030,2000:,:", "-o", folder / name, "--force"], check=True)
    if (folder / "want.raw").read_bytes() != (folder / "got.raw").read_bytes():
        sys.exit("the output differs from the stack")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gb", type=float, default=10, help="size of the stack; a tenth of it is run too, for memory")
    parser.add_argument("--folder", help="where to work, if not in the system's temporary folder")
    parser.add_argument("--voxview", default=str(Path(__file__).parent.parent / "bin/voxview"))
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--peer", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--write-stack", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.peer:
        return convert_with_python(*args.peer)
    if args.write_stack:
        return write_stack(Path(args.write_stack[1]), int(args.write_stack[0]))

    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        results = compare(args.voxview, Path(folder), args.gb / 10, False) | compare(args.voxview, Path(folder), args.gb, True)
    for name, result in results.items():
        if name.endswith(f", {args.gb:g} GB"):
            result["times_python"] = results[f"python, {args.gb:g} GB"]["seconds"] / result["seconds"]
    if args.json:
        return print(json.dumps(results, indent=2))
    for name, result in results.items():
        print(f"{name:26}", "  ".join(f"{key} {value:.2f}" for key, value in result.items()))


if __name__ == "__main__":
    main()
