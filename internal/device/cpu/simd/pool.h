// Reading and writing the brick pool: what a GPU's texture unit does.
//
// Voxels are copied lane by lane into vectors rather than gathered. That is twice as fast on AMD's processors, has no
// limit on the pool's size, and works on every instruction set.
#pragma once

typedef int64_t LongVector __attribute__((vector_size(8 * LANES)));

struct PoolBrick {
  Int slot;
};

// For each lane, a voxel's place in the pool.
struct Places {
  LongVector of;
};

// Two voxels that are neighbours along x.
struct Pair {
  Float left, right;
};

// A position among eight voxels: the first of them in its brick, and how far on from it.
struct Probe {
  PoolBrick brick;
  Int index;
  Float3 fraction;
};

struct Strip {
  Float values[STRIP_SAMPLES];
};

FN Float lerp(Float from, Float to, Float weight) { return from + (to - from) * weight; }
FN Float lerp(Pair pair, Float weight) { return lerp(pair.left, pair.right, weight); }

FN Float lerp(Float a, Float b, Float c, Float d, Float first, Float second) {
  return lerp(lerp(a, b, first), lerp(c, d, first), second);
}

template <class T>
FN T loadUnaligned(const char *from) {
  T value;
  memcpy(&value, from, sizeof value);
  return value;
}

// Keeps a value in a general register, or the compiler would turn the copying into slower vector inserts.
template <class T>
FN T scalar(T value) {
  asm("" : "+r"(value));
  return value;
}

// Two rows of two voxels, as they were copied.
template <int FORMAT>
struct Quad;

template <>
struct Quad<FORMAT_UINT8> {
  uint32_t words[LANES];
  FN void copy(int lane, const char *first, const char *second) {
#ifdef __x86_64__
    // A load into a register's low half keeps the high one, which spares a shift and an or.
    uint32_t word = loadUnaligned<uint32_t>(second - 2);
    asm("movw %1, %w0" : "+r"(word) : "m"(*reinterpret_cast<const char(*)[2]>(first)));
    words[lane] = word;
#else
    words[lane] = scalar(loadUnaligned<uint16_t>(first) | uint32_t(loadUnaligned<uint16_t>(second)) << 16);
#endif
  }
  FN Pair row(int number) const {
    Int word = loadUnaligned<IntVector>(reinterpret_cast<const char *>(words)) >> (16 * number);
    return {toFloat(word & 0xff), toFloat((word >> 8) & 0xff)};
  }
};

template <>
struct Quad<FORMAT_UINT16> {
  uint32_t words[2][LANES];
  FN void copy(int lane, const char *first, const char *second) {
    words[0][lane] = scalar(loadUnaligned<uint32_t>(first));
    words[1][lane] = scalar(loadUnaligned<uint32_t>(second));
  }
  FN Pair row(int number) const {
    Int word = loadUnaligned<IntVector>(reinterpret_cast<const char *>(words[number]));
    return {toFloat(word & 0xffff), toFloat((word >> 16) & 0xffff)};
  }
};

template <>
struct Quad<FORMAT_FLOAT32> {
  uint64_t words[2][LANES];
  FN void copy(int lane, const char *first, const char *second) {
    words[0][lane] = scalar(loadUnaligned<uint64_t>(first));
    words[1][lane] = scalar(loadUnaligned<uint64_t>(second));
  }
  FN Pair row(int number) const {
    LongVector both;
    memcpy(&both, words[number], sizeof both);
    return {asFloats(__builtin_convertvector(both, IntVector)), asFloats(__builtin_convertvector(both >> 32, IntVector))};
  }
};

// The reading of one format. The functions that kernels reach are not inlined, which keeps the kernels small and lets
// each function have all the registers.
template <int FORMAT>
struct Voxels {
  static const int SIZE = 1 << FORMAT;

  static FN void place(const Pool &pool, PoolBrick brick, Int index, Places &places) {
    // Slots and their sizes have 32 bits, which tells the compiler that the short multiplication will do.
    LongVector slots = __builtin_convertvector(UintVector(brick.slot.v), LongVector);
    places.of = slots * int64_t(uint32_t(pool.width * pool.height * pool.depth)) + __builtin_convertvector(index.v, LongVector);
    asm("" : "+m"(places));
  }

  // Copies, from each place on, the quads whose rows lie `across` voxels apart, and which lie `beyond` apart.
  template <int COUNT>
  static FN void copy(const Pool &pool, const Places &places, int across, int beyond, Quad<FORMAT> (&quads)[COUNT]) {
    const char *rows[COUNT][2];
    for (int i = 0; i < COUNT; i++) {
      rows[i][0] = scalar(pool.voxels + int64_t(i * beyond) * SIZE);
      rows[i][1] = scalar(rows[i][0] + int64_t(across) * SIZE);
    }
#pragma GCC unroll 16
    for (int lane = 0; lane < LANES; lane++) {
      int64_t offset = places.of[lane] * SIZE;
      for (int i = 0; i < COUNT; i++) quads[i].copy(lane, rows[i][0] + offset, rows[i][1] + offset);
    }
    asm("" : "+m"(quads));
  }

  static FN Float between(const Quad<FORMAT> &quad, Float along, Float across) {
    return lerp(lerp(quad.row(0), along), lerp(quad.row(1), along), across);
  }

  static FN Float withinBrick(Float position, int size) { return min(max(position, Float(0.5f)), Float(float(size) - 1.5001f)); }

  static FN Probe probe(const Pool &pool, PoolBrick brick, Float3 position) {
    position = Float3(withinBrick(position.x, pool.width), withinBrick(position.y, pool.height), withinBrick(position.z, pool.depth));
    Float3 corner = floor(position);
    return {brick, toInt((corner.z * float(pool.height) + corner.y) * float(pool.width) + corner.x), position - corner};
  }

  // Each stage is done for all samples before the next, so that their latencies overlap.
  template <int COUNT>
  static FN void interpolate(const Pool &pool, const Probe *probes, Float *values) {
    Places places[COUNT];
    Quad<FORMAT> planes[COUNT][2];
    for (int i = 0; i < COUNT; i++) place(pool, probes[i].brick, probes[i].index, places[i]);
    for (int i = 0; i < COUNT; i++) copy(pool, places[i], pool.width, pool.width * pool.height, planes[i]);
    for (int i = 0; i < COUNT; i++) {
      Float3 f = probes[i].fraction;
      values[i] = lerp(between(planes[i][0], f.x, f.y), between(planes[i][1], f.x, f.y), f.z);
    }
  }

  static OUTLINED void strip(const Pool &pool, const PoolBrick &brick, const Float3 &first, const Float3 &stride, bool nearest,
                             Strip &strip) {
    Probe probes[STRIP_SAMPLES];
    for (int i = 0; i < STRIP_SAMPLES; i++) {
      Float3 position = first + stride * float(i);
      probes[i] = probe(pool, brick, nearest ? floor(position + Float3(0.5f, 0.5f, 0.5f)) : position);
    }
    interpolate<STRIP_SAMPLES>(pool, probes, strip.values);
  }

  static OUTLINED Float value(const Pool &pool, const Probe &probe) {
    Float value;
    interpolate<1>(pool, &probe, &value);
    return value;
  }

  // The difference between the values half a voxel to either side, from the two planes around the position and the next
  // one on the nearer side.
  static FN Float slope(Float lower, Float upper, Float outer, Float fraction) {
    return lerp(upper - lower, select(fraction < 0.5f, lower - outer, outer - upper), abs(fraction - 0.5f));
  }

  static OUTLINED Float3 gradient(const Pool &pool, const Probe &probe) {
    const int row = pool.width, plane = pool.width * pool.height;
    Float3 f = probe.fraction;
    Places inner, besideX, besideY, besideZ;
    place(pool, probe.brick, probe.index, inner);
    place(pool, probe.brick, probe.index + select(f.x < 0.5f, Int(-1), Int(2)), besideX);
    place(pool, probe.brick, probe.index + select(f.y < 0.5f, Int(-row), Int(2 * row)), besideY);
    place(pool, probe.brick, probe.index + select(f.z < 0.5f, Int(-plane), Int(2 * plane)), besideZ);
    Quad<FORMAT> planes[2], outerX[2], outerY[1], outerZ[1];
    copy(pool, inner, row, plane, planes);
    copy(pool, besideX, row, plane, outerX);
    copy(pool, besideY, plane, 0, outerY);
    copy(pool, besideZ, row, 0, outerZ);

    Pair a = planes[0].row(0), b = planes[0].row(1), c = planes[1].row(0), d = planes[1].row(1);
    Float beyondX = lerp(outerX[0].row(0).left, outerX[0].row(1).left, outerX[1].row(0).left, outerX[1].row(1).left, f.y, f.z);
    Float along[4] = {lerp(a, f.x), lerp(b, f.x), lerp(c, f.x), lerp(d, f.x)};
    return Float3(slope(lerp(a.left, b.left, c.left, d.left, f.y, f.z), lerp(a.right, b.right, c.right, d.right, f.y, f.z), beyondX, f.x),
                  slope(lerp(along[0], along[2], f.z), lerp(along[1], along[3], f.z), between(outerY[0], f.x, f.z), f.y),
                  slope(lerp(along[0], along[1], f.y), lerp(along[2], along[3], f.y), between(outerZ[0], f.x, f.y), f.z));
  }

  static OUTLINED Float tile(const Pool &pool, PoolBrick brick, Int index, int width, Float along, Float across) {
    Places places;
    Quad<FORMAT> quad[1];
    place(pool, brick, index, places);
    copy(pool, places, width, 0, quad);
    return between(quad[0], along, across);
  }

  static OUTLINED Float single(const Pool &pool, PoolBrick brick, Int index) {
    Places places;
    place(pool, brick, index, places);
    uint32_t words[LANES];
#pragma GCC unroll 16
    for (int lane = 0; lane < LANES; lane++) words[lane] = scalar(loadUnaligned<uint32_t>(pool.voxels + places.of[lane] * SIZE));
    Int word = loadUnaligned<IntVector>(reinterpret_cast<const char *>(words));
    return FORMAT == FORMAT_FLOAT32 ? asFloats(word) : toFloat(word & (FORMAT == FORMAT_UINT8 ? 0xff : 0xffff));
  }
};

#define BY_FORMAT(call)                                       \
  (pool.format == FORMAT_UINT8    ? Voxels<FORMAT_UINT8>::call  \
   : pool.format == FORMAT_UINT16 ? Voxels<FORMAT_UINT16>::call \
                                  : Voxels<FORMAT_FLOAT32>::call)

// What the kernels call.
struct PoolAccess {
  const Pool &pool;

  static FN PoolBrick poolBrick(Int slot) { return {slot}; }
  FN Float voxelAt(PoolBrick brick, Int index) const { return BY_FORMAT(single(pool, brick, index)); }

  FN Float betweenVoxels(PoolBrick brick, Int index, int width, Float along, Float across) const {
    return BY_FORMAT(tile(pool, brick, index, width, along, across));
  }

  FN Probe probeAt(PoolBrick brick, Float3 position) const { return Voxels<FORMAT_UINT8>::probe(pool, brick, position); }
  FN Float valueOf(const Probe &probe) const { return BY_FORMAT(value(pool, probe)); }
  FN Float3 gradientOf(const Probe &probe) const { return BY_FORMAT(gradient(pool, probe)); }

  FN void fetchStrip(PoolBrick brick, Float3 first, Float3 stride, bool nearest, Mask lanes, Strip &strip) const {
    if (anyLane(lanes)) return BY_FORMAT(strip(pool, brick, first, stride, nearest, strip));
    for (Float &value : strip.values) value = 0.0f;
  }

  static FN Float valueIn(const Strip &strip, int place) { return strip.values[place]; }

  // For a pool of floats. The indices are consecutive, and the lanes a run from the first.
  FN void storeVoxels(int slot, Int index, Float values, Mask lanes) const {
    char *first = pool.voxels + (int64_t(slot) * pool.width * pool.height * pool.depth + index.v[0]) * 4;
    if (countLanes(lanes) == LANES) {
      memcpy(first, &values.v, sizeof values.v);
    } else {
      memcpy(first, &values.v, size_t(countLanes(lanes)) * 4);
    }
  }
};
