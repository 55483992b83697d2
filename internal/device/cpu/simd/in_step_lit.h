// Lighting for rays that march in step. As in lightStrip, samples that make up little of their pixel are lit together, at
// the centre of their light. These are members of Kernels.
#pragma once

// Samples that are lit together.
struct Run {
  Blend blend;
  // Their share of the pixel, and its moment about the end of the crossing.
  Float share, moment;
};

// The cubes in which the values half a voxel along each axis lie, for rays at one index in each lane.
template <int FORMAT>
struct SlopeCubes {
  Cubes<FORMAT> along[3];

  FN explicit SlopeCubes(Float3 corner)
      : along{Cubes<FORMAT>(floor(Float3(corner.x + 0.5f, corner.y, corner.z))), Cubes<FORMAT>(floor(Float3(corner.x, corner.y + 0.5f, corner.z))),
              Cubes<FORMAT>(floor(Float3(corner.x, corner.y, corner.z + 0.5f)))} {}
  FN SlopeCubes(const Beam &beam, Float index) : SlopeCubes((beam.low.at(index) + beam.high.at(index)) * Float(0.5f) - Float3(1.0f, 1.0f, 1.0f)) {}

  // Finds the difference between the values half a voxel to either side, and returns the lanes that the cubes hold.
  FN Mask gradient(const char *brick, int which, Float3 position, Float3 &found) const {
    const typename Cube<FORMAT>::Loader load{};
    Float furthest = 0.0f;
    const auto slope = [&](int axis, Float3 ahead, int pitch) INLINED {
      Float3 lifted = along[axis].lifted(which, ahead);
      furthest = max(furthest, Cubes<FORMAT>::offCentre(lifted));
      typename Cube<FORMAT>::Place place(lifted);
      const char *first = along[axis].firstVoxel(brick, which);
      return load(first).valueAt(place) - load(first - (pitch << FORMAT)).valueAt(place);
    };
    found = Float3(slope(0, Float3(position.x + 0.5f, position.y, position.z), 1), slope(1, Float3(position.x, position.y + 0.5f, position.z), EDGE),
                   slope(2, Float3(position.x, position.y, position.z + 0.5f), EDGE * EDGE));
    return furthest < 1.5f;
  }
};

static FN Float3 placeAt(const Course &course, const Crossing &crossing, Float index) {
  const auto within = [](Float position) INLINED { return Voxels<FORMAT_UINT8>::withinBrick(position, EDGE); };
  Float3 position = crossing.base + course.stride * index;
  return Float3(within(position.x), within(position.y), within(position.z));
}

static FN float firstIndex(Float index, Mask lanes) { return asFloat(firstLane(asInts(index), lanes)); }
static FN Mask butFirst(Mask lanes) { return maskOf(lanes.bits & (lanes.bits - 1)); }

// Lanes whose centres are too far apart for one cube take turns. The cubes always hold the lane that they were made for.
template <int FORMAT>
OUTLINED void addStragglers(const Course &course, const Crossing &crossing, const Float &index, Mask lanes, Float3 &gradient) {
  do {
    Float3 found;
    Mask held = SlopeCubes<FORMAT>(crossing.beam, firstIndex(index, lanes)).gradient(crossing.voxels, 0, placeAt(course, crossing, index), found);
    gradient = select3(lanes, found, gradient);
    lanes = butFirst(lanes) && !held;
  } while (anyLane(lanes));
}

// Lights at most LANES runs. Each stage is done for all before the next, so that their latencies overlap.
template <int FORMAT>
OUTLINED void lightRuns(const LevelParams &level, const Course &course, const Crossing &crossing, const Run *runs, int count, Sums &sums) {
  Float centres[LANES], leads = crossing.from;
  for (int i = 0; i < count; i++) {
    centres[i] = runs[i].moment / runs[i].share + crossing.end;
    leads = select(maskOf(1 << i), firstIndex(centres[i], runs[i].share > 0.0f), leads);
  }
  const SlopeCubes<FORMAT> cubes(crossing.beam, leads);
  Float3 gradients[LANES];
  for (int i = 0; i < count; i++) {
    Mask held = cubes.gradient(crossing.voxels, i, placeAt(course, crossing, centres[i]), gradients[i]);
    Mask stragglers = butFirst(runs[i].share > 0.0f) && !held;
    if (__builtin_expect(anyLane(stragglers), 0)) addStragglers<FORMAT>(course, crossing, centres[i], stragglers, gradients[i]);
  }
  Float3 color(sums.of[0], sums.of[1], sums.of[2]);
  for (int i = 0; i < count; i++) {
    Float3 slope = gradients[i] * Float(params.Channels[0].Scale);
    Float3 lit = illuminate(colorIn(runs[i].blend), runs[i].share, slope, spread(level.Scale), course.direction, CRISPNESS);
    color = select3(runs[i].share > 0.0f, color + lit, color);
  }
  sums.of[0] = color.x;
  sums.of[1] = color.y;
  sums.of[2] = color.z;
}

// Runs are gathered and lit afterwards, so that neither sampling nor lighting waits for the other.
template <int FORMAT>
OUTLINED void shadeInStep(const LevelParams &level, const Course &course, const Crossing &crossing, Mask lanes, Sums &sums) {
  // A run ends if its share of the pixel is above these: anywhere, and at multiples of 2, 4 and 8 samples.
  const float strong = params.Picture.StrongStrip, limits[] = {strong, strong / 2, strong / 4, 0.0f};
  const Float zero = 0.0f;
  Run runs[2 * LANES + 1], open = {{spread(zero), zero}, zero, zero};
  int count = 0;
  unsigned last = 0;
  const auto close = [&](float limit) INLINED {
    Mask closing = open.share > limit;
    runs[count].share = select(closing, open.share, zero);
    runs[count].moment = open.moment;
    if (isOneRamp()) runs[count].blend.shade = open.blend.shade;
    if (!isOneRamp()) runs[count].blend.color = open.blend.color;
    count += anyLane(closing);
    open = {{select3(closing, spread(zero), open.blend.color), select(closing, zero, open.blend.shade)},
            select(closing, zero, open.share), select(closing, zero, open.moment)};
  };
  const auto light = [&]() INLINED {
    for (int first = 0; first < count; first += LANES) lightRuns<FORMAT>(level, course, crossing, runs + first, min(count - first, LANES), sums);
    count = 0;
  };
  const auto makeRoom = [&]() INLINED {
    if (count > LANES) light();
  };
  eachLight<FORMAT>(course, crossing, lanes, sums, makeRoom, [&](Float index, Float shade, Float3 color, Float share) INLINED {
    unsigned now = int(index.v[0]);
    close(limits[min(31 - __builtin_clz((now ^ last) | 1), 3)]);
    last = now;
    addTo(open.blend, shade, color, share);
    open.share = open.share + share;
    open.moment = open.moment + share * (index - crossing.end);
  });
  close(0.0f);
  light();
}
