// The CPU's own visit to a brick that is seen magnified: all lanes take the same samples together, so that one beam
// bounds them. One look at the cells then serves 16 samples of the packet, and one cube of voxels each sample. These are
// members of Kernels.
//
// Whether a visit is in step depends on the brick and the packet alone, and nothing that a lane adds up depends on the
// others, so the picture does not depend on which lanes have waited for a brick.
#pragma once

struct {
  Beam lines;
  float narrowUntil;
  bool known;
} beam;

// A party of lanes in one brick.
struct Crossing {
  const char *voxels;
  const float *peaks;
  // The beam and the lanes' base are in the voxel indices of the stored brick.
  Beam beam;
  Float3 base;
  // Each lane's first sample and the first past the brick, which are the same for lanes outside the party; and the
  // samples from and to which the party runs.
  Float first, end;
  float from, to;
};

// Calls take with each sample that may have a shade above the threshold, its shades, and the lanes whose rays it is on,
// for as long as that returns true.
template <int FORMAT, class Threshold, class Take>
FN void eachSample(const Course &course, const Crossing &crossing, Threshold threshold, Take take) {
  const float scale = params.Channels[0].Scale, bias = params.Channels[0].Bias;
  const Float3 base = crossing.base, stride = course.stride;
  const Float first = crossing.first;
  const UintVector count = UintVector(asInts(crossing.end - first).v);
  const char *voxels = crossing.voxels;
  const typename Cube<FORMAT>::Loader load{};
  // Packets run down the picture, and the voxels of one that is soon to come are fetched from memory meanwhile.
  const Float3 start = base + stride * crossing.from;
  const auto below = [](Float part) INLINED { return int(__builtin_rintf((part.v[12] - part.v[0]) * (8.0f / 3.0f))); };
  const int64_t ahead = int64_t((below(start.z) * EDGE + below(start.y)) * EDGE + below(start.x)) * (1 << FORMAT);
  for (float batch = crossing.from; batch < crossing.to; batch += float(LANES)) {
    Float indices = toFloat(laneNumbers()) + batch;
    unsigned wanted = bitsOf(crossing.beam.mayShow(indices, indices < crossing.to, crossing.peaks, scale, bias, threshold()));
    if (wanted == 0) continue;
    const Cubes<FORMAT> cubes(floor(crossing.beam.low.at(indices)));
    asm("" : "+m"(indices));
    do {
      int which = __builtin_ctz(wanted);
      Float index = indices.v[which];
      typename Cube<FORMAT>::Place place(cubes.lifted(which, base + stride * index));
      // As unsigned words, negative floats are larger than any count.
      Mask taken = maskOf(_mm512_cmplt_epu32_mask(__m512i(asInts(index - first).v), __m512i(count)));
      const char *cube = cubes.firstVoxel(voxels, which);
      __builtin_prefetch(cube + ahead + ((EDGE * EDGE + 1) << FORMAT), 0, 2);
      __builtin_prefetch(cube + ahead + ((2 * EDGE * EDGE + 3 * EDGE + 2) << FORMAT), 0, 2);
      if (!take(index, load(cube).valueAt(place) * scale + bias, taken)) return;
      wanted &= wanted - 1;
    } while (wanted != 0);
  }
}

template <int FORMAT>
OUTLINED void maximumInStep(const Course &course, const Crossing &crossing, Mask lanes, Sums &sums) {
  Float best = sums.of[0];
  eachSample<FORMAT>(course, crossing, [&]() INLINED { return leastLane(best, lanes); }, [&](Float, Float shade, Mask taken) INLINED {
    best = FloatVector(_mm512_mask_max_ps(best.v, taken.bits, shade.v, best.v));
    return true;
  });
  sums.of[0] = best;
}

// Calls add with each sample's index, its shade, its colour, and the share of the pixel that it makes up; and
// prepare before each batch of them.
template <int FORMAT, class Prepare, class Add>
FN void eachLight(const Course &course, const Crossing &crossing, Mask lanes, Sums &sums, Prepare prepare, Add add) {
  Float through = select(lanes, sums.of[THROUGH], Float(0.0f));
  Mask running = lanes;
  const auto threshold = [&]() INLINED {
    prepare();
    return params.Channels[0].Floor;
  };
  const auto march = [&](auto corrected) INLINED {
    eachSample<FORMAT>(course, crossing, threshold, [&](Float index, Float shade, Mask taken) INLINED {
      shade = FloatVector(_mm512_maskz_min_ps(taken.bits, max(shade, Float(0.0f)).v, Float(1.0f).v));
      Paint paint = paintOf(0, shade);
      if (TRAIT(Curves) != 0) paint.opacity = select(taken, paint.opacity, Float(0.0f));
      paint.opacity = select(running, corrected(paint.opacity) * through, Float(0.0f));
      through = through - paint.opacity;
      running = through >= OPAQUE;
      add(index, shade, lightOf(paint.color), paint.opacity);
      return anyLane(running);
    });
  };
  if (TRAIT(UnitStep) != 0) {
    march([](Float opacity) INLINED { return opacity; });
  } else {
    // Where voxels are wider than pixels, a step's length does not change along the ray.
    march([this, path = pathAt(course, crossing.end)](Float opacity) INLINED { return opacityOver(opacity, path); });
  }
  sums.of[THROUGH] = select(lanes, through, sums.of[THROUGH]);
}

// The colour of samples that are added up. A ramp's is its tint times their shades, which is less to add.
struct Blend {
  Float3 color;
  Float shade;
};

FN void addTo(Blend &blend, Float shade, Float3 color, Float share) {
  if (isOneRamp()) {
    blend.shade = blend.shade + shade * share;
  } else {
    blend.color = blend.color + color * share;
  }
}

FN Float3 colorIn(const Blend &blend) { return isOneRamp() ? spread(params.Channels[0].Tint) * blend.shade : blend.color; }

template <int FORMAT>
OUTLINED void compositeInStep(const Course &course, const Crossing &crossing, Mask lanes, Sums &sums) {
  Blend blend = {spread(Float(0.0f)), 0.0f};
  eachLight<FORMAT>(course, crossing, lanes, sums, [] {},
                    [&](Float, Float shade, Float3 color, Float share) INLINED { addTo(blend, shade, color, share); });
  const Float3 color = sumsShades() ? Float3(blend.shade, 0.0f, 0.0f) : blend.color;
  sums.of[0] = sums.of[0] + color.x;
  sums.of[1] = sums.of[1] + color.y;
  sums.of[2] = sums.of[2] + color.z;
}

#include "in_step_lit.h"

template <int FORMAT>
FN void crossInStep(const LevelParams &level, const Course &course, const Crossing &crossing, Mask lanes, Sums &sums) {
  if (RAY_MODE == MODE_MAXIMUM) return maximumInStep<FORMAT>(course, crossing, lanes, sums);
  return TRAIT(Shading) != 0 ? shadeInStep<FORMAT>(level, course, crossing, lanes, sums) : compositeInStep<FORMAT>(course, crossing, lanes, sums);
}

// Takes some lanes across their brick, and returns the lanes that are to be visited in the usual way. Only those go that
// leave their brick first: the rest wait for them, or the packet would cross each later brick in several parties.
FN Mask visitInStep(const LevelParams &level, const Course &course, Int3 brick, const Visit &visit, Mask lanes, March &march, Sums &sums) {
  if (CHANNEL_ROOM != 1 || RAY_MODE == MODE_SURFACE || level.Magnified == 0 || TRAIT(Pick) != 0) return lanes;
  const float step = params.Picture.Step;
  if (!beam.known) {
    beam.lines = Beam::around(course.base, course.stride);
    beam.narrowUntil = min(beam.lines.narrowUntil(), 8192.0f / step);
    beam.known = true;
  }
  // Far enough along, no lane's brick can be narrow, and all lanes can go at once.
  if (!anyLane(lanes && march.index < beam.narrowUntil)) return lanes;
  SharedBrick share = shareBrick(brick, lanes);
  if (anyLane(lanes && !share.lanes)) share = shareBrick(brick, lanes && visit.end <= leastLane(visit.end, lanes));
  Mask party = lanes && brick.x == share.x && brick.y == share.y && brick.z == share.z;
  const auto toStored = [](int anchor, int index) INLINED { return float((anchor - index) * (EDGE - 2)) + 0.5f; };
  Beam lines = beam.lines.moved(Point(toStored(level.Anchor.X, share.x), toStored(level.Anchor.Y, share.y), toStored(level.Anchor.Z, share.z)));

  // No ray meets the brick more than half its diagonal past its centre.
  const auto toCentre = [&](float Point::*axis) INLINED { return (float(EDGE / 2) - lines.low.base.*axis) * lines.low.stride.*axis; };
  bool narrow = toCentre(&Point::x) + toCentre(&Point::y) + toCentre(&Point::z) + 31.0f * step < beam.narrowUntil * step * step;
  int slot = firstLane(visit.slot[0], party);
  if (!narrow || slot < 0) return party;

  const Crossing crossing = {pool.voxels + (int64_t(slot) * EDGE * EDGE * EDGE << pool.format),
                             reinterpret_cast<const float *>(cells) + (slot * 2 + params.Channels[0].PeakWord - ENTRY_LOW) * BRICK_CELLS,
                             lines, visit.base, march.index, select(party, visit.end, march.index),
                             leastLane(march.index, party), -leastLane(-visit.end, party)};
  if (pool.format == FORMAT_UINT8) crossInStep<FORMAT_UINT8>(level, course, crossing, party, sums);
  if (pool.format == FORMAT_UINT16) crossInStep<FORMAT_UINT16>(level, course, crossing, party, sums);
  if (pool.format == FORMAT_FLOAT32) crossInStep<FORMAT_FLOAT32>(level, course, crossing, party, sums);
  march.finished = march.finished || (party && isFinished(sums));
  march.index = select(party, visit.end, march.index);
  march.budget -= 64;
  return Mask(false);
}
