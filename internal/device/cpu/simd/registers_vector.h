// Masks as vectors, for instruction sets without mask registers.
#pragma once

struct Mask {
  IntVector v;
  Mask() = default;
  FN explicit Mask(IntVector lanes) : v(lanes) {}
  FN explicit Mask(bool all) : v(IntVector{} - int(all)) {}
};

FN Mask operator&&(Mask a, Mask b) { return Mask(a.v & b.v); }
FN Mask operator||(Mask a, Mask b) { return Mask(a.v | b.v); }
FN Mask operator!(Mask a) { return Mask(~a.v); }

FN Mask operator<(Float a, Float b) { return Mask(a.v < b.v); }
FN Mask operator<=(Float a, Float b) { return Mask(a.v <= b.v); }
FN Mask operator==(Float a, Float b) { return Mask(a.v == b.v); }
FN Mask operator<(Int a, Int b) { return Mask(a.v < b.v); }
FN Mask operator<=(Int a, Int b) { return Mask(a.v <= b.v); }
FN Mask operator==(Int a, Int b) { return Mask(a.v == b.v); }

FN Int select(Mask mask, Int yes, Int no) { return IntVector(mask.v < 0 ? yes.v : no.v); }
FN Float select(Mask mask, Float yes, Float no) { return FloatVector(mask.v < 0 ? yes.v : no.v); }

FN Float keepIf(Mask mask, Float value) { return asFloats(asInts(value) & Int(mask.v)); }
