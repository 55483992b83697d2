// What needs intrinsics, for the NEON of arm64.
#pragma once
#include "registers_vector.h"

FN unsigned bitsOf(Mask mask) { return vaddvq_u32(uint32x4_t(mask.v & IntVector{1, 2, 4, 8})); }

// Where one is NaN, min and max give the other.
FN Float min(Float a, Float b) { return FloatVector(vminnmq_f32(a.v, b.v)); }
FN Float max(Float a, Float b) { return FloatVector(vmaxnmq_f32(a.v, b.v)); }
FN Float floor(Float a) { return FloatVector(vrndmq_f32(a.v)); }
FN Float ceil(Float a) { return FloatVector(vrndpq_f32(a.v)); }
FN Float sqrt(Float a) { return FloatVector(vsqrtq_f32(a.v)); }
FN float minOfAll(Float a) { return vminnmvq_f32(a.v); }

// The estimate has 8 bits, and a step of Newton's method doubles them.
FN Float inverseRoot(Float a) {
  float32x4_t estimate = vrsqrteq_f32(a.v);
  return FloatVector(vmulq_f32(estimate, vrsqrtsq_f32(vmulq_f32(a.v, estimate), estimate)));
}

template <int SCALE>
FN Int loadWords(const char *base, const Offset *at) {
  auto word = [&](int lane) { return loadUnaligned<int>(base + size_t(at[lane]) * SCALE); };
  return IntVector{word(0), word(1), word(2), word(3)};
}

template <int SCALE>
FN WordPair loadWordPairs(const char *base, const Offset *at) {
  auto pair = [&](int lane) { return loadUnaligned<int32x2_t>(base + size_t(at[lane]) * SCALE); };
  int32x4_t lower = vcombine_s32(pair(0), pair(1)), upper = vcombine_s32(pair(2), pair(3));
  return {IntVector(vuzp1q_s32(lower, upper)), IntVector(vuzp2q_s32(lower, upper))};
}
