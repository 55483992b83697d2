// The ranges of a brick's cells, in loops that the compiler turns into SIMD.
#include <float.h>
#include <stdint.h>

namespace {

struct Geometry {
  int count[3];  // cells on each axis
  int size[3];
  int aprons[3];
};

// NaN takes the lower bound away and leaves the upper one.
template <class T>
T lower(T low, T value) { return value >= low ? low : value; }
template <>
float lower(float low, float value) {
  float number = value == value ? value : -FLT_MAX;
  return number < low ? number : low;
}
template <class T>
T higher(T high, T value) { return value > high ? value : high; }

template <class T>
void measure(const T *__restrict voxels, const Geometry &g, T least, T most, float *cells) {
  const int width = g.count[0] * g.size[0] + g.aprons[0];
  const int height = g.count[1] * g.size[1] + g.aprons[1];
  const int rows = g.size[1] + g.aprons[1];
  const int band = rows * width;  // what a row of cells covers of one plane: some thousands of voxels at most
  float *lows = cells, *highs = cells + g.count[0] * g.count[1] * g.count[2];
  T *__restrict low = static_cast<T *>(__builtin_alloca(band * sizeof(T)));
  T *__restrict high = static_cast<T *>(__builtin_alloca(band * sizeof(T)));
  for (int cellZ = 0; cellZ < g.count[2]; cellZ++) {
    for (int cellY = 0; cellY < g.count[1]; cellY++) {
      for (int i = 0; i < band; i++) low[i] = most, high[i] = least;
      for (int z = 0; z < g.size[2] + g.aprons[2]; z++) {
        const T *plane = voxels + ((cellZ * g.size[2] + z) * height + cellY * g.size[1]) * width;
        for (int i = 0; i < band; i++) low[i] = lower(low[i], plane[i]), high[i] = higher(high[i], plane[i]);
      }
      for (int row = 1; row < rows; row++) {
        for (int x = 0; x < width; x++) {
          low[x] = lower(low[x], low[row * width + x]), high[x] = higher(high[x], high[row * width + x]);
        }
      }
      for (int cellX = 0; cellX < g.count[0]; cellX++) {
        T cellLow = most, cellHigh = least;
        for (int x = cellX * g.size[0]; x < (cellX + 1) * g.size[0] + g.aprons[0]; x++) {
          cellLow = lower(cellLow, low[x]), cellHigh = higher(cellHigh, high[x]);
        }
        *lows++ = cellLow;
        *highs++ = cellHigh;
      }
    }
  }
}

}  // namespace

extern "C" void measureCells(const void *voxels, int format, const int *geometry, float *cells) {
  Geometry g;
  for (int axis = 0; axis < 3; axis++) {
    g.count[axis] = geometry[axis], g.size[axis] = geometry[3 + axis], g.aprons[axis] = geometry[6 + axis];
  }
  if (format == 0) measure<uint8_t>(static_cast<const uint8_t *>(voxels), g, 0, UINT8_MAX, cells);
  if (format == 1) measure<uint16_t>(static_cast<const uint16_t *>(voxels), g, 0, UINT16_MAX, cells);
  if (format == 2) measure<float>(static_cast<const float *>(voxels), g, -FLT_MAX, FLT_MAX, cells);
}
