"""Reads what voxview wrote with other people's libraries. Each reader gives facts in the form of sources.py."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import nibabel
import numpy as np
import tifffile
import zarr

from sources import LPS_TO_RAS, geometry

MICROMETRES = {"micron": 1, "um": 1, "micrometer": 1, "mm": 1e3, "cm": 1e4}
SECONDS = {"sec": 1, "s": 1, "second": 1, "msec": 1e-3}


def time_step(step, unit):
    return {"time step": step * SECONDS[unit]} if unit in SECONDS else {"time step without a unit": step}


def read_nifti(name):
    image = nibabel.load(name)
    header = image.header
    length_unit, time_unit = header.get_xyzt_units()
    unit = MICROMETRES[length_unit]
    x, y, z, t, c = header["dim"][1:6]
    facts = time_step(header["pixdim"][4], time_unit) | {
        "axes": (t, c, z, y, x), "spacing": header["pixdim"][1:4] * unit,
        "rescale slope and intercept": (image.dataobj.slope, image.dataobj.inter),
        "values": image.dataobj.get_unscaled().reshape(x, y, z, t, c).transpose(3, 4, 2, 1, 0),
    }
    if header["sform_code"] or header["qform_code"]:
        facts |= geometry(image.affine[:3, :3], image.affine[:3, 3], unit)
        facts["name of the world space"] = header.get_value_label("sform_code" if header["sform_code"] else "qform_code")
    if header["qform_code"]:
        facts["qform"] = header.get_qform()[:3] * unit
    return facts


def read_nrrd(name):
    """Teem checks the header, and writes it again in its own spelling."""
    rewritten = subprocess.run(["teem-unu", "save", "-f", "nrrd", "-i", name], check=True, capture_output=True).stdout
    header, values = rewritten.split(b"\n\n", 1)
    fields = {key: value.replace('""', "-").replace('"', "").split() for key, value in re.findall(r"(.+?):[ =](.*)", header.decode("ascii"))}
    sizes = dict(zip(fields.get("labels", "xyz"), map(int, fields["sizes"])))
    facts = {"axes": [sizes.get(label, 1) for label in ("time", "channel", "z", "y", "x")], "values": np.frombuffer(values, "<i2")}
    facts["unit of the values"] = fields.get("sample units", [""])[0]
    facts["rescale slope and intercept"] = [float(fields.get(key, [0])[0]) for key in ("scl_slope", "scl_inter")]
    if "space directions" not in fields:
        unit = MICROMETRES[fields["units"][0]]
        spacings = np.array(fields["spacings"], float)
        origin = np.array(fields.get("axis mins", [0] * 3)[:3], float)
        return facts | time_step(spacings[-1], fields["units"][-1]) | {"spacing": spacings[:3] * unit, "origin": origin * unit}
    *vectors, origin = [np.array(v.strip("()").split(","), float) for v in fields["space directions"] + fields["space origin"] if v != "none"]
    domain_axes = sum(kind in ("domain", "time") for kind in fields["kinds"])
    assert domain_axes == len(origin), "ITK refuses a space with another dimension than the number of domain axes"
    space = fields.get("space", [""])[0]
    to_world = LPS_TO_RAS if space.startswith("left-posterior") else np.eye(3)
    axes = to_world @ np.transpose(vectors)[:3, :3]
    facts |= geometry(axes, to_world @ origin[:3], MICROMETRES[fields["space units"][0]], "orientation" if space else "rotation")
    return facts | time_step(vectors[-1][-1], fields["space units"][-1])


def read_tiff(name):
    with tifffile.TiffFile(name) as tiff:
        assert tiff.ome_metadata.isascii()
        pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
        values = tiff.series[0].asarray()
    channels = pixels.findall("{*}Channel")
    return {
        "axes": [int(pixels.get("Size" + axis)) for axis in "TCZYX"], "values": values,
        "spacing": [float(pixels.get("PhysicalSize" + axis)) for axis in "XYZ"], "time step": float(pixels.get("TimeIncrement", 0)),
        "channel names": [channel.get("Name") for channel in channels],
        "channel colours": [f"{int(channel.get('Color', 0)) >> 8 & 0xFFFFFF:06X}" for channel in channels],
    }


def read_raw(name):
    return {"values": np.fromfile(name, "<i2")}


def read_store(name):
    if Path(name, "zarr.json").exists():
        attributes = json.loads(Path(name, "zarr.json").read_text("ascii"))["attributes"]
        attributes |= attributes["ome"]
        facts = {"axes": json.loads(Path(name, "0/zarr.json").read_text("ascii"))["shape"]}
    else:
        group = zarr.open(name, "r")
        attributes = group.attrs.asdict()
        facts = {"axes": group["0"].shape, "values": group["0"][:]}
    pyramid, own, channels = attributes["multiscales"][0], attributes["voxview"], attributes["omero"]["channels"]
    scale, translation = (np.array(t[t["type"]]) for t in pyramid["datasets"][0]["coordinateTransformations"])
    unit, world = MICROMETRES[pyramid["axes"][-1]["unit"]], own.get("world", {})
    key = "orientation" if "direction_ras" in own else "rotation"
    directions = np.transpose(own.get("direction_ras") or world.get("axes") or np.eye(3))
    axes, origin = directions * scale[:1:-1], directions @ translation[:1:-1]
    if to_rigid := world.get("to_rigid"):
        facts["qform"] = np.column_stack([np.transpose(to_rigid["axes"]) @ axes, origin @ to_rigid["axes"] + to_rigid["origin"]])
    return facts | geometry(axes, origin, unit, key) | time_step(scale[0], pyramid["axes"][0].get("unit")) | {
        "name of the world space": world.get("space") or world.get("rigid_space"), "unit of the values": own.get("value_unit"),
        "rescale slope and intercept": (own.get("slope", 1), own.get("intercept", 0)),
        "channel names": [channel["label"] for channel in channels], "channel colours": [channel["color"] for channel in channels],
    }
