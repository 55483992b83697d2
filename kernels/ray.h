// A pixel's ray: where it runs, and its state between passes.
#pragma once
#include "groups.h"
#include "samples.h"

struct Ray {
  Float3 start;
  Float3 direction;
  Float near;
  Float far;
  Float phase;
};

// Keeps a direction off the axes' planes, so that its inverse is finite.
FN Float offZero(Float part) { return select(abs(part) < 1e-12f, Float(1e-12f), part); }

FN Float3 inverseOf(Float3 v) { return spread(Float(1.0f)) / v; }

// A low-discrepancy pattern (the R2 sequence, in fixed point) that breaks up the rings that even sampling draws.
FN Float phaseOf(Pixel pixel) {
  Int fraction = ((pixel.x + params.Picture.DitherX) * 49471 + (pixel.y + params.Picture.DitherY) * 37345) & 65535;
  return toFloat(fraction) * (params.Picture.Dither / 65536.0f);
}

FN Ray rayOf(Pixel pixel) {
  Ray ray;
  ray.start = startOf(pixel);
  Float3 along = spread(params.Picture.Forward) + spread(params.Picture.TurnRight) * (toFloat(pixel.x) + params.Picture.FirstX) +
                 spread(params.Picture.TurnDown) * (toFloat(pixel.y) + params.Picture.FirstY);
  along = along * (Float(1.0f) / sqrt(dot(along, along)));
  ray.direction = Float3(offZero(along.x), offZero(along.y), offZero(along.z));
  Float3 inverse = inverseOf(ray.direction);
  Float3 toMin = (spread(params.Picture.BoxMin) - ray.start) * inverse;
  Float3 toMax = (spread(params.Picture.BoxMax) - ray.start) * inverse;
  ray.near = max(greatest(min(toMin, toMax)), Float(0.0f));
  ray.far = min(least(max(toMin, toMax)), Float(params.Picture.Length));

  Float approach = offZero(dot(ray.direction, spread(params.Picture.Clip)));
  Float toPlane = -(dot(ray.start, spread(params.Picture.Clip)) + params.Picture.Clip.W) / approach;
  ray.near = select(approach > 0.0f, max(ray.near, toPlane), ray.near);
  ray.far = select(approach > 0.0f, ray.far, min(ray.far, toPlane));
  ray.phase = phaseOf(pixel);
  return ray;
}

FN Int levelAt(Float distance) {
  Int level = Int(params.Picture.FirstLevel);
  for (int finer = params.Picture.FirstLevel; finer < params.Picture.LastLevel; finer++) {
    Mask past = distance >= LEVELS[finer].End;
    if (!anyLane(past)) break;
    level = select(past, level + 1, level);
  }
  return level;
}

FN Course courseOf(LevelParams level, Ray ray) {
  Course course;
  Float3 along = ray.direction * spread(level.Scale);
  course.pace = Float(params.Picture.Step) / sqrt(dot(along, along));
  course.phase = ray.phase;
  course.stride = along * course.pace;
  course.inverseStride = inverseOf(course.stride);
  course.base = spread(level.Origin) + ray.start * spread(level.Scale) + course.stride * ray.phase;
  course.direction = ray.direction;
  return course;
}

// The first sample at or after a distance. The margin lets a sample's own distance lead back to it.
FN Float indexAt(Course course, Float distance) { return ceil(distance / course.pace - course.phase - 0.01f); }

FN int sumCount() { return RAY_MODE == MODE_MAXIMUM ? CHANNEL_COUNT : 4; }

FN Sums noSums() {
  Sums sums;
  UNROLL for (int i = 0; i < SUM_ROOM; i++) sums.of[i] = Float(RAY_MODE != MODE_MAXIMUM && i == THROUGH ? 1.0f : 0.0f);
  sums.strongest = Float(0.0f);
  sums.distance = Float(-1.0f);
  return sums;
}

FN Float3 finalColor(Ray ray, Sums sums) {
  Float3 behind = spread(params.Picture.Background);
  if (RAY_MODE == MODE_MAXIMUM) {
    Shades shades;
    EACH_CHANNEL(CHANNEL_ROOM) shades.of[channel] = sums.of[channel];
    Float3 color = colorOf(shades);
    if (TRAIT(Brightfield) == 0) color = color + behind * (spread(Float(1.0f)) - color);
    return select3(ray.near < ray.far, color, behind);
  }
  // What a stopped ray left out is taken to look like what it saw.
  Float3 color = sumsShades() ? spread(params.Channels[0].Tint) * sums.of[0] : Float3(sums.of[0], sums.of[1], sums.of[2]);
  Float through = sums.of[THROUGH];
  return select3(through < OPAQUE, color * (through + 1.0f), color + behind * through);
}

FN Sums savedSums(Pixel pixel) {
  Sums sums = noSums();
  UNROLL for (int i = 0; i < SUM_ROOM; i++) {
    if (i < sumCount()) sums.of[i] = asFloats(loadRun(work, stateWord(pixel, STATE_SUMS + i)));
  }
  return sums;
}

FN void saveSums(Pixel pixel, Sums sums) {
  UNROLL for (int i = 0; i < SUM_ROOM; i++) {
    if (i < sumCount()) storeRun(work, stateWord(pixel, STATE_SUMS + i), asInts(sums.of[i]));
  }
}
