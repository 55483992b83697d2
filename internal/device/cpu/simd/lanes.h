// Float and Int: one value for each of LANES threads, on the compiler's vector extensions.
#pragma once

typedef float FloatVector __attribute__((vector_size(4 * LANES)));
typedef int IntVector __attribute__((vector_size(4 * LANES)));
typedef unsigned UintVector __attribute__((vector_size(4 * LANES)));

struct Float {
  FloatVector v;
  Float() = default;
  FN Float(FloatVector lanes) : v(lanes) {}
  FN Float(float all) : v(all - FloatVector{}) {}
};

struct Int {
  IntVector v;
  Int() = default;
  FN Int(IntVector lanes) : v(lanes) {}
  FN Int(int all) : v(all - IntVector{}) {}
};

FN Float operator+(Float a, Float b) { return a.v + b.v; }
FN Float operator-(Float a, Float b) { return a.v - b.v; }
FN Float operator*(Float a, Float b) { return a.v * b.v; }
FN Float operator/(Float a, Float b) { return a.v / b.v; }
FN Float operator-(Float a) { return -a.v; }

// Integers wrap, as they do on a GPU.
FN Int operator+(Int a, Int b) { return IntVector(UintVector(a.v) + UintVector(b.v)); }
FN Int operator-(Int a, Int b) { return IntVector(UintVector(a.v) - UintVector(b.v)); }
FN Int operator*(Int a, Int b) { return IntVector(UintVector(a.v) * UintVector(b.v)); }
FN Int operator&(Int a, Int b) { return a.v & b.v; }
FN Int operator|(Int a, Int b) { return a.v | b.v; }
FN Int operator^(Int a, Int b) { return a.v ^ b.v; }
FN Int operator<<(Int a, int bits) { return IntVector(UintVector(a.v) << bits); }
FN Int operator<<(Int a, Int bits) { return IntVector(UintVector(a.v) << UintVector(bits.v)); }
FN Int operator>>(Int a, int bits) { return a.v >> bits; }

FN Float toFloat(Int a) { return __builtin_convertvector(a.v, FloatVector); }
FN Int toInt(Float a) { return __builtin_convertvector(a.v, IntVector); }
FN Float asFloats(Int a) { return FloatVector(a.v); }
FN Int asInts(Float a) { return IntVector(a.v); }
FN Float abs(Float a) { return asFloats(asInts(a) & 0x7fffffff); }

FN Int laneNumbers() {
  IntVector numbers = {};
  for (int lane = 0; lane < LANES; lane++) numbers[lane] = lane;
  return numbers;
}
