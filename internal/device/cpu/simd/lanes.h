// The kernels' Float, Int and Mask: a packet of LANES threads, in PARTS vector registers. A packet wider than a register
// shares its walk of the page table and its branches among more rays, and gives the processor independent work.
#pragma once

#define EACH_PART UNROLL for (int i = 0; i < PARTS; i++)

template <class Register, class Scalar>
struct Packet {
  Register part[PARTS];
  Packet() = default;
  FN Packet(Scalar all) { EACH_PART part[i] = Register(all); }
};

typedef Packet<native::Float, float> Float;
typedef Packet<native::Int, int> Int;

struct Mask {
  native::Mask part[PARTS];
  Mask() = default;
  FN explicit Mask(bool all) { EACH_PART part[i] = native::Mask(all); }
};

#define PARTWISE(Result, declaration, expression) \
  FN Result declaration {                         \
    Result result;                                \
    EACH_PART result.part[i] = expression;        \
    return result;                                \
  }
#define UNARY(Result, name, A) PARTWISE(Result, name(A a), native::name(a.part[i]))
#define BINARY(Result, name, A, B) PARTWISE(Result, name(A a, B b), native::name(a.part[i], b.part[i]))

#define ARITHMETIC(T)                             \
  BINARY(T, operator+, T, T)                      \
  BINARY(T, operator-, T, T)                      \
  BINARY(T, operator*, T, T)                      \
  BINARY(T, min, T, T)                            \
  BINARY(T, max, T, T)                            \
  BINARY(Mask, operator<, T, T)                   \
  BINARY(Mask, operator<=, T, T)                  \
  BINARY(Mask, operator==, T, T)                  \
  FN Mask operator>(T a, T b) { return b < a; }   \
  FN Mask operator>=(T a, T b) { return b <= a; } \
  PARTWISE(T, select(Mask mask, T yes, T no), native::select(mask.part[i], yes.part[i], no.part[i]))
ARITHMETIC(Float)
ARITHMETIC(Int)

BINARY(Float, operator/, Float, Float)
BINARY(Float, keepIf, Mask, Float)
UNARY(Float, operator-, Float)
UNARY(Float, abs, Float)
UNARY(Float, floor, Float)
UNARY(Float, ceil, Float)
UNARY(Float, sqrt, Float)
UNARY(Float, inverseRoot, Float)

BINARY(Int, operator&, Int, Int)
BINARY(Int, operator|, Int, Int)
BINARY(Int, operator^, Int, Int)
BINARY(Int, operator<<, Int, Int)
PARTWISE(Int, operator<<(Int a, int bits), a.part[i] << bits)
PARTWISE(Int, operator>>(Int a, int bits), a.part[i] >> bits)

UNARY(Float, toFloat, Int)
UNARY(Float, asFloats, Int)
UNARY(Int, toInt, Float)
UNARY(Int, asInts, Float)

BINARY(Mask, operator&&, Mask, Mask)
BINARY(Mask, operator||, Mask, Mask)
UNARY(Mask, operator!, Mask)

PARTWISE(Int, laneNumbers(), native::laneNumbers() + i * WIDTH)

FN unsigned bitsOf(Mask mask) {
  unsigned bits = 0;
  EACH_PART bits |= native::bitsOf(mask.part[i]) << (i * WIDTH);
  return bits;
}

FN bool anyLane(Mask mask) {
  native::Mask any = mask.part[0];
  EACH_PART any = any || mask.part[i];
  return native::bitsOf(any) != 0;
}

FN int countLanes(Mask mask) { return __builtin_popcount(bitsOf(mask)); }
FN int laneZero(Int a) { return a.part[0].v[0]; }

FN int firstLane(Int a, Mask mask) {
  int values[LANES];
  EACH_PART memcpy(values + i * WIDTH, &a.part[i].v, sizeof a.part[i].v);
  return values[__builtin_ctz(bitsOf(mask))];
}

FN float minLane(Float a, Mask mask) {
  Float candidates = select(mask, a, Float(__FLT_MAX__));
  native::Float lowest = candidates.part[0];
  for (int i = 1; i < PARTS; i++) lowest = native::min(lowest, candidates.part[i]);
  return native::minOfAll(lowest);
}

FN float maxLane(Float a, Mask mask) { return -minLane(-a, mask); }
