// Vectors of LANES values, and the few operations that GCC's and clang's vector extensions lack.
#ifndef DEMO_SIMD_H
#define DEMO_SIMD_H

#include <stdint.h>
#include <string.h>

#define INLINE static inline TARGET __attribute__((always_inline))
// A function that exists once, so that every voxel is rounded alike whichever way the code reached it.
#define ONCE static TARGET __attribute__((noinline))

typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vint __attribute__((vector_size(4 * LANES)));
typedef uint32_t vuint __attribute__((vector_size(4 * LANES)));

INLINE vfloat splat(float v) { return v - (vfloat){0}; }
INLINE vfloat to_float(vint v) { return __builtin_convertvector(v, vfloat); }
INLINE vint to_int(vfloat v) { return __builtin_convertvector(v, vint); }
INLINE vfloat choose(vint mask, vfloat yes, vfloat no) { return (vfloat)((mask & (vint)yes) | (~mask & (vint)no)); }

#if LANES == 16
#include <immintrin.h>
INLINE vfloat vmin(vfloat a, vfloat b) { return _mm512_min_ps(a, b); }
INLINE vfloat vmax(vfloat a, vfloat b) { return _mm512_max_ps(a, b); }
INLINE vfloat vfloor(vfloat v) { return _mm512_floor_ps(v); }
INLINE vfloat rough_rsqrt(vfloat v) { return _mm512_rsqrt14_ps(v); }
INLINE int any(vint mask) { return _mm512_movepi32_mask((__m512i)mask) != 0; }
#elif LANES == 8
#include <immintrin.h>
INLINE vfloat vmin(vfloat a, vfloat b) { return _mm256_min_ps(a, b); }
INLINE vfloat vmax(vfloat a, vfloat b) { return _mm256_max_ps(a, b); }
INLINE vfloat vfloor(vfloat v) { return _mm256_floor_ps(v); }
INLINE vfloat rough_rsqrt(vfloat v) { return _mm256_rsqrt_ps(v); }
INLINE int any(vint mask) { return _mm256_movemask_ps((__m256)mask) != 0; }
#else
INLINE vfloat vmin(vfloat a, vfloat b) { return choose(a < b, a, b); }
INLINE vfloat vmax(vfloat a, vfloat b) { return choose(a > b, a, b); }
INLINE vfloat vfloor(vfloat v) {
	vfloat whole = to_float(to_int(v));
	return whole + to_float(whole > v);
}
// Halving and negating the exponent is right to 4 bits, and each Newton step doubles that.
INLINE vfloat rough_rsqrt(vfloat v) {
	vfloat y = (vfloat)(0x5f375a86u - ((vuint)v >> 1));
	y *= 1.5f - 0.5f * v * y * y;
	return y * (1.5f - 0.5f * v * y * y);
}
INLINE int any(vint mask) { return (mask[0] | mask[1] | mask[2] | mask[3]) != 0; }
#endif

INLINE vfloat rsqrt(vfloat v) {
	vfloat y = rough_rsqrt(v);
	return y * (1.5f - 0.5f * v * y * y);
}

INLINE vfloat vsqrt(vfloat v) { return v * rsqrt(v + 1e-20f); }
INLINE vfloat length(vfloat x, vfloat y) { return vsqrt(x * x + y * y); }
INLINE vfloat vabs(vfloat v) { return (vfloat)((vint)v & 0x7fffffff); }
INLINE vfloat saturate(vfloat v) { return vmin(vmax(v, splat(0)), splat(1)); }
INLINE vfloat mix(vfloat a, vfloat b, vfloat t) { return a + (b - a) * t; }
INLINE vfloat ease(vfloat t) { return t * t * (3.0f - 2.0f * t); }

// Rises smoothly from 0 at from to 1 at to, which may lie on either side of it.
INLINE vfloat smoothstep(float from, float to, vfloat v) { return ease(saturate((v - from) * (1 / (to - from)))); }

// A smooth wave of period 1, from 1 at whole numbers down to 0 halfway between them.
INLINE vfloat wave(vfloat v) { return ease(vabs(2.0f * (v - vfloor(v)) - 1.0f)); }

// The natural logarithm of a positive number: the exponent plus a series in (m - 1) / (m + 1) for the mantissa m.
INLINE vfloat vlog(vfloat v) {
	vint exponent = ((vint)v - 0x3f3504f3) >> 23;
	vfloat mantissa = (vfloat)((vuint)v - ((vuint)exponent << 23));
	vfloat s = (mantissa - 1.0f) / (mantissa + 1.0f);
	return 0.69314718f * to_float(exponent) + s * (2.0f + s * s * (0.6666667f + 0.4f * s * s));
}

#endif
