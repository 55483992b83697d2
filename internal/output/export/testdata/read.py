"""Reads exported files with other people's libraries: writes FILE.values (t, c, z, y, x) and prints a JSON list."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import nibabel
import numpy as np
import tifffile


def read_tiff(name: str) -> tuple[np.ndarray, dict]:
    with tifffile.TiffFile(name) as tiff:
        values, axes = tiff.series[0].asarray(), tiff.series[0].axes
        facts: dict = {"Big": tiff.is_bigtiff}
        if tiff.is_ome:
            pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
            facts["Spacing"] = [float(pixels.get("PhysicalSize" + axis, 0)) for axis in "XYZ"]
            facts["Name"] = pixels.find("{*}Channel").get("Name")
    return values.transpose([axes.index(axis) for axis in "TCSZYX" if axis in axes]), facts


def read_nifti(name: str) -> tuple[np.ndarray, dict]:
    image = nibabel.load(name)
    values = image.dataobj.get_unscaled()
    values = values.reshape(values.shape + (1,) * (5 - values.ndim))
    return values.transpose(3, 4, 2, 1, 0), {
        "Big": isinstance(image, nibabel.Nifti2Image),
        "Affine": image.affine[:3].round(6).ravel().tolist(),
        "Rescale": [float(image.dataobj.slope), float(image.dataobj.inter)],
        "Unit": image.header.get_xyzt_units()[0],
    }


def read_nrrd(name: str) -> tuple[np.ndarray, dict]:
    rewritten = subprocess.run(["teem-unu", "save", "-f", "nrrd", "-i", name], check=True, capture_output=True).stdout
    header, values = rewritten.split(b"\n\n", 1)
    return np.frombuffer(values, np.uint8), {"Header": header.decode()}


results = []
for name in sys.argv[1:]:
    values, facts = {"tif": read_tiff, "gz": read_nifti, "nrrd": read_nrrd}[name.rsplit(".", 1)[1]](name)
    values.tofile(name + ".values")
    results.append(facts | {"DType": values.dtype.name})
print(json.dumps(results))
