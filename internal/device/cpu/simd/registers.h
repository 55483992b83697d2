// Float and Int: one vector register of WIDTH values, on the compiler's vector extensions.
#pragma once

typedef float FloatVector __attribute__((vector_size(4 * WIDTH)));
typedef int IntVector __attribute__((vector_size(4 * WIDTH)));
typedef unsigned UintVector __attribute__((vector_size(4 * WIDTH)));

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
  for (int lane = 0; lane < WIDTH; lane++) numbers[lane] = lane;
  return numbers;
}

FN Int min(Int a, Int b) { return IntVector(a.v < b.v ? a.v : b.v); }
FN Int max(Int a, Int b) { return IntVector(a.v > b.v ? a.v : b.v); }

template <class T>
FN T loadUnaligned(const void *from) {
  T value;
  memcpy(&value, from, sizeof value);
  return value;
}

// Two words that are neighbours in memory.
struct WordPair {
  Int first, second;
};

// Where a lane loads from. The loads take these from memory, which is quicker than moving them out of a vector.
typedef uint32_t Offset;

struct Offsets {
  Offset of[WIDTH];
  FN void set(Int values) {
    memcpy(of, &values.v, sizeof of);
    asm("" : "+m"(of));
  }
};
