// Masks and what needs intrinsics, for 16 lanes of AVX-512.
#pragma once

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

FN int firstLane(Int a, Mask mask) {
  if (__builtin_constant_p(mask.bits) && (mask.bits & 1) != 0) return a.v[0];
  // Merging into a itself, since on AMD's processors a zeroing compress waits for its register's last value.
  return IntVector(_mm512_mask_compress_epi32(__m512i(a.v), mask.bits, __m512i(a.v)))[0];
}

template <int SCALE>
FN Int gather(const void *base, Int index) {
  return IntVector(_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), 0xffff, __m512i(index.v), base, SCALE));
}
