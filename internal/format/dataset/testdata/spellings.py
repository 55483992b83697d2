"""Writes datasets that can be named in several ways into a folder."""

import os
import shutil
import struct
import sys
from pathlib import Path

import nibabel
import numpy as np
import tifffile
import zarr

os.chdir(sys.argv[1])
voxels = np.arange(2 * 5 * 6, dtype="u1").reshape(2, 5, 6)

with tifffile.TiffWriter("two.ome.tif") as writer:
    for name in ["Image0", "Image1"]:
        writer.write(voxels, metadata={"axes": "ZYX", "Name": name})

for folder in ["slices", "unnumbered", "set", "study/a", "study/b"]:
    os.makedirs(folder)
for z in range(12):
    tifffile.imwrite(f"slices/z{z:02}.tif", voxels[0])
for name in ["left", "right"]:
    tifffile.imwrite(f"unnumbered/{name}.tif", voxels[0])
os.symlink("slices", "link")

planes = "".join(f'<TiffData FirstZ="{z}" IFD="0"><UUID FileName="{z}.tif"/></TiffData>' for z in range(2))
sizes = 'DimensionOrder="XYZCT" Type="uint8" SizeX="6" SizeY="5" SizeZ="2" SizeC="1" SizeT="1"'
Path("set/s.companion.ome").write_text(f"<OME><Image><Pixels {sizes}>{planes}</Pixels></Image></OME>")
for z in range(2):
    pointer = '<OME><BinaryOnly MetadataFile="s.companion.ome"/></OME>'
    tifffile.imwrite(f"set/{z}.tif", voxels[z], description=pointer, metadata=None)

root = zarr.open_group("c.zarr")
for name in ["a", "b"]:
    image = root.create_group(name)
    image["0"] = voxels
    image.attrs["multiscales"] = [{"axes": list("zyx"), "datasets": [{"path": "0"}]}]
shutil.make_archive("c", "zip", "c.zarr")
zarr.open_group(zarr.N5Store("c.n5"))["raw"] = voxels

voxels.tofile("d.raw")
Path("d.nhdr").write_text("NRRD0004\ntype: uint8\ndimension: 3\nsizes: 6 5 2\nencoding: raw\ndata file: d.raw\n")
voxels.tofile("m.raw")
Path("m.mhd").write_text("ObjectType = Image\nNDims = 3\nDimSize = 6 5 2\nElementType = MET_UCHAR\nElementDataFile = m.raw\n")
nibabel.Nifti1Pair(voxels, np.eye(4)).to_filename("p.img")


def element(group: int, number: int, kind: str, value: bytes) -> bytes:
    value += b" " * (len(value) % 2)
    return struct.pack("<HH2s" + ("2xI" if kind == "OW" else "H"), group, number, kind.encode(), len(value)) + value


for series, folder in enumerate("ab"):
    for z in range(3):
        Path(f"study/{folder}/{z}.dcm").write_bytes(
            bytes(128)
            + b"DICM"
            + element(0x02, 0x10, "UI", b"1.2.840.10008.1.2.1\0")
            + element(0x08, 0x18, "UI", f"1.{series}.1{z}".encode())
            + element(0x20, 0x0E, "UI", f"1.1{series}".encode())
            + element(0x20, 0x32, "DS", f"0\\0\\{z}".encode())
            + element(0x20, 0x37, "DS", b"1\\0\\0\\0\\1\\0")
            + b"".join(element(0x28, n, "US", struct.pack("<H", v)) for n, v in [(0x10, 5), (0x11, 6), (0x100, 8)])
            + element(0x7FE0, 0x10, "OW", voxels[0].tobytes())
        )
