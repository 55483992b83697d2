// Interpolation within one stored brick, a register at a time: what a GPU's texture unit does.
//
// Each lane loads its own voxels, two neighbours along x at a time. So the cost does not depend on how far apart the
// rays are, and one sampler serves every zoom.
#pragma once

struct Position {
  Float x, y, z;
};

template <int AXIS>
FN Float along(Position position) {
  return AXIS == 0 ? position.x : AXIS == 1 ? position.y : position.z;
}

// A position among eight voxels: the first of them in its brick, and how far on from it.
struct Probe {
  Offsets corner;
  Position fraction;
};

// Two voxels that are neighbours along x.
struct Pair {
  Float left, right;
};

FN Float lerp(Float from, Float to, Float weight) { return from + (to - from) * weight; }
FN Float lerp(Pair pair, Float weight) { return lerp(pair.left, pair.right, weight); }

FN Float lerp(Float a, Float b, Float c, Float d, Float first, Float second) {
  return lerp(lerp(a, b, first), lerp(c, d, first), second);
}

template <int FORMAT>
struct Sampler {
  static const int SIZE = 1 << FORMAT;

  const char *voxels;
  // In bytes.
  size_t row, plane;
  const Pool &pool;
  Float width, height;
  // The furthest position that has a voxel after it on each axis.
  Position last;

  FN Sampler(const Pool &pool, const char *voxels)
      : voxels(voxels), row(size_t(pool.width) * SIZE), plane(row * pool.height), pool(pool), width(pool.size[0]), height(pool.size[1]),
        last{pool.last[0], pool.last[1], pool.last[2]} {}

  // Keeps an address in a register of its own, or the compiler would add up its parts again for each lane.
  static FN const char *pinned(const char *address) {
    asm("" : "+r"(address));
    return address;
  }

  static FN Float firstOf(Int word) {
    return FORMAT == FORMAT_FLOAT32 ? asFloats(word) : toFloat(word & (FORMAT == FORMAT_UINT8 ? 0xff : 0xffff));
  }

  FN Float voxel(const Offsets &at, size_t bytesOn) const { return firstOf(loadWords<SIZE>(pinned(voxels + bytesOn), at.of)); }

  FN Pair pair(const Offsets &at, size_t bytesOn) const {
    const char *base = pinned(voxels + bytesOn);
    if (FORMAT == FORMAT_FLOAT32) {
      WordPair words = loadWordPairs<SIZE>(base, at.of);
      return {asFloats(words.first), asFloats(words.second)};
    }
    Int word = loadWords<SIZE>(base, at.of);
    return {firstOf(word), FORMAT == FORMAT_UINT8 ? firstOf(word >> 8) : toFloat(IntVector(UintVector(word.v) >> 16))};
  }

  FN Float indexOf(Position voxel) const { return (voxel.z * height + voxel.y) * width + voxel.x; }

  // Lanes that take no part may be anywhere, so positions are kept within the brick. On a plane, the position along AXIS
  // is a whole number but for rounding, and may be the brick's last.
  template <int AXIS>
  static FN Float split(int axis, Float position, Float last, Float &fraction) {
    if (axis == AXIS) return floor(min(max(position, Float(0.0f)), last) + 0.5f);
    position = min(max(position, Float(0.0f)), last);
    Float whole = floor(position);
    fraction = position - whole;
    return whole;
  }

  template <int AXIS>
  FN Int locate(Position position, Position &fraction) const {
    return toInt(indexOf({split<AXIS>(0, position.x, last.x, fraction.x), split<AXIS>(1, position.y, last.y, fraction.y),
                          split<AXIS>(2, position.z, last.z, fraction.z)}));
  }

  template <int AXIS>
  FN void aim(Probe &probe, Position position) const {
    probe.corner.set(locate<AXIS>(position, probe.fraction));
  }

  // Where the planes of a strip start. All lanes share them, so one register serves for all its samples.
  template <int AXIS>
  FN void findPlanes(const char *(&planes)[STRIP_SAMPLES], Position first, Position step) const {
    static_assert(WIDTH >= STRIP_SAMPLES);
    Float unused, position = along<AXIS>(first) + along<AXIS>(step) * toFloat(laneNumbers());
    Offsets numbers;
    numbers.set(toInt(split<AXIS>(AXIS, position, along<AXIS>(last), unused)));
    const size_t bytesApart[] = {SIZE, row, plane, 0};
    UNROLL for (int place = 0; place < STRIP_SAMPLES; place++) planes[place] = voxels + numbers.of[place] * bytesApart[AXIS];
  }

  // Aims at a position within its plane across AXIS.
  template <int AXIS>
  FN void aimInPlane(Probe &probe, Position at) const {
    if (AXIS == NO_AXIS) return aim<AXIS>(probe, at);
    Position &f = probe.fraction;
    Float x = split<AXIS>(0, at.x, last.x, f.x), y = split<AXIS>(1, at.y, last.y, f.y), z = split<AXIS>(2, at.z, last.z, f.z);
    probe.corner.set(toInt(AXIS == 0 ? (z * height + y) * width : AXIS == 1 ? z * (height * width) + x : y * width + x));
  }

  template <int AXIS>
  FN void aimStrip(Probe (&probes)[STRIP_SAMPLES], Position at, Position step, bool nearest) const {
    auto next = [&] { at = {at.x + step.x, at.y + step.y, at.z + step.z}; };
    if (nearest) {
#pragma GCC unroll 1
      for (Probe &probe : probes) {
        aimInPlane<AXIS>(probe, {floor(at.x + 0.5f), floor(at.y + 0.5f), floor(at.z + 0.5f)});
        next();
      }
      return;
    }
    UNROLL for (Probe &probe : probes) {
      aimInPlane<AXIS>(probe, at);
      next();
    }
  }

  FN Float bilinear(const Offsets &at, size_t bytesOn, size_t bytesAcross, Float along, Float across) const {
    return lerp(lerp(pair(at, bytesOn), along), lerp(pair(at, bytesOn + bytesAcross), along), across);
  }

  template <int AXIS>
  FN Float value(const Probe &probe) const {
    const Offsets &at = probe.corner;
    const Position &f = probe.fraction;
    if (AXIS == 0) return lerp(voxel(at, 0), voxel(at, row), voxel(at, plane), voxel(at, plane + row), f.y, f.z);
    if (AXIS == 1) return bilinear(at, 0, plane, f.x, f.z);
    if (AXIS == 2) return bilinear(at, 0, row, f.x, f.y);
    return lerp(bilinear(at, 0, row, f.x, f.y), bilinear(at, plane, row, f.x, f.y), f.z);
  }

  // The differences across the eight voxels around a probe.
  FN Position innerGradient(const Probe &probe, Float &value) const {
    const Offsets &at = probe.corner;
    const Position &f = probe.fraction;
    Pair a = pair(at, 0), b = pair(at, row), c = pair(at, plane), d = pair(at, plane + row);
    Float along[4] = {lerp(a, f.x), lerp(b, f.x), lerp(c, f.x), lerp(d, f.x)};
    Float front = lerp(along[0], along[1], f.y), back = lerp(along[2], along[3], f.y);
    value = lerp(front, back, f.z);
    return {lerp(a.right - a.left, b.right - b.left, c.right - c.left, d.right - d.left, f.y, f.z),
            lerp(along[1] - along[0], along[3] - along[2], f.z), back - front};
  }

  // The difference between the values half a voxel to either side, from the inner difference and the value on the next
  // plane of voxels on the nearer side.
  static FN Float centralDifference(Float inner, Float value, Float outer, Float fraction) {
    Float lower = value - inner * fraction;
    return lerp(inner, select(fraction < 0.5f, lower - outer, outer - lower - inner), abs(fraction - 0.5f));
  }

  FN Position smoothGradient(Position position, Float &value) const {
    Probe probe;
    const Position &f = probe.fraction;
    auto inside = [](Float position, Float last) { return min(max(position, Float(0.5f)), last - 0.5f); };
    Int corner = locate<NO_AXIS>({inside(position.x, last.x), inside(position.y, last.y), inside(position.z, last.z)}, probe.fraction);
    const int rowVoxels = pool.width, planeVoxels = pool.width * pool.height;
    Offsets besideX, besideY, besideZ;
    probe.corner.set(corner);
    besideX.set(corner + select(f.x < 0.5f, Int(-1), Int(2)));
    besideY.set(corner + select(f.y < 0.5f, Int(-rowVoxels), Int(2 * rowVoxels)));
    besideZ.set(corner + select(f.z < 0.5f, Int(-planeVoxels), Int(2 * planeVoxels)));
    Position inner = innerGradient(probe, value);
    Float outerX = lerp(voxel(besideX, 0), voxel(besideX, row), voxel(besideX, plane), voxel(besideX, plane + row), f.y, f.z);
    return {centralDifference(inner.x, value, outerX, f.x),
            centralDifference(inner.y, value, bilinear(besideY, 0, plane, f.x, f.z), f.y),
            centralDifference(inner.z, value, bilinear(besideZ, 0, row, f.x, f.y), f.z)};
  }
};
