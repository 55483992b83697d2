// Sampling for a packet whose lanes all lie among the same 4×4×4 voxels, as they do where a voxel is two pixels wide or
// more. The cube takes 16 loads where the lanes would take 64, and permutes then hand each lane its voxels.
#pragma once

template <int FORMAT>
struct Cube;

// A lane's place in the cube: which row, counted y + 4 z, and which voxel of it.
struct InCube {
  Int row, column;
};

FN __m128i rowOf32(const char *first, int64_t pitch) {
  __m128i rows = _mm_cvtsi32_si128(loadUnaligned<int>(first));
  rows = _mm_insert_epi32(rows, loadUnaligned<int>(first + pitch), 1);
  rows = _mm_insert_epi32(rows, loadUnaligned<int>(first + 2 * pitch), 2);
  return _mm_insert_epi32(rows, loadUnaligned<int>(first + 3 * pitch), 3);
}

FN __m128i rowOf64(const char *first, int64_t pitch) {
  return _mm_insert_epi64(_mm_cvtsi64_si128(loadUnaligned<int64_t>(first)), loadUnaligned<int64_t>(first + pitch), 1);
}

FN __m512i join(__m128i a, __m128i b, __m128i c, __m128i d) {
  __m512i all = _mm512_mask_broadcast_i32x4(_mm512_maskz_broadcast_i32x4(0x000f, a), 0x00f0, b);
  return _mm512_mask_broadcast_i32x4(_mm512_mask_broadcast_i32x4(all, 0x0f00, c), 0xf000, d);
}

template <>
struct Cube<FORMAT_UINT8> {
  __m512i rows;
  FN Cube(const char *first, int64_t row, int64_t plane)
      : rows(join(rowOf32(first, row), rowOf32(first + plane, row), rowOf32(first + 2 * plane, row), rowOf32(first + 3 * plane, row))) {}

  FN Pair pair(InCube at, int rowsOn) const {
    __m512i row = _mm512_maskz_permutexvar_epi32(0xffff, __m512i((at.row + rowsOn).v), rows);
    Int byte = at.column + ((laneNumbers() & 3) * 4 + int(0x80808000));
    return {toFloat(IntVector(_mm512_shuffle_epi8(row, __m512i(byte.v)))), toFloat(IntVector(_mm512_shuffle_epi8(row, __m512i((byte + 1).v))))};
  }
};

template <>
struct Cube<FORMAT_UINT16> {
  __m512i halves[2];
  FN Cube(const char *first, int64_t row, int64_t plane) {
    for (int i = 0; i < 2; i++, first += 2 * plane) {
      halves[i] = join(rowOf64(first, row), rowOf64(first + 2 * row, row), rowOf64(first + plane, row), rowOf64(first + plane + 2 * row, row));
    }
  }

  FN Pair pair(InCube at, int rowsOn) const {
    Int voxel = (at.row << 2) + at.column;
    Int both = IntVector(_mm512_permutex2var_epi16(halves[0], __m512i(((voxel << 16) + voxel + (4 * rowsOn * 0x10001 + 0x10000)).v), halves[1]));
    return {toFloat(both & 0xffff), toFloat((both >> 16) & 0xffff)};
  }
};

template <>
struct Cube<FORMAT_FLOAT32> {
  __m512i planes[4];
  FN Cube(const char *first, int64_t row, int64_t plane) {
    for (int z = 0; z < 4; z++, first += plane) {
      planes[z] = join(loadUnaligned<__m128i>(first), loadUnaligned<__m128i>(first + row), loadUnaligned<__m128i>(first + 2 * row),
                       loadUnaligned<__m128i>(first + 3 * row));
    }
  }

  FN Float voxel(Int index) const {
    __m512i near = _mm512_permutex2var_epi32(planes[0], __m512i(index.v), planes[1]);
    __m512i far = _mm512_permutex2var_epi32(planes[2], __m512i(index.v), planes[3]);
    return asFloats(select(index < 32, IntVector(near), IntVector(far)));
  }

  FN Pair pair(InCube at, int rowsOn) const {
    Int index = (at.row << 2) + at.column + 4 * rowsOn;
    return {voxel(index), voxel(index + 1)};
  }
};

// Samples a strip of a brick of EDGE³ stored voxels. Corners holds each sample's cube, as x, y, z and a spare lane.
template <int FORMAT, int EDGE>
FN void sampleCubes(const char *brick, Float corners, Float3 first, Float3 stride, Strip &strip) {
  const int size = 1 << FORMAT;
  Int offsets = toInt(corners * FloatVector{1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0});
  asm("" : "+m"(corners), "+m"(offsets));
#pragma GCC unroll 4
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    Cube<FORMAT> cube(brick + (offsets.v[4 * i] + offsets.v[4 * i + 1] + offsets.v[4 * i + 2]) * size, EDGE * size, EDGE * EDGE * size);
    Float3 position = first + stride * float(i) - Float3(corners.v[4 * i], corners.v[4 * i + 1], corners.v[4 * i + 2]);
    Float3 whole = floor(position), f = position - whole;
    InCube at = {toInt(whole.z * 4.0f + whole.y), toInt(whole.x)};
    strip.values[i] = lerp(lerp(cube.pair(at, 0), f.x), lerp(cube.pair(at, 1), f.x), lerp(cube.pair(at, 4), f.x), lerp(cube.pair(at, 5), f.x), f.y, f.z);
  }
}
