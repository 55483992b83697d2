// The ranges of a brick's cells. Whole rows are folded as vectors, first over a cell's planes and rows, then along x.
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "../cpu/simd/unaligned.h"

#define FN inline __attribute__((always_inline))

namespace {

struct Axis {
  int cells, cellSize, aprons;
  int reach() const { return cellSize + aprons; }
  int stored() const { return cells * cellSize + aprons; }
};

// Folds the values at some rows of some planes, for the BYTES that start at each.
template <class T, int BYTES>
struct Fold {
  typedef T Vector __attribute__((vector_size(BYTES)));
  static const int LANES = BYTES / sizeof(T);
  Vector low, high;

  FN Fold(T least, T most) : low(Vector{} + most), high(Vector{} + least) {}

  // NaN takes the lower bound away and leaves the upper one.
  FN void take(const T *lows, const T *highs, T least) {
    Vector a, b;
    memcpy(&a, lows, BYTES), memcpy(&b, highs, BYTES);
    if (T(0.5f) != 0) a = a > least ? a : least;
    low = a < low ? a : low;
    high = b > high ? b : high;
  }

  FN void store(T *lows, T *highs) { memcpy(lows, &low, BYTES), memcpy(highs, &high, BYTES); }
};

template <class T, int BYTES>
FN void measureBy(const T *voxels, const Axis *axes, T least, T most, float *cells, float *whole) {
  const Axis x = axes[0], y = axes[1], z = axes[2];
  const int width = x.stored(), plane = width * y.stored(), lanes = Fold<T, BYTES>::LANES;
  // A layer of cells, not yet folded along x: a few thousand values at most.
  const int layer = y.cells * width, room = layer + lanes + x.reach();
  T *lows = static_cast<T *>(__builtin_alloca(2 * room * sizeof(T))), *highs = lows + room;
  for (int i = layer; i < room; i++) lows[i] = most, highs[i] = least;
  float *cellLows = cells, *cellHighs = cells + x.cells * y.cells * z.cells;
  T lowest = most, highest = least;

  for (int cellZ = 0; cellZ < z.cells; cellZ++) {
    for (int cellY = 0; cellY < y.cells; cellY++) {
      const T *corner = voxels + cellZ * z.cellSize * plane + cellY * y.cellSize * width;
      for (int next = 0; next < width; next += lanes) {
        const int at = next < width - lanes ? next : width - lanes;
        Fold<T, BYTES> fold(least, most);
        for (int k = 0; k < z.reach(); k++) {
          const T *row = corner + k * plane + at;
          if (y.reach() == 6) {
#pragma GCC unroll 6
            for (int j = 0; j < 6; j++) fold.take(row + j * width, row + j * width, least);
          } else {
            for (int j = 0; j < y.reach(); j++) fold.take(row + j * width, row + j * width, least);
          }
        }
        fold.store(lows + cellY * width + at, highs + cellY * width + at);
      }
    }
    for (int at = 0; at < layer; at += lanes) {
      Fold<T, BYTES> fold(least, most);
      for (int i = at; i < at + x.reach(); i++) fold.take(lows + i, highs + i, least);
      fold.store(lows + at, highs + at);
    }
    for (int row = 0; row < layer; row += width) {
      for (int at = row; at < row + x.cells * x.cellSize; at += x.cellSize) {
        *cellLows++ = lows[at], *cellHighs++ = highs[at];
        lowest = lows[at] < lowest ? lows[at] : lowest, highest = highs[at] > highest ? highs[at] : highest;
      }
    }
  }
  whole[0] = lowest, whole[1] = highest;
}

template <class T, int BYTES>
FN void measureAs(const void *voxels, const Axis *axes, T least, T most, float *cells, float *whole) {
  if (axes[0].stored() * sizeof(T) >= BYTES) {
    measureBy<T, BYTES>(static_cast<const T *>(voxels), axes, least, most, cells, whole);
  } else {
    measureBy<T, sizeof(T)>(static_cast<const T *>(voxels), axes, least, most, cells, whole);
  }
}

template <int BYTES>
FN void measure(const void *voxels, int format, const Axis *axes, float *cells, float *whole) {
  if (format == 0) measureAs<uint8_t, BYTES>(voxels, axes, 0, UINT8_MAX, cells, whole);
  if (format == 1) measureAs<uint16_t, BYTES>(voxels, axes, 0, UINT16_MAX, cells, whole);
  if (format == 2) measureAs<float, BYTES>(voxels, axes, -FLT_MAX, FLT_MAX, cells, whole);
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
  if (axes[0].stored() == 1) {
    const Axis flat = axes[0];
    axes[0] = axes[1], axes[1] = axes[2], axes[2] = flat;
  }
  if (wide) {
    measureWide(voxels, format, axes, cells, whole);
  } else {
    measure<16>(voxels, format, axes, cells, whole);
  }
}
