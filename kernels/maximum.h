// Maximum intensity projection.
#pragma once
#include "visit.h"

FN void raiseMaximum(IN(LevelRay) ray, int channel, Float index, Float intensity, Mask taken, INOUT(Accumulator) gathered) {
  gathered.sums[channel] = select(taken, max(intensity, gathered.sums[channel]), gathered.sums[channel]);
  if (TRAIT(Pick) != 0) offerPick(ray, index, intensity, taken, gathered);
}

// Interpolated values peak on the planes of voxel centres. Samples lie on those across the main axis, and this adds the
// nearest crossing of one across another axis, or a thin bright sheet would show ripples. A crossing is at most half a
// voxel from its sample, so the apron holds it. `from` and `to` are the steps at which the ray is cut off.
FN void takeCrossings(IN(LevelRay) ray, IN(Visit) visit, int channel, int axis, IN(StripSpan) span, Float from, Float to,
                      INOUT(Accumulator) gathered) {
  Float base = componentOf(visit.base, axis);
  Float stride = componentOf(ray.stride, axis);
  Float inverseStride = componentOf(ray.inverseStride, axis);
  float reach = 0.5f / max(params.Picture.Step, 1.0f);
  int place = 0;
  do {
    Float index = Float(span.index + float(place));
    Float position = base + stride * index;
    Float plane = floor(position + 0.5f);
    Float offset = (plane - position) * inverseStride;
    index = index + offset;
    Mask crosses = isTaken(span, place) && abs(offset) <= reach && index >= from && index < to;
    if (anyLane(crosses)) {
      Float value = valueOnPlane(visit.voxels[channel], withComponent(visit.base + ray.stride * index, axis, plane), axis);
      raiseMaximum(ray, channel, index, intensitiesOf(channel, value), crosses, gathered);
    }
    place++;
  } while (place < STRIP_SAMPLES);
}

FN void takeMaximum(IN(LevelRay) ray, IN(Visit) visit, IN(StripSpan) span, Float from, Float to, INOUT(Accumulator) gathered) {
  EACH_CHANNEL(CHANNEL_COUNT) {
    if (showsInStrip(visit, channel)) {
      Strip strip;
      sampleStrip(ray, visit, channel, span.index, strip);
      UNROLL for (int place = 0; place < STRIP_SAMPLES; place++) {
        raiseMaximum(ray, channel, Float(span.index + float(place)), strip.values[place], isTaken(span, place), gathered);
      }
      if (TRAIT(Crossings) != 0 && visit.slot[channel] >= 0) {
        takeCrossings(ray, visit, channel, ray.axis == 0 ? 1 : 0, span, from, to, gathered);
        takeCrossings(ray, visit, channel, ray.axis == 2 ? 1 : 2, span, from, to, gathered);
      }
    }
  }
}
