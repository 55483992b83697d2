"""Writes streams with numcodecs (`write`), or reads Blosc frames with it (`check FILE`), as JSON."""

import json
import sys
from base64 import b64decode, b64encode

import numcodecs as nc
import numpy as np

random = np.random.default_rng(1)


def ramp(count, dtype):
    return (np.arange(count) // 7 + random.integers(0, 3, count)).astype(dtype)


def cases():
    # Noise that repeats after more than 8 KiB makes BloscLZ use its far matches.
    far = np.tile(np.concatenate([random.integers(0, 256, 3000), np.zeros(7000)]).astype("u1"), 3)
    for name in nc.blosc.list_compressors():
        yield nc.Blosc(name, 9, 0), far
        yield nc.Blosc(name, 0, 1), ramp(100, "u2")
        for shuffle in 0, 1, 2:
            for count, dtype in (1024, "u1"), (1003, "u2"), (2048, "f4"), (520, "i8"), (8, "u2"):
                yield nc.Blosc(name, 5, shuffle, 1024), ramp(count, dtype)
    for shuffle in 1, 2:
        yield nc.Blosc("lz4", 1, shuffle), ramp(100_003, "u2")
    for codec in nc.Zstd(3), nc.GZip(), nc.Zlib(), nc.BZ2(), nc.LZMA(preset=1), nc.LZ4(), nc.CRC32(), nc.Adler32():
        yield codec, ramp(1500, "u2")
    yield nc.LZMA(preset=0), random.integers(0, 256, 999).astype("u1")
    yield nc.Shuffle(4), ramp(333, "f4")
    for dtype, stored in ("<u2", "<u2"), (">i4", "i1"), ("<i8", ">i2"), ("<f4", "<f4"), ("<f8", "<f4"):
        yield nc.Delta(dtype, stored), (ramp(300, "f8") * 1.1 - 3 * (dtype != "<u2")).astype(dtype)
    yield nc.FixedScaleOffset(1000, 10, "<f8", "u1"), 1000 + random.random(99) * 20
    yield nc.FixedScaleOffset(-3, 7, "<f4", "<i2"), random.normal(size=99).astype("f4")
    yield nc.Quantize(2, "<f8", "<f2"), random.normal(size=99)
    yield nc.AsType("<i2", "<i8"), ramp(99, "i8") - 5
    yield nc.AsType("<f8", "<f2"), random.normal(size=99).astype("f2")
    yield nc.PackBits(), random.random(99) > 0.5


def text(data):
    return b64encode(nc.compat.ensure_bytes(data)).decode()


if sys.argv[1] == "write":
    samples = [(codec, codec.encode(values)) for codec, values in cases()]
    json.dump([{"Config": c.get_config(), "Encoded": text(e), "Decoded": text(c.decode(e))} for c, e in samples], sys.stdout)
else:
    for sample in json.load(open(sys.argv[2])):
        assert nc.Blosc().decode(b64decode(sample["Encoded"])) == b64decode(sample["Decoded"])
