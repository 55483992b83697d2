// The rest of what kernels take for granted, on top of the lanes and masks.
#pragma once

typedef unsigned uint;

FN int min(int a, int b) { return a < b ? a : b; }
FN int max(int a, int b) { return a > b ? a : b; }
FN float min(float a, float b) { return a < b ? a : b; }
FN float max(float a, float b) { return a > b ? a : b; }

FN Float saturate(Float a) { return min(max(a, Float(0.0f)), Float(1.0f)); }

FN float asFloat(int word) {
  float value;
  memcpy(&value, &word, 4);
  return value;
}

FN int asInt(float value) {
  int word;
  memcpy(&word, &value, 4);
  return word;
}

// For a base from 0 to 1 and a positive exponent. The logarithm keeps its relative accuracy near 1, where faint
// opacities lie.
FN Float raise(Float base, Float exponent) {
  Int bits = asInts(max(base, Float(1e-30f)));
  Int octave = (bits - 0x3f3504f3) >> 23;
  Float near1 = asFloats(bits - (octave << 23));
  Float ratio = (near1 - 1.0f) / (near1 + 1.0f);
  Float square = ratio * ratio;
  Float power = max((toFloat(octave) + ratio * (2.88539008f + square * (0.9615f + square * 0.5966f))) * exponent, Float(-120.0f));
  Float whole = floor(power + 0.5f);
  Float rest = power - whole;
  Float fraction = 1.0f + rest * (0.69314718f + rest * (0.2402265f + rest * (0.0558f + rest * 0.0097f)));
  return asFloats(asInts(fraction) + (toInt(whole) << 23));
}

FN int atomicAddTo(int &word, int amount) { return __atomic_fetch_add(&word, amount, __ATOMIC_RELAXED); }

FN int atomicSwapIf(int &word, int expected, int value) {
  __atomic_compare_exchange_n(&word, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
}

FN void atomicOrTo(int &word, int bits) { __atomic_fetch_or(&word, bits, __ATOMIC_RELAXED); }

FN int peek(const int *buffer, int index) { return buffer[index]; }

FN Int loadEach(const int *buffer, Int index) {
  Int words;
  EACH_PART {
    native::Offsets offsets;
    offsets.set(index.part[i]);
    words.part[i] = native::loadWords<4>(reinterpret_cast<const char *>(buffer), offsets.of);
  }
  return words;
}

FN Int loadRun(const int *buffer, Int index) {
  Int words;
  EACH_PART words.part[i] = native::loadUnaligned<native::IntVector>(buffer + laneZero(index) + i * WIDTH);
  return words;
}

FN void storeLanes(void *to, Int words) { EACH_PART memcpy(static_cast<int *>(to) + i * WIDTH, &words.part[i].v, 4 * WIDTH); }
FN void storeRun(int *buffer, Int index, Int words) { storeLanes(buffer + laneZero(index), words); }

// The lanes are rows of four pixels.
FN void storePatch(int *buffer, Int index, int pitch, Int words, Mask lanes) {
  int *corner = buffer + laneZero(index);
  int values[LANES];
  storeLanes(values, words);
  if (bitsOf(lanes) == (1u << LANES) - 1) {
    UNROLL for (int row = 0; row < LANES / 4; row++) memcpy(corner + row * pitch, values + 4 * row, 16);
    return;
  }
  for (unsigned bits = bitsOf(lanes); bits != 0; bits &= bits - 1) {
    int lane = __builtin_ctz(bits);
    corner[lane / 4 * pitch + lane % 4] = values[lane];
  }
}
