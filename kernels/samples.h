// What each mode does with one sample.
#pragma once
#include "lighting.h"
#include "transfer.h"
#include "translate.h"

// A ray stops once less than this much light gets through.
#define OPAQUE 0.02f
#define SUM_ROOM (CHANNEL_ROOM > 4 ? CHANNEL_ROOM : 4)
#define THROUGH 3
// How gentle a slope of shades still looks like a surface: see illuminate.
#define CRISPNESS 40.0f

// What a ray has met so far: each channel's highest shade, or else a colour and the light that gets THROUGH.
struct Sums {
  Float of[SUM_ROOM];
  // For picking, the strongest sample and how far along the ray it is.
  Float strongest;
  Float distance;
};

// Unlit samples of one ramp are added up as shades, in place of the colour's first part, and tinted at the end.
FN bool sumsShades() { return RAY_MODE == MODE_COMPOSITE && isOneRamp() && TRAIT(Shading) == 0; }

// A ray in one level, whose samples lie at base + stride × index.
struct Course {
  Float3 base;
  Float3 stride;
  Float3 inverseStride;
  Float3 direction;
  // The physical length of a stride, and the part of one by which the samples are offset.
  Float pace;
  Float phase;
};

// The brick that each lane is in.
struct Visit {
  // The brick's corner in the level, and the course's base in the voxel indices of the stored brick.
  Float3 corner;
  Float3 base;
  // The index of the first sample past the brick.
  Float end;
  Int slot[CHANNEL_ROOM];
  LastPage page[CHANNEL_ROOM];
  PoolBrick voxels[CHANNEL_ROOM];
  // The shade of a channel that has no slot.
  Float plain[CHANNEL_ROOM];
};

FN Float distanceOf(Course course, Float index) { return (index + course.phase) * course.pace; }

// Only shades above this can change the ray.
FN Float thresholdOf(int channel, Sums sums) {
  return RAY_MODE == MODE_MAXIMUM ? sums.of[channel] : Float(params.Channels[channel].Floor);
}

// Whether no further sample can change the ray.
FN Mask isFinished(Sums sums) {
  if (RAY_MODE != MODE_MAXIMUM) return sums.of[THROUGH] < OPAQUE;
  Mask saturated = Mask(true);
  EACH_CHANNEL(CHANNEL_COUNT) saturated = saturated && sums.of[channel] >= 1.0f;
  return saturated;
}

FN Float shadeAt(IN(Visit) visit, int channel, Float3 position) {
  Float shade = shadesOf(channel, valueOf(probeAt(visit.voxels[channel], position)));
  return select(visit.slot[channel] >= 0, shade, visit.plain[channel]);
}

FN Float3 positionOf(Course course, IN(Visit) visit, Float index) {
  Float3 position = visit.base + course.stride * index;
  if (TRAIT(Nearest) != 0) position = floor(position + spread(Float(0.5f)));
  return position;
}

FN void notePick(Course course, Float index, Float strength, Mask lanes, INOUT(Sums) sums) {
  Mask stronger = lanes && strength > sums.strongest;
  sums.strongest = select(stronger, strength, sums.strongest);
  sums.distance = select(stronger, distanceOf(course, index), sums.distance);
}

// Each channel's samples from some index on.
struct Strips {
  Strip of[CHANNEL_ROOM];
};

FN void fetchStrips(Course course, IN(Visit) visit, Float index, Mask lanes, OUT(Strips) strips) {
  EACH_CHANNEL(CHANNEL_COUNT) {
    fetchStrip(visit.voxels[channel], visit.base + course.stride * index, course.stride, TRAIT(Nearest) != 0,
               lanes && visit.slot[channel] >= 0, strips.of[channel]);
  }
}

FN Float shadeIn(IN(Strips) strips, IN(Visit) visit, int channel, int place) {
  return select(visit.slot[channel] >= 0, shadesOf(channel, valueIn(strips.of[channel], place)), visit.plain[channel]);
}

FN Mask isTaken(IN(Visit) visit, Float index, int place, Float first) { return first - index <= float(place) && visit.end - index > float(place); }

// Each of these takes those samples of the strips at an index that lie between the first and the visit's end.

FN void takeMaximum(Course course, IN(Visit) visit, IN(Strips) strips, Float index, Float first, Mask lanes, INOUT(Sums) sums) {
  EACH_CHANNEL(CHANNEL_COUNT) {
    for (int place = 0; place < STRIP_SAMPLES; place++) {
      Mask taken = lanes && isTaken(visit, index, place, first);
      Float shade = shadeIn(strips, visit, channel, place);
      sums.of[channel] = select(taken && shade > sums.of[channel], shade, sums.of[channel]);
      if (TRAIT(Pick) != 0) notePick(course, index + float(place), shade, taken, sums);
    }
  }
}

// Channels add their colours, and the most opaque one sets the opacity.
FN Paint paintIn(IN(Strips) strips, IN(Visit) visit, int place) {
  Paint sum;
  sum.color = spread(Float(0.0f));
  sum.opacity = Float(0.0f);
  EACH_CHANNEL(colorChannels()) {
    Paint paint = paintOf(channel, saturate(shadeIn(strips, visit, channel, place)));
    if (CHANNEL_ROOM == 1) return paint;
    if (TRAIT(Curves) != 0) {
      paint.opacity = select(visit.slot[channel] >= 0 || visit.plain[channel] > NO_SHADE, paint.opacity, Float(0.0f));
    }
    sum.color = select3(paint.opacity > 0.0f, sum.color + paint.color, sum.color);
    sum.opacity = max(sum.opacity, paint.opacity);
  }
  if (TRAIT(Coverage) != 0) sum.opacity = sum.opacity * saturate(shadeIn(strips, visit, CHANNEL_COUNT - 1, place));
  return sum;
}

// The gradient of the shades, with each channel counting as much as it shows.
FN Float3 slopeAt(IN(Visit) visit, Float3 position, Mask lanes) {
  Float3 slope = spread(Float(0.0f));
  EACH_CHANNEL(colorChannels()) {
    Mask stored = lanes && visit.slot[channel] >= 0;
    if (anyLane(stored)) {
      Probe probe = probeAt(visit.voxels[channel], position);
      Float weight = CHANNEL_COUNT == 1 ? Float(1.0f) : saturate(shadesOf(channel, valueOf(probe)) * 4.0f);
      slope = select3(stored, slope + gradientOf(probe) * (weight * params.Channels[channel].Scale), slope);
    }
  }
  return slope;
}

// The light that each sample of a strip sends, as a colour multiplied by its opacity.
struct Glow {
  Paint of[STRIP_SAMPLES];
};

// A faint strip is lit once, at the centre of its light, since what that gets wrong is lost among the ray's other
// strips. A strong one is lit sample by sample.
FN Float3 lightStrip(LevelParams level, Course course, IN(Visit) visit, Float index, Float centre, Paint whole, Glow glow, Mask strong) {
  Float3 color = spread(Float(0.0f));
  Paint part;
  part.color = select3(strong, glow.of[0].color, whole.color);
  part.opacity = select(strong, glow.of[0].opacity, whole.opacity);
  Float at = select(strong, index, centre);
  int place = 0;
  do {
    if (anyLane(part.opacity > 0.0f)) {
      Float3 slope = slopeAt(visit, positionOf(course, visit, at), part.opacity > 0.0f);
      color = color + illuminate(part.color, part.opacity, slope, spread(level.Scale), course.direction, CRISPNESS);
    }
    // Shifting keeps every index a constant, and so the samples in registers.
    UNROLL for (int i = 1; i < STRIP_SAMPLES; i++) glow.of[i - 1] = glow.of[i];
    part.color = select3(strong, glow.of[0].color, spread(Float(0.0f)));
    part.opacity = select(strong, glow.of[0].opacity, Float(0.0f));
    at = at + 1.0f;
    place++;
  } while (place < STRIP_SAMPLES && anyLane(strong));
  return color;
}

// How many units of opacity long a step is.
FN Float pathAt(Course course, Float index) {
  if (TRAIT(UnitStep) != 0) return Float(1.0f);
  return course.pace / max(distanceOf(course, index) * params.Picture.PathPerLength + params.Picture.PathAtStart, Float(1.0f));
}

FN Float opacityOver(Float opacity, Float path) { return TRAIT(UnitStep) != 0 ? opacity : Float(1.0f) - raise(Float(1.0f) - opacity, path); }

FN void composite(LevelParams level, Course course, IN(Visit) visit, IN(Strips) strips, Float index, Float first, Mask lanes, INOUT(Sums) sums) {
  Float path = pathAt(course, index);
  Glow glow;
  Paint whole;
  whole.color = spread(Float(0.0f));
  Float through = Float(1.0f);
  Float moment = Float(0.0f);
  Float shade = Float(0.0f);
  for (int place = 0; place < STRIP_SAMPLES; place++) {
    Paint paint = paintIn(strips, visit, place);
    paint.opacity = select(lanes && isTaken(visit, index, place, first), opacityOver(paint.opacity, path), Float(0.0f)) * through;
    paint.color = lightOf(paint.color) * paint.opacity;
    glow.of[place] = paint;
    whole.color = whole.color + paint.color;
    shade = shade + saturate(shadeIn(strips, visit, 0, place)) * paint.opacity;
    moment = moment + paint.opacity * float(place);
    through = through - paint.opacity;
  }
  whole.opacity = Float(1.0f) - through;
  if (isOneRamp()) whole.color = sumsShades() ? Float3(shade, Float(0.0f), Float(0.0f)) : spread(params.Channels[0].Tint) * shade;
  if ((TRAIT(Shading) != 0 || TRAIT(Pick) != 0) && anyLane(whole.opacity > 0.0f)) {
    Float centre = index + min(moment / max(whole.opacity, Float(1e-6f)), Float(float(STRIP_SAMPLES - 1)));
    Float strength = whole.opacity * sums.of[THROUGH];
    if (TRAIT(Shading) != 0) whole.color = lightStrip(level, course, visit, index, centre, whole, glow, strength > params.Picture.StrongStrip);
    if (TRAIT(Pick) != 0) notePick(course, centre, strength, lanes, sums);
  }
  sums.of[0] = sums.of[0] + whole.color.x * sums.of[THROUGH];
  if (!sumsShades()) {
    sums.of[1] = sums.of[1] + whole.color.y * sums.of[THROUGH];
    sums.of[2] = sums.of[2] + whole.color.z * sums.of[THROUGH];
  }
  sums.of[THROUGH] = sums.of[THROUGH] * through;
}

// Finds a ray's first sample inside the isosurface.
FN void findSurface(IN(Visit) visit, IN(Strips) strips, Float index, Float first, Mask lanes, INOUT(Float) found) {
  Float inside = Float(HUGE_VALUE);
  EACH_CHANNEL(colorChannels()) {
    for (int place = 0; place < STRIP_SAMPLES; place++) {
      Mask within = shadeIn(strips, visit, channel, place) > params.Channels[channel].Floor && index + float(place) >= first;
      inside = select(within, min(inside, index + float(place)), inside);
    }
  }
  found = select(lanes && inside < visit.end, inside, found);
}

// How far inside the isosurface a place is, by the channel that is furthest in.
FN Float depthInside(IN(Visit) visit, Float3 position) {
  Float depth = Float(NO_SHADE);
  EACH_CHANNEL(colorChannels()) {
    Float inside = shadeAt(visit, channel, position) - params.Channels[channel].Floor;
    depth = select(inside > depth, inside, depth);
  }
  return depth;
}

// Finds the crossing before a sample that is inside the surface, and lights it. A ray that starts inside shows the
// cut, evenly lit.
FN void shadeSurface(LevelParams level, Course course, IN(Visit) visit, Float index, Mask cut, Mask lanes, INOUT(Sums) sums) {
  Float inside = index;
  Float outside = select(cut, index, index - 1.0f);
  for (int i = 0; i < 6; i++) {
    Float middle = (inside + outside) * 0.5f;
    Mask within = depthInside(visit, positionOf(course, visit, middle)) > 0.0f;
    inside = select(within, middle, inside);
    outside = select(within, outside, middle);
  }
  Float3 position = positionOf(course, visit, inside);
  Float3 color = spread(Float(0.0f));
  Float3 slope = spread(Float(0.0f));
  Float depth = Float(NO_SHADE);
  EACH_CHANNEL(colorChannels()) {
    Float here = shadeAt(visit, channel, position) - params.Channels[channel].Floor;
    Mask deeper = here > depth;
    Float3 gradient = gradientOf(probeAt(visit.voxels[channel], position)) * Float(params.Channels[channel].Scale);
    slope = select3(deeper && visit.slot[channel] >= 0 && !cut, gradient, slope);
    color = select3(deeper, spread(params.Channels[channel].Tint), color);
    depth = select(deeper, here, depth);
  }
  if (TRAIT(Shading) != 0) color = illuminate(color, Float(1.0f), slope, spread(level.Scale), course.direction, 1e4f);
  sums.of[0] = select(lanes, color.x, sums.of[0]);
  sums.of[1] = select(lanes, color.y, sums.of[1]);
  sums.of[2] = select(lanes, color.z, sums.of[2]);
  sums.of[THROUGH] = select(lanes, Float(0.0f), sums.of[THROUGH]);
  if (TRAIT(Pick) != 0) notePick(course, inside, Float(1.0f), lanes, sums);
}
