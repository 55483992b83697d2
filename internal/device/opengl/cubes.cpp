// Giving each voxel of a brick the cube of 2×2×2 that starts at it.
#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace {

#ifdef __SSE2__
template <int BYTES>
void zip(__m128i &a, __m128i &b) {
  const __m128i low = BYTES == 1 ? _mm_unpacklo_epi8(a, b) : BYTES == 2 ? _mm_unpacklo_epi16(a, b) : BYTES == 4 ? _mm_unpacklo_epi32(a, b) : _mm_unpacklo_epi64(a, b);
  b = BYTES == 1 ? _mm_unpackhi_epi8(a, b) : BYTES == 2 ? _mm_unpackhi_epi16(a, b) : BYTES == 4 ? _mm_unpackhi_epi32(a, b) : _mm_unpackhi_epi64(a, b);
  a = low;
}

// Makes the cubes of as many voxels as a vector holds. They go past the caches, which a slot's old content would only
// be read into.
template <class T>
void expandVector(T *cubes, const T *voxels, int row, int plane) {
  __m128i v[8];
#pragma GCC unroll 4
  for (int i = 0; i < 4; i++) {
    const T *pair = voxels + i % 2 * row + i / 2 * plane;
    v[2 * i] = _mm_loadu_si128((const __m128i *)pair), v[2 * i + 1] = _mm_loadu_si128((const __m128i *)(pair + 1));
    zip<sizeof(T)>(v[2 * i], v[2 * i + 1]);
  }
#pragma GCC unroll 2
  for (int half = 0; half < 2; half++) {
    __m128i a = v[half], b = v[2 + half], c = v[4 + half], d = v[6 + half], *to = (__m128i *)cubes + 4 * half;
    zip<2 * sizeof(T)>(a, b), zip<2 * sizeof(T)>(c, d), zip<4 * sizeof(T)>(a, c), zip<4 * sizeof(T)>(b, d);
    _mm_stream_si128(to, a), _mm_stream_si128(to + 1, c), _mm_stream_si128(to + 2, b), _mm_stream_si128(to + 3, d);
  }
}
#endif

// Makes the cubes from one voxel up to an end, and returns where it stopped.
template <class T>
int expandRun(T *cubes, const T *voxels, int row, int plane, int at, int end) {
  for (; at < end; at++) {
#ifdef __SSE2__
    const int lanes = 16 / sizeof(T);
    if (uintptr_t(cubes + 8 * at) % 16 == 0) {
      for (; at + lanes < end; at += lanes) expandVector(cubes + 8 * at, voxels + at, row, plane);
    }
#endif
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) memcpy(cubes + 8 * at + 2 * i, voxels + at + i % 2 * row + i / 2 * plane, 2 * sizeof(T));
  }
  return at;
}

// Neighbours that would lie past the brick's end are replaced by nearer voxels.
template <class T>
void expand(T *cubes, const T *voxels, int row, int plane, int count) {
  int at = expandRun(cubes, voxels, row, plane, 0, count - plane - row - 1);
  at = expandRun(cubes, voxels, row, 0, at, count - row - 1);
  at = expandRun(cubes, voxels, 0, 0, at, count - 1);
  for (int i = 0; i < 8; i++) cubes[8 * at + i] = voxels[at];
#ifdef __SSE2__
  _mm_sfence();
#endif
}

}  // namespace

extern "C" void expandToCubes(void *cubes, const void *voxels, int voxelBytes, int row, int plane, int count) {
  if (voxelBytes == 1) return expand((uint8_t *)cubes, (const uint8_t *)voxels, row, plane, count);
  expand((uint16_t *)cubes, (const uint16_t *)voxels, row, plane, count);
}
