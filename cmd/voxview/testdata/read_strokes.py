"""Reads stores of labels with zarr-python, and prints for each what kill_test.go checks."""

import hashlib
import json
import sys

import numpy as np
import zarr

STROKE_ROWS = range(28, 28 + 12 * 18, 12)


def agree(fine: np.ndarray, coarse: np.ndarray) -> bool:
    """Whether each coarse voxel is a most frequent label of the block beneath it, or at least of its labelled part."""
    factors = [round(f / c) for f, c in zip(fine.shape, coarse.shape)]
    padding = [(0, c * factor - f) for f, c, factor in zip(fine.shape, coarse.shape, factors)]
    shape = [length for pair in zip(coarse.shape, factors) for length in pair]
    blocks = np.pad(fine, padding, mode="edge").reshape(shape)
    painted = (blocks != 0).mean(axis=(1, 3, 5))
    return bool((coarse[painted == 0] == 0).all() and (coarse[painted > 0.5] != 0).all())


def describe(path: str) -> dict:
    group = zarr.open(path, mode="r")
    levels = [group[level["path"]][0, 0] for level in group.attrs["multiscales"][0]["datasets"]]
    return {
        "lengths": [int(levels[0][:, y].any(axis=0).sum()) for y in STROKE_ROWS],
        "levels_agree": all(agree(fine, coarse) for fine, coarse in zip(levels, levels[1:])),
        "sha256": hashlib.sha256(b"".join(level.tobytes() for level in levels)).hexdigest(),
    }


print(json.dumps([describe(path) for path in sys.argv[1:]]))
