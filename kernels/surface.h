// Isosurfaces.
#pragma once
#include "lighting.h"
#include "visit.h"

#define BISECTIONS 6

// Lowers `hit` to a ray's first sample of the strip that is inside the surface.
FN void findSurface(IN(LevelRay) ray, IN(Visit) visit, IN(StripSpan) span, INOUT(Float) hit) {
  EACH_CHANNEL(colorChannels()) {
    if (showsInStrip(visit, channel)) {
      Strip strip;
      sampleStrip(ray, visit, channel, span.index, strip);
      UNROLL for (int place = 0; place < STRIP_SAMPLES; place++) {
        Mask inside = isTaken(span, place) && strip.values[place] > params.Channels[channel].Floor;
        hit = select(inside, min(hit, Float(span.index + float(place))), hit);
      }
    }
  }
}

FN Mask isInsideSurface(IN(Visit) visit, Float3 position) {
  Mask inside = Mask(false);
  EACH_CHANNEL(colorChannels()) inside = inside || intensityAt(visit, channel, position) > params.Channels[channel].Floor;
  return inside;
}

// Finds the crossing before a sample that is inside the surface, and lights it in the colour of the channel that is
// furthest in. A ray that starts inside shows the cut, evenly lit.
FN void shadeSurface(LevelParams level, IN(LevelRay) ray, IN(Visit) visit, Float index, Mask cut, Mask lanes, INOUT(Accumulator) gathered) {
  Float inside = index;
  Float outside = select(cut, index, index - 1.0f);
  for (int i = 0; i < BISECTIONS; i++) {
    Float middle = (inside + outside) * 0.5f;
    Mask within = isInsideSurface(visit, storedPosition(ray, visit, middle));
    inside = select(within, middle, inside);
    outside = select(within, outside, middle);
  }
  Float3 position = storedPosition(ray, visit, inside);
  Float3 color = splat(Float(0.0f));
  Float3 normal = splat(Float(0.0f));
  Float deepest = Float(NO_INTENSITY);
  EACH_CHANNEL(colorChannels()) {
    Float intensity = Float(visit.uniformIntensity[channel]);
    Float3 gradient = splat(Float(0.0f));
    if (visit.slot[channel] >= 0) {
      Float value;
      gradient = gradientAt(visit.voxels[channel], position, value) * Float(params.Channels[channel].Scale);
      intensity = intensitiesOf(channel, value);
    }
    Float depth = intensity - params.Channels[channel].Floor;
    Mask deeper = depth > deepest;
    normal = select3(deeper && !cut, gradient, normal);
    color = select3(deeper, splat(params.Channels[channel].Tint), color);
    deepest = select(deeper, depth, deepest);
  }
  if (TRAIT(Shading) != 0) color = illuminate(color, Float(1.0f), normal, splat(level.Scale), ray.direction, 1e4f);
  gathered.sums[0] = select(lanes, color.x, gathered.sums[0]);
  gathered.sums[1] = select(lanes, color.y, gathered.sums[1]);
  gathered.sums[2] = select(lanes, color.z, gathered.sums[2]);
  gathered.sums[TRANSMITTANCE] = select(lanes, Float(0.0f), gathered.sums[TRANSMITTANCE]);
  if (TRAIT(Pick) != 0) offerPick(ray, inside, Float(1.0f), lanes, gathered);
}
