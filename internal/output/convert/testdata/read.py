"""Reads OME-Zarr 0.4 stores with zarr-python, and writes all levels of each, one after another, to STORE.values."""

import sys

import zarr

for name in sys.argv[1:]:
    group = zarr.open_group(name, mode="r")
    multiscale = group.attrs["multiscales"][0]
    assert multiscale["version"] == "0.4"
    with open(name + ".values", "wb") as out:
        for dataset in multiscale["datasets"]:
            group[dataset["path"]][...].tofile(out)
