// Sampling for a packet whose lanes all lie among the same 4×4×4 voxels, as they do where a voxel is two pixels wide or
// more. The cube takes 16 loads or fewer where the lanes would take 64, and permutes then hand each lane its voxels.
#pragma once

// The edge of a cubic brick, with its apron.
const int EDGE = 34;

// A Cube is loaded from its first voxel. Its Place is made from the lanes' positions, counted from that voxel and with
// LIFT added.
template <int FORMAT>
struct Cube;

struct PlaceInFloats {
  static constexpr float LIFT[3] = {0.0f, 0.0f, 0.0f};
  // The first of a lane's eight voxels, counted x + 4 y + 16 z.
  Int voxel;
  Float3 fraction;

  FN explicit PlaceInFloats(Float3 position) {
    Float3 whole = floor(position);
    voxel = toInt((whole.z * 4.0f + whole.y) * 4.0f + whole.x);
    fraction = position - whole;
  }

  template <class Pairs>
  FN Float valueIn(const Pairs &cube) const {
    const auto row = [&](int beyond) { return lerp(cube.pair(voxel, beyond), fraction.x); };
    return lerp(row(0), row(4), row(16), row(20), fraction.y, fraction.z);
  }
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
  typedef PlaceInFloats Place;
  __m512i halves[2];

  FN explicit Cube(const char *first) {
    const int row = 2 * EDGE, plane = row * EDGE;
    for (int i = 0; i < 2; i++, first += 2 * plane) {
      halves[i] = join(rowOf64(first, row), rowOf64(first + 2 * row, row), rowOf64(first + plane, row), rowOf64(first + plane + 2 * row, row));
    }
  }

  FN Pair pair(Int voxel, int beyond) const {
    Int both = IntVector(_mm512_permutex2var_epi16(halves[0], __m512i(((voxel << 16) + voxel + (beyond * 0x10001 + 0x10000)).v), halves[1]));
    return {toFloat(both & 0xffff), toFloat((both >> 16) & 0xffff)};
  }

  FN Float valueAt(const Place &place) const { return place.valueIn(*this); }
};

template <>
struct Cube<FORMAT_FLOAT32> {
  typedef PlaceInFloats Place;
  __m512i planes[4];

  FN explicit Cube(const char *first) {
    const int row = 4 * EDGE;
    for (int z = 0; z < 4; z++, first += row * EDGE) {
      planes[z] = join(loadUnaligned<__m128i>(first), loadUnaligned<__m128i>(first + row), loadUnaligned<__m128i>(first + 2 * row),
                       loadUnaligned<__m128i>(first + 3 * row));
    }
  }

  FN Float voxel(Int index) const {
    __m512i near = _mm512_permutex2var_epi32(planes[0], __m512i(index.v), planes[1]);
    __m512i far = _mm512_permutex2var_epi32(planes[2], __m512i(index.v), planes[3]);
    return asFloats(select(index < 32, IntVector(near), IntVector(far)));
  }

  FN Pair pair(Int index, int beyond) const { return {voxel(index + beyond), voxel(index + (beyond + 1))}; }
  FN Float valueAt(const Place &place) const { return place.valueIn(*this); }
};

typedef short WordVector __attribute__((vector_size(64)));

FN Int words(Int first, WordVector index, Int second, __mmask32 wanted = ~0u) {
  return IntVector(_mm512_maskz_permutex2var_epi16(wanted, __m512i(first.v), __m512i(index), __m512i(second.v)));
}

// Fills each lane with two of its own bytes in turn.
template <int FIRST, int SECOND>
FN Int spreadBytes(Int lanes) {
  Int order = (laneNumbers() & 3) * 0x04040404 + (FIRST | SECOND << 8) * 0x00010001;
  return IntVector(_mm512_shuffle_epi8(__m512i(lanes.v), __m512i(order.v)));
}

FN Int mergeBits(int mask, Int set, Int clear) {
  return IntVector(_mm512_ternarylogic_epi32(__m512i(clear.v), __m512i(set.v), __m512i(Int(mask).v), 0xd8));
}

// Bytes are interpolated as integers, two multiply-adds to a plane, in half the instructions. The weights have 7 bits
// along x and 14 along y, much as a GPU's have 8.
template <>
struct Cube<FORMAT_UINT8> {
  struct Place {
    // These leave a float's low bits in fixed point, with 15, 14 and 19 bits of fraction. The first also rounds a weight.
    static constexpr float LIFT[3] = {256.0f + 0x1p-8f, 512.0f, 16.0f};
    // Which of the cube's words hold the lane's pairs along x in its front plane.
    WordVector pairs;
    Int along, across;
    Float deep;

    FN explicit Place(Float3 lifted) {
      Int x = asInts(lifted.x), y = asInts(lifted.y), z = asInts(lifted.z);
      // From bit 16 up: the high bit of the column, the row, the plane, and the low bit of the column.
      Int word = mergeBits(1 << 21, x << 6, mergeBits(3 << 19, z, mergeBits(3 << 17, y << 3, x)));
      pairs = WordVector(spreadBytes<2, 3>(word).v) + WordVector(Int(2 << 16).v);
      along = ((spreadBytes<1, 1>(x) & 0x7f7f7f7f) ^ 0x007f007f) + 0x00010001;
      across = ((spreadBytes<0, 1>(y) & 0x3fff3fff) ^ 0x00003fff) + 1;
      deep = FloatVector(_mm512_maskz_reduce_ps(0xffff, lifted.z.v, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC));
    }
  };

  // The 16 rows as signed bytes, from their first voxel and from their second.
  Int rows, shifted;

  FN Float inPlane(const Place &place, WordVector pairs) const {
    __m512i along = _mm512_maddubs_epi16(__m512i(place.along.v), __m512i(words(rows, pairs, shifted).v));
    return toFloat(IntVector(_mm512_madd_epi16(along, __m512i(place.across.v))));
  }

  FN Float valueAt(const Place &place) const {
    return lerp(inPlane(place, place.pairs), inPlane(place, place.pairs + 8), place.deep) * 0x1p-21f + 128.0f;
  }
};

template <int FORMAT>
struct CubeLoader {
  FN Cube<FORMAT> operator()(const char *first) const { return Cube<FORMAT>(first); }
};

template <>
struct CubeLoader<FORMAT_UINT8> {
  __mmask32 planes[4] = {0xff, 0xff00, 0xff0000, 0xff000000};

  // Or the compiler would make each mask anew for each cube.
  FN CubeLoader() { asm("" : "+k"(planes[0]), "+k"(planes[1]), "+k"(planes[2]), "+k"(planes[3])); }

  FN Cube<FORMAT_UINT8> operator()(const char *first) const {
    const int R = EDGE / 2;
    const WordVector fourRows = {0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1, 0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1,
                                 0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1, 0, 1, R, R + 1, 2 * R, 2 * R + 1, 3 * R, 3 * R + 1};
    Int rows = int(0x80808080);
    for (int z = 0; z < 4; z++, first += EDGE * EDGE) {
      rows = rows ^ words(loadUnaligned<IntVector>(first), fourRows, loadUnaligned<IntVector>(first + 64), planes[z]);
    }
    return {rows, rows >> 8};
  }
};

// The cubes of 16 samples in a brick. Each is read from memory, which costs no shuffle.
template <int FORMAT>
struct Cubes {
  typedef typename Cube<FORMAT>::Place Place;
  Int offsets;
  Float3 lifts;

  FN explicit Cubes(Float3 corners)
      : offsets(toInt((corners.z * float(EDGE) + corners.y) * float(EDGE) + corners.x) << FORMAT),
        lifts(Float3(Place::LIFT[0], Place::LIFT[1], Place::LIFT[2]) - corners) {
    asm("" : "+m"(*this));
  }

  FN Float3 lifted(int which, Float3 position) const { return position + Float3(lifts.x.v[which], lifts.y.v[which], lifts.z.v[which]); }

  FN const char *firstVoxel(const char *brick, int which) const { return brick + offsets.v[which]; }

  // The cube holds a place that is less than 1.5 from its centre on every axis.
  FN static Float offCentre(Float3 lifted) {
    const auto off = [](Float part, float lift) { return abs(part - (float(int(lift)) + 1.5f)); };
    return max(max(off(lifted.x, Place::LIFT[0]), off(lifted.y, Place::LIFT[1])), off(lifted.z, Place::LIFT[2]));
  }
};
