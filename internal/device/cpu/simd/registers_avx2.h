// What needs intrinsics, for AVX2.
#pragma once
#include "loads_x86.h"
#include "registers_vector.h"

FN unsigned bitsOf(Mask mask) { return unsigned(_mm256_movemask_ps(__m256(mask.v))); }

// Where a is NaN, min and max give b.
FN Float min(Float a, Float b) { return FloatVector(_mm256_min_ps(a.v, b.v)); }
FN Float max(Float a, Float b) { return FloatVector(_mm256_max_ps(a.v, b.v)); }
FN Float floor(Float a) { return FloatVector(_mm256_floor_ps(a.v)); }
FN Float ceil(Float a) { return FloatVector(_mm256_ceil_ps(a.v)); }
FN Float sqrt(Float a) { return FloatVector(_mm256_sqrt_ps(a.v)); }
FN Float inverseRoot(Float a) { return FloatVector(_mm256_rsqrt_ps(a.v)); }
FN float minOfAll(Float a) { return minOfEight(a.v); }

template <int SCALE>
FN Int loadWords(const char *base, const Offset *offsets) {
  return IntVector(loadEightWords<SCALE>(base, offsets));
}

template <int SCALE>
FN WordPair loadWordPairs(const char *base, const Offset *offsets) {
  __m256 first, second;
  loadEightPairs<SCALE>(base, offsets, first, second);
  return {IntVector(first), IntVector(second)};
}
