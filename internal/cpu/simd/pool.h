// Reading and writing the brick pool: what a GPU's texture unit does.
#pragma once

struct PoolBrick {
  Int first;  // the brick's first voxel, within its part
  Int part;
};

// Two voxels that are neighbours along x.
struct Pair {
  Float left, right;
};

// The eight voxels around a position.
struct Probe {
  PoolBrick brick;
  Int index;
  Float3 fraction;
  Pair rows[4];
  // For bytes, the rows with one more voxel at each end.
  Int words[4];
};

struct Strip {
  Float values[STRIP_SAMPLES];
};

FN Float lerp(Float from, Float to, Float weight) { return from + (to - from) * weight; }
FN Float lerp(Pair pair, Float weight) { return lerp(pair.left, pair.right, weight); }

FN Float lerp(Float a, Float b, Float c, Float d, Float first, Float second) {
  return lerp(lerp(a, b, first), lerp(c, d, first), second);
}

struct PoolAccess {
  Pool pool;

  FN int slotVoxels() const { return pool.width * pool.height * pool.depth; }

  FN PoolBrick poolBrick(Int slot) const { return {(slot & ((1 << pool.partBits) - 1)) * slotVoxels(), slot >> pool.partBits}; }

  // The 32 bits that start `shift` voxels after each lane's index.
  template <int SIZE>
  FN Int wordsAt(PoolBrick brick, Int index, int shift) const {
    const char *voxels = pool.voxels + shift * SIZE;
    if (__builtin_expect(pool.parts == 1, 1)) return gather<SIZE>(voxels, brick.first + index);
    return wordsInParts<SIZE>(voxels, (int64_t(slotVoxels()) << pool.partBits) * SIZE, brick.part, brick.first + index);
  }

  template <int SIZE>
  static __attribute__((noinline)) Int wordsInParts(const char *voxels, int64_t partBytes, Int part, Int index) {
    Int words = 0;
    for (Mask waiting = Mask(true); anyLane(waiting);) {
      int number = firstLane(part, waiting);
      Mask same = part == number;
      words = select(same, gather<SIZE>(voxels + number * partBytes, select(same, index, Int(0))), words);
      waiting = waiting && !same;
    }
    return words;
  }

  FN Float voxelAt(PoolBrick brick, Int index) const {
    if (pool.format == FORMAT_UINT8) return toFloat(wordsAt<1>(brick, index, 0) & 0xff);
    if (pool.format == FORMAT_UINT16) return toFloat(wordsAt<2>(brick, index, 0) & 0xffff);
    return asFloats(wordsAt<4>(brick, index, 0));
  }

  static FN Pair middleBytes(Int word) { return {toFloat((word >> 8) & 0xff), toFloat((word >> 16) & 0xff)}; }

  FN Pair pairAt(PoolBrick brick, Int index, int shift) const {
    if (pool.format == FORMAT_UINT8) return middleBytes(wordsAt<1>(brick, index, shift - 1));
    if (pool.format == FORMAT_FLOAT32) return {asFloats(wordsAt<4>(brick, index, shift)), asFloats(wordsAt<4>(brick, index, shift + 1))};
    Int word = wordsAt<2>(brick, index, shift);
    return {toFloat(word & 0xffff), toFloat((word >> 16) & 0xffff)};
  }

  FN Float betweenVoxels(PoolBrick brick, Int index, Float weight) const { return lerp(pairAt(brick, index, 0), weight); }

  FN int rowShift(int row) const { return (row & 1) * pool.width + (row >> 1) * pool.width * pool.height; }

  static FN Float withinBrick(Float position, int size) { return min(max(position, Float(0.5f)), Float(float(size) - 1.5001f)); }

  FN void locate(PoolBrick brick, Float3 position, Probe &probe) const {
    position = Float3(withinBrick(position.x, pool.width), withinBrick(position.y, pool.height), withinBrick(position.z, pool.depth));
    Float3 corner = floor(position);
    probe.brick = brick;
    probe.index = toInt((corner.z * float(pool.height) + corner.y) * float(pool.width) + corner.x);
    probe.fraction = position - corner;
  }

  FN void load(Probe &probe) const {
    PoolBrick brick = probe.brick;
    if (pool.format == FORMAT_UINT8) {
      for (int row = 0; row < 4; row++) {
        probe.words[row] = wordsAt<1>(brick, probe.index, rowShift(row) - 1);
        probe.rows[row] = middleBytes(probe.words[row]);
      }
    } else {
      for (int row = 0; row < 4; row++) {
        probe.words[row] = 0;
        probe.rows[row] = pairAt(brick, probe.index, rowShift(row));
      }
    }
  }

  FN Probe probeAt(PoolBrick brick, Float3 position) const {
    Probe probe;
    locate(brick, position, probe);
    load(probe);
    return probe;
  }

  static FN Float valueOf(const Probe &p) {
    Float x = p.fraction.x;
    return lerp(lerp(p.rows[0], x), lerp(p.rows[1], x), lerp(p.rows[2], x), lerp(p.rows[3], x), p.fraction.y, p.fraction.z);
  }

  // Each stage is done for the whole strip before the next, so that the gathers' long latencies overlap.
  template <int FORMAT>
  static __attribute__((noinline)) void fetchStripOf(const Pool &from, const PoolBrick &brick, const Float3 &first,
                                                     const Float3 &stride, bool nearest, Strip &strip) {
    PoolAccess access = {from};
    access.pool.format = FORMAT;
    Probe probes[STRIP_SAMPLES];
#pragma GCC unroll 8
    for (int place = 0; place < STRIP_SAMPLES; place++) {
      Float3 position = first + stride * float(place);
      if (nearest) position = floor(position + Float3(0.5f, 0.5f, 0.5f));
      access.locate(brick, position, probes[place]);
    }
#pragma GCC unroll 8
    for (int place = 0; place < STRIP_SAMPLES; place++) access.load(probes[place]);
#pragma GCC unroll 8
    for (int place = 0; place < STRIP_SAMPLES; place++) strip.values[place] = valueOf(probes[place]);
  }

  FN void fetchStrip(PoolBrick brick, Float3 first, Float3 stride, bool nearest, Mask lanes, Strip &strip) const {
    if (!anyLane(lanes)) {
      for (Float &value : strip.values) value = 0.0f;
    } else if (pool.format == FORMAT_UINT8) {
      fetchStripOf<FORMAT_UINT8>(pool, brick, first, stride, nearest, strip);
    } else if (pool.format == FORMAT_UINT16) {
      fetchStripOf<FORMAT_UINT16>(pool, brick, first, stride, nearest, strip);
    } else {
      fetchStripOf<FORMAT_FLOAT32>(pool, brick, first, stride, nearest, strip);
    }
  }

  static FN Float valueIn(const Strip &strip, int place) { return strip.values[place]; }

  // The difference between the values half a voxel to either side, from the two planes of the probe and the next one on
  // the nearer side.
  static FN Float slopeAcross(Float lower, Float upper, Float outer, Float fraction) {
    Float outerSlope = select(fraction < 0.5f, lower - outer, outer - upper);
    return lerp(upper - lower, outerSlope, abs(fraction - 0.5f));
  }

  FN Float3 gradientOf(const Probe &p) const {
    Float3 f = p.fraction;
    Float along[4], outer[4];
    for (int row = 0; row < 4; row++) {
      along[row] = lerp(p.rows[row], f.x);
      if (pool.format == FORMAT_UINT8) {
        outer[row] = toFloat(select(f.x < 0.5f, p.words[row], p.words[row] >> 24) & 0xff);
      } else {
        outer[row] = voxelAt(p.brick, p.index + select(f.x < 0.5f, Int(-1), Int(2)) + rowShift(row));
      }
    }
    Int outerY = p.index + select(f.y < 0.5f, Int(-rowShift(1)), Int(2 * rowShift(1)));
    Int outerZ = p.index + select(f.z < 0.5f, Int(-rowShift(2)), Int(2 * rowShift(2)));
    return Float3(
        slopeAcross(lerp(p.rows[0].left, p.rows[1].left, p.rows[2].left, p.rows[3].left, f.y, f.z),
                    lerp(p.rows[0].right, p.rows[1].right, p.rows[2].right, p.rows[3].right, f.y, f.z),
                    lerp(outer[0], outer[1], outer[2], outer[3], f.y, f.z), f.x),
        slopeAcross(lerp(along[0], along[2], f.z), lerp(along[1], along[3], f.z),
                    lerp(lerp(pairAt(p.brick, outerY, 0), f.x), lerp(pairAt(p.brick, outerY, rowShift(2)), f.x), f.z), f.y),
        slopeAcross(lerp(along[0], along[1], f.y), lerp(along[2], along[3], f.y),
                    lerp(lerp(pairAt(p.brick, outerZ, 0), f.x), lerp(pairAt(p.brick, outerZ, rowShift(1)), f.x), f.y), f.z));
  }

  // For a pool of floats. The indices are consecutive, and the lanes a run from the first.
  FN void storeVoxels(int slot, Int index, Float values, Mask lanes) const {
    char *first = pool.voxels + (int64_t(slot) * slotVoxels() + index.v[0]) * 4;
    if (countLanes(lanes) == LANES) {
      memcpy(first, &values.v, sizeof values.v);
    } else {
      memcpy(first, &values.v, size_t(countLanes(lanes)) * 4);
    }
  }
};
