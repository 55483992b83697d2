// The CPU's own visit to a brick that is seen magnified: all lanes take the same samples together, so that one box bounds
// them. One look at the cells then serves the packet, and one cube of voxels each sample. These are members of Kernels.
//
// Whether a visit is in step depends on the brick and the packet alone, and its strips start at multiples of their
// length, so the picture does not depend on which lanes have waited for a brick.
#pragma once

static const int CELLS_ACROSS = 8;

// The lanes' samples lie between two straight lines, given for x, y and z in each quarter of a vector.
struct Beam {
  Float lowest, lowestStride, highest, highestStride;
  // The lanes are less than two voxels apart on every axis up to this sample.
  float narrowUntil;
  bool known;
} beam;

static FN Float quarters(float x, float y, float z) { return FloatVector{x, y, z, 0, x, y, z, 0, x, y, z, 0, x, y, z, 0}; }

static FN float leastLane(Float v) {
  FloatVector a = min(v, FloatVector(__builtin_shufflevector(v.v, v.v, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7))).v;
  a = min(a, FloatVector(__builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3))).v;
  a = min(a, FloatVector(__builtin_shufflevector(a, a, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1))).v;
  return min(a[0], a[1]);
}

static FN Float leastLanes(Float3 v) { return quarters(leastLane(v.x), leastLane(v.y), leastLane(v.z)); }
static FN Float greatestLanes(Float3 v) { return -leastLanes(v * Float(-1.0f)); }

FN void findBeam(const Course &course) {
  // The margin is far more than the lanes' own rounding.
  const float margin = 1.0f / 128;
  beam.lowest = leastLanes(course.base) - margin;
  beam.highest = greatestLanes(course.base) + margin;
  beam.lowestStride = leastLanes(course.stride);
  beam.highestStride = greatestLanes(course.stride);
  Float room = Float(2.0f) - (beam.highest - beam.lowest);
  beam.narrowUntil = min(leastLane(room / max(beam.highestStride - beam.lowestStride, Float(1e-9f))), 8192.0f / params.Picture.Step);
  beam.known = true;
}

// The greatest, or the least, of the ranges' ends in a box of at most 3×3×3 cells, given in the first quarter of two
// vectors.
template <bool GREATEST>
static FN float extremeWithin(const float *ends, Int from, Int to) {
  const auto extreme = [](__m256 a, __m256 b) { return GREATEST ? _mm256_max_ps(a, b) : _mm256_min_ps(a, b); };
  const __m128i shifts = _mm_setr_epi32(0, 3, 6, 0);
  __m128i places[3] = {_mm512_castsi512_si128(__m512i(from.v)), _mm512_castsi512_si128(__m512i(((from + to) >> 1).v)), _mm512_castsi512_si128(__m512i(to.v))};
  uint32_t offsets[3][4];
  for (int i = 0; i < 3; i++) _mm_storeu_si128(reinterpret_cast<__m128i *>(offsets[i]), _mm_sllv_epi32(places[i], shifts));
  asm("" : "+m"(offsets));
  __m256 planes[3];
  for (int i = 0; i < 3; i++) {
    const float *plane = ends + offsets[i][2];
    planes[i] = extreme(extreme(_mm256_loadu_ps(plane + offsets[0][1]), _mm256_loadu_ps(plane + offsets[1][1])), _mm256_loadu_ps(plane + offsets[2][1]));
  }
  __m256 row = extreme(extreme(planes[0], planes[1]), planes[2]);
  const auto column = [&](int i) { return _mm256_permutevar8x32_ps(row, _mm256_castsi128_si256(places[i])); };
  return extreme(extreme(column(0), column(1)), column(2))[0];
}

template <int FORMAT>
FN void crossInStep(const LevelParams &level, const Course &course, const Visit &visit, int slot, Float corner, Mask lanes, March &march, Sums &sums) {
  const char *voxels = pool.voxels + (int64_t(slot) * EDGE * EDGE * EDGE << FORMAT);
  const int peakWord = params.Channels[0].PeakWord;
  const float *peaks = reinterpret_cast<const float *>(cells) + (slot * 2 + peakWord - ENTRY_LOW) * BRICK_CELLS;
  const Float places = toFloat(laneNumbers() >> 2), lowest = beam.lowest - corner, highest = beam.highest - corner;
  const Float lastPlace = float(STRIP_SAMPLES - 1);
  const Float backwards = min(beam.lowestStride * lastPlace, Float(0.0f)), onwards = max(beam.highestStride * lastPlace, Float(0.0f));
  const auto cellAt = [](Float position) { return toInt(min(max(position * 0.25f, Float(0.0f)), Float(float(CELLS_ACROSS - 1)))); };

  const float end = -leastLane(select(lanes, -visit.end, Float(0.0f)));
  float index = float(int(leastLane(select(lanes, march.index, Float(HUGE_VALUE)))) & -STRIP_SAMPLES);
  Mask running = lanes;
  // After a strip that added light the next is likely to, and is taken without a look.
  bool adding = false;
  for (; index < end && anyLane(running); index += float(STRIP_SAMPLES)) {
    Float low = lowest + beam.lowestStride * index;
    Mask taking = running && Float(index) < visit.end && march.index < index + float(STRIP_SAMPLES);
    if (!adding) {
      Int from = cellAt(low + backwards), to = cellAt(highest + beam.highestStride * index + onwards);
      float peak = shadeOf(0, peakWord == ENTRY_HIGH ? extremeWithin<true>(peaks, from, to) : extremeWithin<false>(peaks, from, to));
      taking = taking && thresholdOf(0, sums) < peak;
      if (!anyLane(taking)) continue;
    }

    Float through = sums.of[THROUGH];
    Strips strips;
    sampleCubes<FORMAT>(voxels, floor(low + beam.lowestStride * places + 0.5f), visit.base + course.stride * index, course.stride, strips.of[0]);
    Mask finished = RAY_MODE == MODE_MAXIMUM ? takeMaximum(course, visit, strips, index, march.index, taking, sums)
                                             : composite(level, course, visit, strips, index, march.index, taking, sums);
    march.finished = march.finished || finished;
    running = running && !finished;
    adding = RAY_MODE == MODE_COMPOSITE && anyLane(sums.of[THROUGH] < through);
  }
  march.index = select(lanes, visit.end, march.index);
  march.budget -= 64;
}

// Takes some lanes across their brick, and returns the lanes that are to be visited in the usual way. Only those go that
// leave their brick first: the rest wait for them, or the packet would cross each later brick in several parties.
FN Mask visitInStep(const LevelParams &level, const Course &course, Int3 brick, const Visit &visit, Mask lanes, March &march, Sums &sums) {
  if (CHANNEL_ROOM != 1 || RAY_MODE == MODE_SURFACE || level.Magnified == 0) return lanes;
  if (!beam.known) findBeam(course);
  // Far enough along, no lane's brick can be narrow, and all lanes can go at once.
  if (!anyLane(lanes && march.index < beam.narrowUntil)) return lanes;
  Mask first = lanes && visit.end <= leastLane(select(lanes, visit.end, Float(HUGE_VALUE)));
  SharedBrick share = shareBrick(brick, first);
  Mask party = lanes && brick.x == share.x && brick.y == share.y && brick.z == share.z;
  Float corner = quarters(float(share.x - level.Anchor.X), float(share.y - level.Anchor.Y), float(share.z - level.Anchor.Z)) * float(EDGE - 2);

  // No ray meets the brick more than half its diagonal past its centre.
  Float along = (corner + float(EDGE / 2 - 1) - beam.lowest) * beam.lowestStride;
  float step = params.Picture.Step;
  bool narrow = (along.v[0] + along.v[1] + along.v[2]) / (step * step) + 30.0f / step + float(STRIP_SAMPLES) < beam.narrowUntil;
  int slot = firstLane(visit.slot[0], party);
  if (!narrow || slot < 0) return party;

  if (pool.format == FORMAT_UINT8) crossInStep<FORMAT_UINT8>(level, course, visit, slot, corner, party, march, sums);
  if (pool.format == FORMAT_UINT16) crossInStep<FORMAT_UINT16>(level, course, visit, slot, corner, party, march, sums);
  if (pool.format == FORMAT_FLOAT32) crossInStep<FORMAT_FLOAT32>(level, course, visit, slot, corner, party, march, sums);
  return Mask(false);
}
