// What other instruction sets have intrinsics for, in plain C++.
#pragma once
#include "registers_vector.h"

FN unsigned bitsOf(Mask mask) {
  IntVector bits = mask.v & IntVector{1, 2, 4, 8};
  return unsigned(bits[0] | bits[1] | bits[2] | bits[3]);
}

// Where a is NaN, min and max give b.
FN Float min(Float a, Float b) { return FloatVector(a.v < b.v ? a.v : b.v); }
FN Float max(Float a, Float b) { return FloatVector(b.v < a.v ? a.v : b.v); }

// Floats of 2^23 and more are whole already.
FN Float floor(Float a) {
  Mask small = abs(a) < 8388608.0f;
  Float whole = toFloat(toInt(keepIf(small, a)));
  return select(small, whole - keepIf(a < whole, 1.0f), a);
}

FN Float ceil(Float a) { return -floor(-a); }

FN Float sqrt(Float a) {
  for (int lane = 0; lane < WIDTH; lane++) a.v[lane] = __builtin_sqrtf(a.v[lane]);
  return a;
}

FN Float inverseRoot(Float a) { return Float(1.0f) / sqrt(a); }

FN float minOfAll(Float a) {
  float lowest = a.v[0];
  for (int lane = 1; lane < WIDTH; lane++) lowest = a.v[lane] < lowest ? a.v[lane] : lowest;
  return lowest;
}

template <int SCALE>
FN Int loadWords(const char *base, const Offset *at) {
  auto word = [&](int lane) { return loadUnaligned<int>(base + size_t(at[lane]) * SCALE); };
  return IntVector{word(0), word(1), word(2), word(3)};
}

template <int SCALE>
FN WordPair loadWordPairs(const char *base, const Offset *at) {
  return {loadWords<SCALE>(base, at), loadWords<SCALE>(base + 4, at)};
}
