"""matrix.py FOLDER prints each fact of a source that an output neither keeps nor names in a warning."""

import json
import os
import re
import subprocess
import sys

import nibabel
import numpy as np

import readers
from sources import SOURCES, voxels

EXPORTS = {"nii": readers.read_nifti, "nrrd": readers.read_nrrd, "tif": readers.read_tiff, "raw": readers.read_raw}
# What each format has a field for, so that no warning excuses its loss.
MUST_KEEP = {
    "nii": {"spacing", "orientation", "name of the world space", "qform", "time step", "rescale slope and intercept"},
    "nrrd": {"spacing", "origin", "orientation", "rotation", "time step", "time step without a unit", "unit of the values"},
    "tif": {"spacing", "time step", "channel names", "channel colours"},
    "raw": set(),
}


def voxview(*args):
    done = subprocess.run(["voxview", *args], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def same(found, stated):
    if found is None or np.shape(found) != np.shape(stated):
        return False
    if np.asarray(stated).dtype.kind == "U":
        return np.array_equal(found, stated)
    return np.allclose(found, stated, rtol=0, atol=1e-5 * np.abs(stated).max())


def compare(route, stated, found, lost=()):
    """A fact must be kept or named as lost. To name one that is kept is a fault too."""
    for key, value in stated.items():
        if same(found.get(key), value) == (key in lost):
            print(f"{route}: the {key} is {found.get(key)}, of {value} in the source; named as lost: {lost}")


def check_export(source, stated, ending):
    output = "out." + ending
    warning = re.search("cannot hold it: (.*);", voxview("export", source, "-o", output, "--force").stderr)
    found = EXPORTS[ending](output)
    if ending == "raw":
        found["axes"] = stated["axes"]  # as documented, they are the user's to remember
    elif ending != "tif":
        info = json.loads(voxview("info", output, "--json").stdout)
        compare(f"{source} to {output} and back", {"axes": stated["axes"]}, {"axes": [info["timepoints"], info["channels"], *info["size"][::-1]]})
    found["values"] = found["values"].reshape(stated["axes"])
    lost = set(warning[1].split(", ")) if warning else set()
    compare(f"{source} to {output}", stated, found, lost - MUST_KEEP[ending])
    if ending == "nii" and ".nii" in source:
        before, after = nibabel.load(source).header, nibabel.load(output).header
        fields = ("sform_code", "qform_code", "xyzt_units", "pixdim")
        compare(f"{source} to {output}", {field: before[field] for field in fields}, after)


def check(source, stated):
    with_values = stated | {"values": voxels(*stated["axes"])}
    for ending in EXPORTS:
        check_export(source, with_values, ending)

    voxview("convert", source, "v2.zarr", "--zarr=2", "--force")
    compare(f"{source} to Zarr 2", with_values, readers.read_store("v2.zarr"))
    voxview("convert", source, "v3.zarr", "--force")
    compare(f"{source} to Zarr 3", stated, readers.read_store("v3.zarr"))
    for ending in ("nii", "nrrd", "tif"):
        check_export("v3.zarr", with_values, ending)

    # A filter gives true values, and a region moves the first voxel by one step along x.
    voxview("process", source, "--filter=gaussian:1", "--region=1:6,0:5,0:4", "--device=cpu", "-o", "processed.zarr", "--force")
    along_x = stated.get("orientation", stated.get("rotation", np.eye(3)))[:, 0] * stated["spacing"][0]
    changes = {"axes": (*stated["axes"][:4], 5), "origin": along_x + stated.get("origin", 0), "rescale slope and intercept": (1, 0)}
    if "qform" in stated:
        changes["qform"] = stated["qform"] + np.outer(stated["qform"][:, 0], [0, 0, 0, 1])
    compare(f"{source} processed", stated | changes, readers.read_store("processed.zarr"))


os.chdir(sys.argv[1])
for write in SOURCES:
    check(*write())
