// Loads for eight lanes, on AVX2 and AVX-512. They broadcast and blend, which keeps only the load ports busy. A gather
// instruction takes about twice as long on AMD's processors, and on Intel's that have the Downfall fix.
#pragma once

template <int SCALE>
FN __m256 broadcastWord(const char *base, Offset offset) {
  return _mm256_set1_ps(loadUnaligned<float>(base + size_t(offset) * SCALE));
}

template <int SCALE>
FN __m256 loadEightWords(const char *base, const Offset *at) {
  __m256 a = _mm256_blend_ps(broadcastWord<SCALE>(base, at[0]), broadcastWord<SCALE>(base, at[1]), 0x02);
  __m256 b = _mm256_blend_ps(broadcastWord<SCALE>(base, at[2]), broadcastWord<SCALE>(base, at[3]), 0x08);
  __m256 c = _mm256_blend_ps(broadcastWord<SCALE>(base, at[4]), broadcastWord<SCALE>(base, at[5]), 0x20);
  __m256 d = _mm256_blend_ps(broadcastWord<SCALE>(base, at[6]), broadcastWord<SCALE>(base, at[7]), 0x80);
  return _mm256_blend_ps(_mm256_blend_ps(a, b, 0x0c), _mm256_blend_ps(c, d, 0xc0), 0xf0);
}

template <int SCALE>
FN __m256 broadcastPair(const char *base, Offset offset) {
  return _mm256_castpd_ps(_mm256_set1_pd(loadUnaligned<double>(base + size_t(offset) * SCALE)));
}

// The pairs of lanes 0, 1, 4 and 5 from `at` on.
template <int SCALE>
FN __m256 loadFourPairs(const char *base, const Offset *at) {
  __m256 lower = _mm256_blend_ps(broadcastPair<SCALE>(base, at[0]), broadcastPair<SCALE>(base, at[1]), 0x0c);
  __m256 upper = _mm256_blend_ps(broadcastPair<SCALE>(base, at[4]), broadcastPair<SCALE>(base, at[5]), 0xc0);
  return _mm256_blend_ps(lower, upper, 0xf0);
}

template <int SCALE>
FN void loadEightPairs(const char *base, const Offset *at, __m256 &first, __m256 &second) {
  __m256 a = loadFourPairs<SCALE>(base, at), b = loadFourPairs<SCALE>(base, at + 2);
  first = _mm256_shuffle_ps(a, b, 0x88);
  second = _mm256_shuffle_ps(a, b, 0xdd);
}

FN float minOfEight(__m256 values) {
  __m128 four = _mm_min_ps(_mm256_castps256_ps128(values), _mm256_extractf128_ps(values, 1));
  __m128 two = _mm_min_ps(four, _mm_movehl_ps(four, four));
  return _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)));
}
