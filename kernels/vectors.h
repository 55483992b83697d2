// Small mathematics on lanes.
#pragma once

FN Float3 splat(Xyz v) { return Float3(Float(v.X), Float(v.Y), Float(v.Z)); }
FN Int3 splat(Ijk v) { return Int3(Int(v.X), Int(v.Y), Int(v.Z)); }
FN Float3 splat(Float v) { return Float3(v, v, v); }

FN float componentOf(Xyz v, int axis) { return axis == 0 ? v.X : axis == 1 ? v.Y : v.Z; }
FN int componentOf(Ijk v, int axis) { return axis == 0 ? v.X : axis == 1 ? v.Y : v.Z; }
FN Float componentOf(IN(Float3) v, int axis) { return axis == 0 ? v.x : axis == 1 ? v.y : v.z; }

FN Float3 withComponent(Float3 v, int axis, Float value) {
  return Float3(axis == 0 ? value : v.x, axis == 1 ? value : v.y, axis == 2 ? value : v.z);
}

FN Int negateIf(Mask mask, Int value) { return select(mask, Int(0) - value, value); }

FN Float3 powersOfTwo(Ijk bits) {
  return Float3(Float(float(1 << bits.X)), Float(float(1 << bits.Y)), Float(float(1 << bits.Z)));
}

FN Float inversePowerOfTwo(int bits) { return Float(asFloat((127 - bits) << 23)); }

FN Float3 inversePowersOfTwo(Ijk bits) {
  return Float3(inversePowerOfTwo(bits.X), inversePowerOfTwo(bits.Y), inversePowerOfTwo(bits.Z));
}

FN Float3 select3(Mask mask, Float3 yes, Float3 no) {
  return Float3(select(mask, yes.x, no.x), select(mask, yes.y, no.y), select(mask, yes.z, no.z));
}

FN Float minComponent(Float3 v) { return min(min(v.x, v.y), v.z); }
FN Float maxComponent(Float3 v) { return max(max(v.x, v.y), v.z); }
FN Float interpolate(Float from, Float to, Float weight) { return from + (to - from) * weight; }

// Exact for indices below four million, and far quicker than dividing lanes of integers.
FN Int quotient(Int index, int divisor) { return toInt((toFloat(index) + 0.5f) * (1.0f / float(divisor))); }
FN int wholeQuotient(int index, int divisor) { return int((float(index) + 0.5f) / float(divisor)); }

// The position of a cell in a grid that is stored with x fastest.
FN Int3 positionIn(Ijk size, Int index) {
  Int row = quotient(index, size.X);
  Int z = quotient(row, size.Y);
  return Int3(index - row * size.X, row - z * size.Y, z);
}

FN Int indexIn(Ijk size, Int3 position) { return (position.z * size.Y + position.y) * size.X + position.x; }
