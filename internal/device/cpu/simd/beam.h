// The box that bounds a packet's samples when its lanes march in step. Its functions take one sample in each lane.
#pragma once

const int CELLS_ACROSS = 8;

FN float leastLane(Float v) {
  FloatVector a = min(v, FloatVector(__builtin_shufflevector(v.v, v.v, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7))).v;
  a = min(a, FloatVector(__builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3))).v;
  a = min(a, FloatVector(__builtin_shufflevector(a, a, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1))).v;
  return min(a[0], a[1]);
}

FN float leastLane(Float v, Mask lanes) { return leastLane(select(lanes, v, Float(__builtin_inff()))); }

typedef Triple<float> Point;

FN Float3 spreadPoint(Point p) { return Float3(p.x, p.y, p.z); }

// A straight line through the samples.
struct Line {
  Point base, stride;

  FN Float3 at(Float index) const { return spreadPoint(base) + spreadPoint(stride) * index; }
  FN Line moved(Point by) const { return {Point(base.x + by.x, base.y + by.y, base.z + by.z), stride}; }
};

// On each axis, all lanes' samples lie between two lines.
struct Beam {
  Line low, high;

  // The lanes of a packet start on a plane and spread evenly, but each has its own phase, so all are looked at.
  static FN Beam around(Float3 base, Float3 stride) {
    // The margin is far more than the lanes' own rounding.
    const float margin = 1.0f / 64;
    const auto least = [](Float3 v, float less) { return Point(leastLane(v.x) - less, leastLane(v.y) - less, leastLane(v.z) - less); };
    const auto greatest = [](Float3 v, float more) { return Point(more - leastLane(-v.x), more - leastLane(-v.y), more - leastLane(-v.z)); };
    return {{least(base, margin), least(stride, 0.0f)}, {greatest(base, margin), greatest(stride, 0.0f)}};
  }

  // The sample up to which the lines are less than two voxels apart on every axis.
  FN float narrowUntil() const {
    const auto until = [&](float Point::*axis) { return (2.0f - (high.base.*axis - low.base.*axis)) / max(high.stride.*axis - low.stride.*axis, 1e-9f); };
    return min(min(until(&Point::x), until(&Point::y)), until(&Point::z));
  }

  FN Beam moved(Point by) const { return {low.moved(by), high.moved(by)}; }

  // The rest is for a narrow beam in the voxel indices of a stored brick.

  // The samples whose voxels may have a shade above a threshold. A cell's range covers six voxels on each axis, which
  // mostly hold all of a sample's. Those that reach into another cell on several axes are too rare to look into.
  FN Mask mayShow(Float index, Mask samples, const float *peaks, float scale, float bias, float threshold) const {
    const auto cellOf = [](Float position) { return toInt(min(max(position * 0.25f, Float(0.0f)), Float(float(CELLS_ACROSS - 1)))); };
    const auto shows = [&](Int3 cell, Mask wanted) {
      Int place = cell.x + (cell.y << 3) + (cell.z << 6);
      return wanted && Float(FloatVector(_mm512_mask_i32gather_ps(_mm512_setzero_ps(), wanted.bits, __m512i(place.v), peaks, 4))) * scale + bias > threshold;
    };
    Float3 from = low.at(index), to = high.at(index) - Float3(1.0f, 1.0f, 1.0f);
    Int3 first(cellOf(from.x), cellOf(from.y), cellOf(from.z));
    Int3 last = max(first, Int3(cellOf(to.x), cellOf(to.y), cellOf(to.z)));
    Int3 reach = last - first;
    Int axes = reach.x + reach.y + reach.z;
    Mask shown = shows(first, samples) || (samples && axes > 1);
    Mask unsure = samples && !shown && axes == 1;
    return anyLane(unsure) ? shown || shows(last, unsure) : shown;
  }
};
