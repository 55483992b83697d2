// Masks as vectors, for instruction sets without mask registers.
#pragma once

struct Mask {
  IntVector v;
  Mask() = default;
  FN explicit Mask(IntVector lanes) : v(lanes) {}
  FN explicit Mask(bool all) : v(IntVector{} - int(all)) {}
};

FN Mask operator&&(Mask a, Mask b) { return Mask(a.v & b.v); }
FN Mask operator||(Mask a, Mask b) { return Mask(a.v | b.v); }
FN Mask operator!(Mask a) { return Mask(~a.v); }

FN Mask operator<(Float a, Float b) { return Mask(a.v < b.v); }
FN Mask operator<=(Float a, Float b) { return Mask(a.v <= b.v); }
FN Mask operator==(Float a, Float b) { return Mask(a.v == b.v); }
FN Mask operator<(Int a, Int b) { return Mask(a.v < b.v); }
FN Mask operator<=(Int a, Int b) { return Mask(a.v <= b.v); }
FN Mask operator==(Int a, Int b) { return Mask(a.v == b.v); }

FN Int select(Mask mask, Int yes, Int no) { return IntVector(mask.v < 0 ? yes.v : no.v); }
FN Float select(Mask mask, Float yes, Float no) { return FloatVector(mask.v < 0 ? yes.v : no.v); }

#ifdef __AVX2__
FN unsigned bitsOf(Mask mask) { return unsigned(_mm256_movemask_ps(__m256(mask.v))); }

// Where a is NaN, min and max give b.
FN Float min(Float a, Float b) { return FloatVector(_mm256_min_ps(a.v, b.v)); }
FN Float max(Float a, Float b) { return FloatVector(_mm256_max_ps(a.v, b.v)); }
FN Float floor(Float a) { return FloatVector(_mm256_floor_ps(a.v)); }
FN Float ceil(Float a) { return FloatVector(_mm256_ceil_ps(a.v)); }
FN Float sqrt(Float a) { return FloatVector(_mm256_sqrt_ps(a.v)); }

template <int SCALE>
FN Int gather(const void *base, Int index) {
  return IntVector(_mm256_i32gather_epi32(static_cast<const int *>(base), __m256i(index.v), SCALE));
}
#else
FN unsigned bitsOf(Mask mask) {
  IntVector bits = mask.v & IntVector{1, 2, 4, 8};
  return unsigned(bits[0] | bits[1] | bits[2] | bits[3]);
}

FN Float min(Float a, Float b) { return select(a < b, a, b); }
FN Float max(Float a, Float b) { return select(b < a, a, b); }

// Floats of 2^23 and more are whole already.
FN Float floor(Float a) {
  Mask small = abs(a) < 8388608.0f;
  Float whole = toFloat(toInt(select(small, a, Float(0.0f))));
  return select(small, select(a < whole, whole - 1.0f, whole), a);
}

FN Float ceil(Float a) { return -floor(-a); }

FN Float sqrt(Float a) {
  for (int lane = 0; lane < LANES; lane++) a.v[lane] = __builtin_sqrtf(a.v[lane]);
  return a;
}

template <int SCALE>
FN Int gather(const void *base, Int index) {
  int words[LANES];
  for (int lane = 0; lane < LANES; lane++) memcpy(&words[lane], static_cast<const char *>(base) + int64_t(index.v[lane]) * SCALE, 4);
  return IntVector{words[0], words[1], words[2], words[3]};
}
#endif

FN Float inverseRoot(Float a) { return Float(1.0f) / sqrt(a); }
FN int firstLane(Int a, Mask mask) { return a.v[__builtin_ctz(bitsOf(mask))]; }
