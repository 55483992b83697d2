// Sampling for a packet whose lanes all lie among the same 4×4×4 voxels, as they do where a voxel is two pixels wide or
// more. The cube takes 16 loads or fewer where the lanes would take 64, and permutes then hand each lane its voxels.
#pragma once

// The edge of a cubic brick, with its apron.
const int EDGE = 34;

// A Cube's Loader makes one from its first voxel. Its Place is made from the lanes' positions, counted from that voxel and
// with LIFT added, which leaves a float's low bits in fixed point.
template <int FORMAT>
struct Cube;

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

// For each lane, the index that is in its high half and the one some words on.
FN WordVector wordAndNext(Int high, int distance) { return WordVector(spreadBytes<2, 3>(high).v) + WordVector(Int(distance << 16).v); }

// The weights of two neighbours, from a position with 14 bits of fraction.
FN Int weightsOf(Int position) { return ((spreadBytes<0, 1>(position) & 0x3fff3fff) ^ 0x00003fff) + 1; }

FN Float weigh(Int pairs, Int weights) { return toFloat(IntVector(_mm512_madd_epi16(__m512i(pairs.v), __m512i(weights.v)))); }
FN Float fractionOf(Float v) { return FloatVector(_mm512_maskz_reduce_ps(0xffff, v.v, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC)); }

// Bytes are interpolated as integers, two multiply-adds to a plane. The weights have 7 bits along x and 14 along y, much
// as a GPU's have 8.
template <>
struct Cube<FORMAT_UINT8> {
  struct Place {
    // For 15, 14 and 19 bits of fraction. The first also rounds its weight.
    static constexpr float LIFT[3] = {256.0f + 0x1p-8f, 512.0f, 16.0f};
    // Which of the cube's words hold the lane's pairs along x in its front plane.
    WordVector pairs;
    Int along, across;
    Float deep;

    FN explicit Place(Float3 lifted) {
      Int x = asInts(lifted.x), y = asInts(lifted.y), z = asInts(lifted.z);
      // From bit 16 up: the high bit of the column, the row, the plane, and the low bit of the column.
      pairs = wordAndNext(mergeBits(1 << 21, x << 6, mergeBits(3 << 19, z, mergeBits(3 << 17, y << 3, x))), 2);
      along = ((spreadBytes<1, 1>(x) & 0x7f7f7f7f) ^ 0x007f007f) + 0x00010001;
      across = weightsOf(y);
      deep = fractionOf(lifted.z);
    }
  };

  struct Loader {
    __mmask32 planes[4] = {0xff, 0xff00, 0xff0000, 0xff000000};

    // Or the compiler would make each mask anew for each cube.
    FN Loader() { asm("" : "+k"(planes[0]), "+k"(planes[1]), "+k"(planes[2]), "+k"(planes[3])); }

    FN Cube operator()(const char *first) const {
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

  // The 16 rows as signed bytes, from their first voxel and from their second.
  Int rows, shifted;

  FN Float inPlane(const Place &place, WordVector pairs) const {
    return weigh(IntVector(_mm512_maddubs_epi16(__m512i(place.along.v), __m512i(words(rows, pairs, shifted).v))), place.across);
  }

  FN Float valueAt(const Place &place) const {
    return lerp(inPlane(place, place.pairs), inPlane(place, place.pairs + 8), place.deep) * 0x1p-21f + 128.0f;
  }
};

// Words are interpolated as integers along x, with weights of 14 bits.
template <>
struct Cube<FORMAT_UINT16> {
  struct Place {
    // For 14, 18 and 20 bits of fraction.
    static constexpr float LIFT[3] = {512.0f, 32.0f, 8.0f};
    WordVector pair;
    Int along;
    Float across, deep;

    FN explicit Place(Float3 lifted)
        : pair(wordAndNext(mergeBits(3 << 20, asInts(lifted.z), mergeBits(3 << 18, asInts(lifted.y), asInts(lifted.x) << 2)), 1)),
          along(weightsOf(asInts(lifted.x))), across(fractionOf(lifted.y)), deep(fractionOf(lifted.z)) {}
  };

  struct Loader {
    __mmask8 rows[3] = {0x22, 0x44, 0x88};

    FN Loader() { asm("" : "+k"(rows[0]), "+k"(rows[1]), "+k"(rows[2])); }

    // Both halves of the vector get the plane.
    FN __m512i plane(const char *first) const {
      __m512i all = _mm512_set1_epi64(loadUnaligned<int64_t>(first));
      for (int y = 1; y < 4; y++) {
        asm("vpbroadcastq %1, %0%{%2%}" : "+v"(all) : "m"(*reinterpret_cast<const char(*)[8]>(first + 2 * EDGE * y)), "Yk"(rows[y - 1]));
      }
      return all;
    }

    FN Int twoPlanes(const char *first) const {
      return Int(IntVector(_mm512_maskz_shuffle_i64x2(0xff, plane(first), plane(first + 2 * EDGE * EDGE), 0x44))) ^ int(0x80008000);
    }

    FN Cube operator()(const char *first) const { return {twoPlanes(first), twoPlanes(first + 4 * EDGE * EDGE)}; }
  };

  // As signed words.
  Int front, back;

  FN Float valueAt(const Place &place) const {
    const auto row = [&](short beyond) INLINED { return weigh(words(front, place.pair + beyond, back), place.along); };
    return lerp(row(0), row(4), row(16), row(20), place.across, place.deep) * 0x1p-14f + 32768.0f;
  }
};

template <>
struct Cube<FORMAT_FLOAT32> {
  struct Place {
    static constexpr float LIFT[3] = {0.0f, 0.0f, 0.0f};
    // The first of a lane's eight voxels, counted x + 4 y + 16 z.
    Int voxel;
    Float3 fraction;

    FN explicit Place(Float3 position) {
      Float3 whole = floor(position);
      voxel = toInt((whole.z * 4.0f + whole.y) * 4.0f + whole.x);
      fraction = position - whole;
    }
  };

  struct Loader {
    FN Cube operator()(const char *first) const {
      Cube cube;
      for (int z = 0; z < 4; z++) {
        cube.planes[z] = _mm512_setzero_si512();
        for (int y = 0; y < 4; y++) {
          cube.planes[z] = _mm512_mask_broadcast_i32x4(cube.planes[z], __mmask16(15 << 4 * y), loadUnaligned<__m128i>(first + 4 * EDGE * (y + EDGE * z)));
        }
      }
      return cube;
    }
  };

  __m512i planes[4];

  // A lane's front plane is one of the first three, and its back plane one of the last three.
  FN Float voxel(Int index, int plane, Mask third) const {
    __m512i two = _mm512_permutex2var_epi32(planes[plane], __m512i(index.v), planes[plane + 1]);
    return FloatVector(_mm512_mask_permutexvar_epi32(two, third.bits, __m512i(index.v), planes[plane + 2]));
  }

  FN Float valueAt(const Place &place) const {
    const Mask third = place.voxel >= 32;
    const auto row = [&](int y, int z) INLINED { return lerp(voxel(place.voxel + 4 * y, z, third), voxel(place.voxel + (4 * y + 1), z, third), place.fraction.x); };
    return lerp(row(0, 0), row(1, 0), row(0, 1), row(1, 1), place.fraction.y, place.fraction.z);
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
