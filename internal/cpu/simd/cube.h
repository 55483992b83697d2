// Sampling for a packet whose lanes all lie among the same 4×4×4 voxels, as they do where a voxel is two pixels wide or
// more. The cube takes 16 loads where the lanes would take 64, and permutes then hand each lane its voxels.
#pragma once

// The edge of a cubic brick, with its apron.
const int EDGE = 34;

template <int FORMAT>
struct Cube;

// A lane's place in the cube: which row, counted y + 4 z, and which voxel of it.
struct InCube {
  Int row, column;
};

FN __m128i rowOf64(const char *first, int64_t pitch) {
  return _mm_insert_epi64(_mm_cvtsi64_si128(loadUnaligned<int64_t>(first)), loadUnaligned<int64_t>(first + pitch), 1);
}

FN __m512i join(__m128i a, __m128i b, __m128i c, __m128i d) {
  __m512i all = _mm512_mask_broadcast_i32x4(_mm512_maskz_broadcast_i32x4(0x000f, a), 0x00f0, b);
  return _mm512_mask_broadcast_i32x4(_mm512_mask_broadcast_i32x4(all, 0x0f00, c), 0xf000, d);
}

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

// The first lane of each quarter gets the sum of its first three.
FN Int sumOfQuarters(Int parts) {
  return parts + IntVector(_mm512_bsrli_epi128(__m512i(parts.v), 4)) + IntVector(_mm512_bsrli_epi128(__m512i(parts.v), 8));
}

// For each quarter's x, y and z, where that voxel lies in a brick.
FN Int offsetsOf(Float corners) {
  return sumOfQuarters(toInt(corners * FloatVector{1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0, 1, EDGE, EDGE * EDGE, 0}));
}

// Samples a strip of a brick. Corners holds each sample's cube, as x, y, z and a spare lane.
template <int FORMAT>
FN void sampleCubes(const char *brick, Float corners, Float3 first, Float3 stride, Strip &strip) {
  const int size = 1 << FORMAT;
  Int offsets = offsetsOf(corners);
  asm("" : "+m"(corners), "+m"(offsets));
#pragma GCC unroll 4
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    Cube<FORMAT> cube(brick + offsets.v[4 * i] * size, EDGE * size, EDGE * EDGE * size);
    Float3 position = first + stride * float(i) - Float3(corners.v[4 * i], corners.v[4 * i + 1], corners.v[4 * i + 2]);
    Float3 whole = floor(position), f = position - whole;
    InCube at = {toInt(whole.z * 4.0f + whole.y), toInt(whole.x)};
    strip.values[i] = lerp(lerp(cube.pair(at, 0), f.x), lerp(cube.pair(at, 1), f.x), lerp(cube.pair(at, 4), f.x), lerp(cube.pair(at, 5), f.x), f.y, f.z);
  }
}

typedef short WordVector __attribute__((vector_size(64)));

FN Int words(__m512i first, WordVector index, __m512i second, __mmask32 wanted = ~0u) {
  return IntVector(_mm512_maskz_permutex2var_epi16(wanted, first, __m512i(index), second));
}

// Fills each lane with two of its own bytes in turn.
template <int FIRST, int SECOND>
FN Int spreadBytes(Int lanes) {
  Int order = (laneNumbers() & 3) * 0x04040404 + (FIRST | SECOND << 8) * 0x00010001;
  return IntVector(_mm512_shuffle_epi8(__m512i(lanes.v), __m512i(order.v)));
}

// Bytes are interpolated as integers, two multiply-adds to a plane, in half the instructions. The weights have 7 bits
// along x and 14 along y, much as a GPU's have 8; a position's fixed point puts them where a shuffle finds them.
template <>
FN void sampleCubes<FORMAT_UINT8>(const char *brick, Float corners, Float3 first, Float3 stride, Strip &strip) {
  const int X_BITS = 15, Y_BITS = 14, Z_BITS = 16, R = EDGE / 2;
  const WordVector fourRows = {0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1, 0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1,
                               0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1, 0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1};
  const WordVector evenWords = {0,  2,  4,  6,  8,  10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30,
                                32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56, 58, 60, 62};
  Int places = sumOfQuarters(toInt(corners * FloatVector{16, 1, 4, 0, 16, 1, 4, 0, 16, 1, 4, 0, 16, 1, 4, 0}));
  Int offsets = offsetsOf(corners);
  asm("" : "+m"(places), "+m"(offsets));

  const Float3 unit(float(1 << X_BITS), float(1 << Y_BITS), float(1 << Z_BITS));
  Int3 at = toInt3(first * unit + Float3(128.0f, 0.5f, 0.5f)), step = toInt3(stride * unit);
#pragma GCC unroll 4
  for (int i = 0; i < STRIP_SAMPLES; i++, at = at + step) {
    Int rows = 0;
    for (int z = 0; z < 4; z++) {
      const char *plane = brick + offsets.v[4 * i] + z * EDGE * EDGE;
      rows = rows | words(loadUnaligned<__m512i>(plane), fourRows, loadUnaligned<__m512i>(plane + 64), 0xffu << (8 * z));
    }
    // As signed bytes, in pairs along x: the 16 rows' pairs from column 0, then from 1, then from 2.
    rows = rows ^ int(0x80808080);
    __m512i pairs = __m512i(words(__m512i(rows.v), evenWords, __m512i((rows >> 8).v)).v);
    __m512i lastPairs = _mm512_maskz_permutexvar_epi16(~0u, __m512i(evenWords + 1), __m512i(rows.v));

    Int place = ((at.x >> (X_BITS - 4)) & -16) + (at.y >> Y_BITS) + ((at.z >> (Z_BITS - 2)) & -4) - places.v[4 * i];
    WordVector front = WordVector((spreadBytes<0, 1>(place) + 0x10000).v);
    __m512i along = __m512i((((spreadBytes<1, 1>(at.x) & 0x7f7f7f7f) ^ 0x007f007f) + 0x00010001).v);
    __m512i across = __m512i((((spreadBytes<0, 1>(at.y) & 0x3fff3fff) ^ 0x00003fff) + 1).v);
    const auto within = [&](WordVector quads) {
      return toFloat(IntVector(_mm512_madd_epi16(_mm512_maddubs_epi16(along, __m512i(words(pairs, quads, lastPairs).v)), across)));
    };
    Float near = within(front), far = within(front + 4);
    strip.values[i] = (far - near) * (toFloat(at.z & 0xffff) * 0x1p-37f) + (near * 0x1p-21f + 128.0f);
  }
}
