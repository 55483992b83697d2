#!/usr/bin/python3
"""Times voxview's filters beside SciPy's on a generated 16-bit volume: in memory, and from Zarr to Zarr.

Run nothing else meanwhile.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import zarr
from scipy import ndimage

CHUNKS = (64, 64, 64)


def edges(voxels: np.ndarray) -> np.ndarray:
    return np.sqrt(sum(ndimage.sobel(voxels, axis, np.float32, mode="nearest") ** 2 for axis in range(3))) / 32


def gaussian(voxels: np.ndarray) -> np.ndarray:
    return ndimage.gaussian_filter(voxels, 1.5, output=np.float32, mode="nearest")


def best(work: Callable[[], object], repeats: int, before: Callable[[], object] = lambda: None) -> float:
    times = []
    for _ in range(repeats):
        before()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def compare(program: list[str], source: Path, name: str, peer: Callable[[np.ndarray], np.ndarray], repeats: int) -> dict[str, object]:
    def voxview(*words: object) -> str:
        return subprocess.run([program[0], *map(str, words)], check=True, stdout=subprocess.PIPE, text=True).stdout

    def remove() -> None:
        shutil.rmtree(out, ignore_errors=True)

    voxels, out, raw = zarr.open(str(source))[:], source.with_name("out.zarr"), source.with_name("out.raw")
    flags = [*program[1:], "--filter", name]
    ours = json.loads(voxview("bench", "filter", source, *flags, "--json"))["seconds"]
    theirs = best(lambda: peer(voxels), repeats)
    script = best(lambda: zarr.array(peer(zarr.open(str(source))[:]), chunks=CHUNKS, store=str(out)), repeats, remove)
    command = best(lambda: voxview("process", source, *flags, "-o", out), repeats, remove)
    voxview("export", out, "-o", raw, "--force")
    error = float(np.abs(np.fromfile(raw, np.float32).reshape(voxels.shape) - peer(voxels)).max())
    return {
        "filter": name, "seconds": ours, "scipy_seconds": theirs, "times_scipy": theirs / ours,
        "command_seconds": command, "script_seconds": script, "times_script": script / command, "worst_difference": error,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voxview", default=str(Path(__file__).parent.parent / "bin/voxview"))
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--size", type=int, nargs=3, default=[500, 500, 250], metavar=("X", "Y", "Z"))
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    noise = np.random.default_rng(1).standard_normal(args.size[::-1], np.float32)
    voxels = np.clip(30000 + 60000 * ndimage.gaussian_filter(noise, 2), 0, 65535).astype(np.uint16)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.zarr")
        zarr.array(voxels, chunks=CHUNKS, store=str(source))
        for name, peer in {"edges": edges, "gaussian:1.5": gaussian}.items():
            print(json.dumps(compare([args.voxview, "--device", args.device], source, name, peer, args.repeats)), flush=True)


if __name__ == "__main__":
    main()
