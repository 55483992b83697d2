// What each mode does with one sample.
#pragma once
#include "lighting.h"
#include "transfer.h"
#include "translate.h"

// A ray stops once less than this much light gets through.
#define OPAQUE 0.01f
#define SUM_ROOM (CHANNEL_ROOM > 4 ? CHANNEL_ROOM : 4)
#define THROUGH 3

// What a ray has met so far: each channel's highest shade, or else a colour and the light that gets THROUGH.
struct Sums {
  Float of[SUM_ROOM];
  // For picking, the strongest sample and how far along the ray it is.
  Float strongest;
  Float distance;
};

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
  // The course's base, in the voxel indices of the stored brick.
  Float3 base;
  // The index of the first sample past the brick.
  Float end;
  Int slot[CHANNEL_ROOM];
  PoolBrick voxels[CHANNEL_ROOM];
  // The shade of a channel that has no slot.
  Float plain[CHANNEL_ROOM];
};

FN Float distanceOf(Course course, Float index) { return (index + course.phase) * course.pace; }

// Only shades above this can change the ray.
FN Float thresholdOf(int channel, Sums sums) {
  return RAY_MODE == MODE_MAXIMUM ? sums.of[channel] : Float(params.Channels[channel].Floor);
}

FN Float shadeAt(Visit visit, int channel, Float3 position) {
  Float shade = shadesOf(channel, valueOf(probeAt(visit.voxels[channel], position)));
  return select(visit.slot[channel] >= 0, shade, visit.plain[channel]);
}

FN Float3 positionOf(Course course, Visit visit, Float index) {
  Float3 position = visit.base + course.stride * index;
  if (TRAIT(Nearest) != 0) position = floor(position + spread(Float(0.5f)));
  return position;
}

FN void notePick(Course course, Float index, Float strength, Mask lanes, INOUT(Sums) sums) {
  Mask stronger = lanes && strength > sums.strongest;
  sums.strongest = select(stronger, strength, sums.strongest);
  sums.distance = select(stronger, distanceOf(course, index), sums.distance);
}

// Each of these returns the lanes whose rays are finished.

FN Mask takeMaximum(Course course, Visit visit, Float index, Mask lanes, INOUT(Sums) sums) {
  Float3 position = positionOf(course, visit, index);
  Mask saturated = lanes;
  UNROLL for (int channel = 0; channel < CHANNEL_ROOM; channel++) {
    if (channel < CHANNEL_COUNT) {
      Float shade = shadeAt(visit, channel, position);
      sums.of[channel] = select(lanes && shade > sums.of[channel], shade, sums.of[channel]);
      saturated = saturated && sums.of[channel] >= 1.0f;
      if (TRAIT(Pick) != 0) notePick(course, index, shade, lanes, sums);
    }
  }
  return saturated;
}

FN Mask composite(LevelParams level, Course course, Visit visit, Float index, Mask lanes, INOUT(Sums) sums) {
  Float3 position = positionOf(course, visit, index);
  Float3 color = spread(Float(0.0f));
  Float3 slope = spread(Float(0.0f));
  Float opacity = Float(0.0f);
  UNROLL for (int channel = 0; channel < CHANNEL_ROOM; channel++) {
    if (channel < colorChannels()) {
      Mask stored = visit.slot[channel] >= 0;
      Probe probe = probeAt(visit.voxels[channel], position);
      Paint paint = paintOf(channel, saturate(select(stored, shadesOf(channel, valueOf(probe)), visit.plain[channel])));
      if (TRAIT(Curves) != 0) paint.opacity = select(stored || visit.plain[channel] > NO_SHADE, paint.opacity, Float(0.0f));
      Mask shows = lanes && paint.opacity > 0.0f;
      color = CHANNEL_ROOM == 1 ? paint.color : select3(shows, color + paint.color, color);
      opacity = max(opacity, paint.opacity);
      if (TRAIT(Shading) != 0 && anyLane(shows && stored)) {
        Float weight = CHANNEL_COUNT == 1 ? Float(1.0f) : paint.opacity * (1.0f / params.Channels[channel].Opacity);
        slope = select3(shows && stored, slope + gradientOf(probe) * (weight * params.Channels[channel].Scale), slope);
      }
    }
  }
  if (TRAIT(Coverage) != 0) opacity = opacity * saturate(shadeAt(visit, CHANNEL_COUNT - 1, position));
  opacity = select(lanes, opacity, Float(0.0f));
  if (TRAIT(UnitStep) == 0) {
    Float path = max(distanceOf(course, index) * params.Picture.PathPerLength + params.Picture.PathAtStart, Float(1.0f));
    opacity = select(opacity > 0.0f, Float(1.0f) - raise(Float(1.0f) - opacity, course.pace / path), Float(0.0f));
  }
  color = lightOf(color);
  if (TRAIT(Shading) != 0) color = illuminate(color, slope, spread(level.Scale), course.direction, 40.0f);

  Float weight = opacity * sums.of[THROUGH];
  sums.of[0] = sums.of[0] + color.x * weight;
  sums.of[1] = sums.of[1] + color.y * weight;
  sums.of[2] = sums.of[2] + color.z * weight;
  sums.of[THROUGH] = sums.of[THROUGH] - weight;
  if (TRAIT(Pick) != 0) notePick(course, index, weight, lanes, sums);
  return lanes && sums.of[THROUGH] < OPAQUE;
}

// How far inside the isosurface a place is, by the channel that is furthest in.
FN Float depthInside(Visit visit, Float3 position) {
  Float depth = Float(NO_SHADE);
  UNROLL for (int channel = 0; channel < CHANNEL_ROOM; channel++) {
    if (channel < colorChannels()) {
      Float inside = shadeAt(visit, channel, position) - params.Channels[channel].Floor;
      depth = select(inside > depth, inside, depth);
    }
  }
  return depth;
}

FN Mask findSurface(Course course, Visit visit, Float index, Mask lanes) {
  return lanes && depthInside(visit, positionOf(course, visit, index)) > 0.0f;
}

// Finds the crossing before a sample that is inside the surface, and lights it. A ray that starts inside shows the
// cut, evenly lit.
FN void shadeSurface(LevelParams level, Course course, Visit visit, Float index, Mask cut, Mask lanes, INOUT(Sums) sums) {
  Float inside = index;
  Float outside = select(cut, index, index - 1.0f);
  for (int i = 0; i < 6; i++) {
    Float middle = (inside + outside) * 0.5f;
    Mask within = findSurface(course, visit, middle, lanes);
    inside = select(within, middle, inside);
    outside = select(within, outside, middle);
  }
  Float3 position = positionOf(course, visit, inside);
  Float3 color = spread(Float(0.0f));
  Float3 slope = spread(Float(0.0f));
  Float depth = Float(NO_SHADE);
  UNROLL for (int channel = 0; channel < CHANNEL_ROOM; channel++) {
    if (channel < colorChannels()) {
      Float here = shadeAt(visit, channel, position) - params.Channels[channel].Floor;
      Mask deeper = here > depth;
      Float3 gradient = gradientOf(probeAt(visit.voxels[channel], position)) * Float(params.Channels[channel].Scale);
      slope = select3(deeper && visit.slot[channel] >= 0 && !cut, gradient, slope);
      color = select3(deeper, spread(params.Channels[channel].Tint), color);
      depth = select(deeper, here, depth);
    }
  }
  if (TRAIT(Shading) != 0) color = illuminate(color, slope, spread(level.Scale), course.direction, 1e4f);
  sums.of[0] = select(lanes, color.x, sums.of[0]);
  sums.of[1] = select(lanes, color.y, sums.of[1]);
  sums.of[2] = select(lanes, color.z, sums.of[2]);
  sums.of[THROUGH] = select(lanes, Float(0.0f), sums.of[THROUGH]);
  if (TRAIT(Pick) != 0) notePick(course, inside, Float(1.0f), lanes, sums);
}
