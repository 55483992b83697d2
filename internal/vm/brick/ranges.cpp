// The ranges of a brick's cells. Whole planes and rows are folded as vectors: along z, then y, then x.
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "../../device/cpu/simd/unaligned.h"

#define FN inline __attribute__((always_inline))

namespace {

// The size of Cells, which ranges.go checks.
const int BRICK_CELLS = 512;

struct Axis {
  int cells, cellSize, aprons;
  int reach() const { return cellSize + aprons; }
  int stored() const { return cells * cellSize + aprons; }
};

template <class T>
struct Bounds {
  T *lows, *highs;
  FN Bounds operator+(int offset) const { return {lows + offset, highs + offset}; }
};

// Sets count bounds, each from reach others that lie stride apart. RAW says that those are the voxels themselves.
template <class T, int BYTES, bool RAW, int REACH>
FN void foldBy(Bounds<T> to, Bounds<const T> from, int count, int stride, int reach, T typeMin) {
  typedef T Vector __attribute__((vector_size(BYTES)));
  const int lanes = BYTES / sizeof(T);
  const bool isFloat = T(0.5f) != 0;
  for (int next = 0; next < count; next += lanes) {
    // The last vector overlaps the one before, rather than run past the end.
    const int at = next < count - lanes ? next : count - lanes;
    Vector low = {}, high = {};
#pragma GCC unroll 6
    for (int i = 0; i < (REACH ? REACH : reach); i++) {
      Vector a, b;
      memcpy(&a, from.lows + at + i * stride, BYTES);
      memcpy(&b, (RAW ? from.lows : from.highs) + at + i * stride, BYTES);
      if (RAW && isFloat) {
        // NaN becomes the minimum, which takes the lower bound away and leaves the upper one.
        a = a > typeMin ? a : typeMin;
        b = a;
      }
      low = i == 0 ? a : a < low ? a : low;
      high = i == 0 ? b : b > high ? b : high;
    }
    memcpy(to.lows + at, &low, BYTES);
    memcpy(to.highs + at, &high, BYTES);
  }
}

template <class T, int BYTES, bool RAW>
FN void fold(Bounds<T> to, Bounds<const T> from, int count, int stride, int reach, T typeMin) {
  // Cells of 4 voxels with their aprons are the common case, and get an unrolled loop.
  if (reach == 6) return foldBy<T, BYTES, RAW, 6>(to, from, count, stride, reach, typeMin);
  foldBy<T, BYTES, RAW, 0>(to, from, count, stride, reach, typeMin);
}

template <class T>
FN Bounds<const T> readOnly(Bounds<T> bounds) {
  return {bounds.lows, bounds.highs};
}

template <class T, int BYTES>
FN void measureBy(const T *voxels, const Axis *axes, T typeMin, float *cells, float *whole) {
  const Axis x = axes[0], y = axes[1], z = axes[2];
  const int width = x.stored(), plane = width * y.stored(), layer = y.cells * width;
  // A plane has at most 130² values, unless it is all of a tile, which needs no folding along z.
  const int flatSize = z.reach() > 1 ? plane : 0, rowsSize = z.cells * layer;
  T *room = static_cast<T *>(__builtin_alloca(2 * (flatSize + 2 * rowsSize) * sizeof(T)));
  auto take = [&](int size) {
    const Bounds<T> taken = {room, room + size};
    room += 2 * size;
    return taken;
  };
  const Bounds<T> flat = take(flatSize), rows = take(rowsSize), folded = take(rowsSize);

  for (int cellZ = 0; cellZ < z.cells; cellZ++) {
    const Bounds<const T> raw = Bounds<const T>{voxels, voxels} + cellZ * z.cellSize * plane;
    if (flatSize > 0) fold<T, BYTES, true>(flat, raw, plane, plane, z.reach(), typeMin);
    for (int cellY = 0; cellY < y.cells; cellY++) {
      const Bounds<T> row = rows + (cellZ * layer + cellY * width);
      if (flatSize > 0) {
        fold<T, BYTES, false>(row, readOnly(flat) + cellY * y.cellSize * width, width, width, y.reach(), typeMin);
      } else {
        fold<T, BYTES, true>(row, raw + cellY * y.cellSize * width, width, width, y.reach(), typeMin);
      }
    }
  }
  fold<T, BYTES, false>(folded, readOnly(rows), rowsSize - x.reach() + 1, 1, x.reach(), typeMin);

  T lows[BRICK_CELLS], highs[BRICK_CELLS];
  for (int row = 0, cell = 0; row < rowsSize; row += width) {
    for (int at = row; at < row + x.cells * x.cellSize; at += x.cellSize, cell++) {
      lows[cell] = folded.lows[at];
      highs[cell] = folded.highs[at];
    }
  }
  T lowest = lows[0], highest = highs[0];
  for (int cell = 0; cell < BRICK_CELLS; cell++) {
    cells[cell] = lows[cell];
    cells[BRICK_CELLS + cell] = highs[cell];
    lowest = lows[cell] < lowest ? lows[cell] : lowest;
    highest = highs[cell] > highest ? highs[cell] : highest;
  }
  whole[0] = lowest;
  whole[1] = highest;
}

template <class T, int BYTES>
FN void measureAs(const void *voxels, const Axis *axes, T typeMin, float *cells, float *whole) {
  if (axes[0].stored() * sizeof(T) >= BYTES) {
    measureBy<T, BYTES>(static_cast<const T *>(voxels), axes, typeMin, cells, whole);
  } else {
    measureBy<T, sizeof(T)>(static_cast<const T *>(voxels), axes, typeMin, cells, whole);
  }
}

template <int BYTES>
FN void measure(const void *voxels, int format, const Axis *axes, float *cells, float *whole) {
  if (format == 0) measureAs<uint8_t, BYTES>(voxels, axes, 0, cells, whole);
  if (format == 1) measureAs<uint16_t, BYTES>(voxels, axes, 0, cells, whole);
  if (format == 2) measureAs<float, BYTES>(voxels, axes, -FLT_MAX, cells, whole);
}

#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
void measureWide(const void *voxels, int format, const Axis *axes, float *cells, float *whole) {
  measure<32>(voxels, format, axes, cells, whole);
}

}  // namespace

extern "C" void measureCells(const void *voxels, int format, const int *geometry, int wide, float *cells, float *whole) {
  Axis axes[3];
  memcpy(axes, geometry, sizeof axes);
  // A tile across x has rows of one voxel. Rotating the axes gives long rows, with the same order in memory.
  if (axes[0].stored() == 1) {
    const Axis flat = axes[0];
    axes[0] = axes[1];
    axes[1] = axes[2];
    axes[2] = flat;
  }
  if (wide) {
    measureWide(voxels, format, axes, cells, whole);
  } else {
    measure<16>(voxels, format, axes, cells, whole);
  }
}
