// Masks, and what needs intrinsics, for AVX-512.
#pragma once
#include "loads_x86.h"

struct Mask {
  __mmask16 bits;
  Mask() = default;
  FN explicit Mask(bool all) : bits(all ? 0xffff : 0) {}
};

FN Mask maskOf(__mmask16 bits) {
  Mask mask;
  mask.bits = bits;
  return mask;
}

FN unsigned bitsOf(Mask mask) { return mask.bits; }
FN Mask operator&&(Mask a, Mask b) { return maskOf(a.bits & b.bits); }
FN Mask operator||(Mask a, Mask b) { return maskOf(a.bits | b.bits); }
FN Mask operator!(Mask a) { return maskOf(~a.bits); }

FN Mask operator<(Float a, Float b) { return maskOf(_mm512_cmp_ps_mask(a.v, b.v, _CMP_LT_OQ)); }
FN Mask operator<=(Float a, Float b) { return maskOf(_mm512_cmp_ps_mask(a.v, b.v, _CMP_LE_OQ)); }
FN Mask operator==(Float a, Float b) { return maskOf(_mm512_cmp_ps_mask(a.v, b.v, _CMP_EQ_OQ)); }
FN Mask operator<(Int a, Int b) { return maskOf(_mm512_cmplt_epi32_mask(__m512i(a.v), __m512i(b.v))); }
FN Mask operator<=(Int a, Int b) { return maskOf(_mm512_cmple_epi32_mask(__m512i(a.v), __m512i(b.v))); }
FN Mask operator==(Int a, Int b) { return maskOf(_mm512_cmpeq_epi32_mask(__m512i(a.v), __m512i(b.v))); }

FN Float select(Mask mask, Float yes, Float no) { return FloatVector(_mm512_mask_blend_ps(mask.bits, no.v, yes.v)); }
FN Int select(Mask mask, Int yes, Int no) { return IntVector(_mm512_mask_blend_epi32(mask.bits, __m512i(no.v), __m512i(yes.v))); }

// Where a is NaN, min and max give b.
FN Float min(Float a, Float b) { return FloatVector(_mm512_maskz_min_ps(0xffff, a.v, b.v)); }
FN Float max(Float a, Float b) { return FloatVector(_mm512_maskz_max_ps(0xffff, a.v, b.v)); }
FN Float floor(Float a) { return FloatVector(_mm512_maskz_roundscale_ps(0xffff, a.v, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC)); }
FN Float ceil(Float a) { return FloatVector(_mm512_maskz_roundscale_ps(0xffff, a.v, _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC)); }
FN Float sqrt(Float a) { return FloatVector(_mm512_maskz_sqrt_ps(0xffff, a.v)); }
FN Float inverseRoot(Float a) { return FloatVector(_mm512_maskz_rsqrt14_ps(0xffff, a.v)); }

FN Float keepIf(Mask mask, Float value) { return FloatVector(_mm512_maskz_mov_ps(mask.bits, value.v)); }

FN __m256 lowerHalf(Float a) { return _mm512_maskz_extractf32x8_ps(0xff, a.v, 0); }
FN __m256 upperHalf(Float a) { return _mm512_maskz_extractf32x8_ps(0xff, a.v, 1); }
FN float minOfAll(Float a) { return minOfEight(_mm256_min_ps(lowerHalf(a), upperHalf(a))); }

FN Int join(__m256 lower, __m256 upper) {
  return IntVector(_mm512_maskz_insertf32x8(0xffff, _mm512_castps256_ps512(lower), upper, 1));
}

template <int SCALE>
FN Int loadWords(const char *base, const Offset *offsets) {
  return join(loadEightWords<SCALE>(base, offsets), loadEightWords<SCALE>(base, offsets + 8));
}

template <int SCALE>
FN WordPair loadWordPairs(const char *base, const Offset *offsets) {
  __m256 first[2], second[2];
  UNROLL for (int half = 0; half < 2; half++) loadEightPairs<SCALE>(base, offsets + 8 * half, first[half], second[half]);
  return {join(first[0], first[1]), join(second[0], second[1])};
}
