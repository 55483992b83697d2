// Float3 and Int3 for the C++ preludes, with as much of GLSL's vec3 and ivec3 as the kernels use.
#pragma once

template <class T>
struct Triple {
  T x, y, z;
  Triple() = default;
  FN Triple(T first, T second, T third) : x(first), y(second), z(third) {}
};

typedef Triple<Float> Float3;
typedef Triple<Int> Int3;

#define TRIPLE_OPERATOR(T, OP) \
  FN T operator OP(T a, T b) { return T(a.x OP b.x, a.y OP b.y, a.z OP b.z); }
TRIPLE_OPERATOR(Float3, +)
TRIPLE_OPERATOR(Float3, -)
TRIPLE_OPERATOR(Float3, *)
TRIPLE_OPERATOR(Float3, /)
TRIPLE_OPERATOR(Int3, +)
TRIPLE_OPERATOR(Int3, -)

#define TRIPLE_FUNCTION(T, NAME) \
  FN T NAME(T a, T b) { return T(NAME(a.x, b.x), NAME(a.y, b.y), NAME(a.z, b.z)); }
TRIPLE_FUNCTION(Float3, min)
TRIPLE_FUNCTION(Float3, max)
TRIPLE_FUNCTION(Int3, min)
TRIPLE_FUNCTION(Int3, max)

FN Float3 operator*(Float3 a, Float b) { return Float3(a.x * b, a.y * b, a.z * b); }
FN Float3 floor(Float3 a) { return Float3(floor(a.x), floor(a.y), floor(a.z)); }
FN Float dot(Float3 a, Float3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
FN Float3 toFloat3(Int3 a) { return Float3(toFloat(a.x), toFloat(a.y), toFloat(a.z)); }
FN Int3 toInt3(Float3 a) { return Int3(toInt(a.x), toInt(a.y), toInt(a.z)); }
