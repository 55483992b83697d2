// A pixel's ray, and where it is sampled.
//
// In each level, a ray is sampled where it crosses the planes across its main axis: the axis along which it passes the
// most voxels. At a step of one these are the planes of voxel centres, so a sample needs four voxels and not eight.
// Neighbouring rays meet the same planes, which lets a packet cross a brick in lockstep.
#pragma once
#include "picture.h"
#include "transfer.h"

struct Ray {
  Float3 start;
  Float3 direction;
  // The distances between which the ray is inside the box and before the clip plane.
  Float near;
  Float far;
  // The part of a step by which its samples are offset.
  Float phase;
};

// A ray in one level's voxels. Sample i lies at base + stride × i, at the distance baseDistance + stepLength × i.
// Samples are numbered by their planes, so i may be negative.
struct LevelRay {
  Float3 base;
  Float3 stride;
  Float3 inverseStride;
  Float3 direction;
  Float baseDistance;
  Float stepLength;
  int axis;
};

// A sample on a border belongs to what lies ahead. This part of a step keeps rounding from deciding otherwise.
#define NUDGE 0.01f

// Keeps a direction off the axes' planes, so that its inverse is finite.
FN Float offZero(Float part) { return select(abs(part) < 1e-12f, Float(1e-12f), part); }

FN Float3 inverseOf(Float3 v) { return splat(Float(1.0f)) / v; }

// Dithering uses a low-discrepancy pattern (the R2 sequence, in fixed point) to break up the rings that even sampling
// draws. Without it, the phase puts samples on the planes of voxel centres.
FN Float phaseOf(Pixel pixel) {
  Int fraction = ((pixel.x + params.Picture.DitherX) * 49471 + (pixel.y + params.Picture.DitherY) * 37345) & 65535;
  return toFloat(fraction) * (params.Picture.Dither / 65536.0f) + params.Picture.Phase;
}

FN Ray rayOf(Pixel pixel) {
  Ray ray;
  ray.start = startOf(pixel);
  Float3 along = splat(params.Picture.Forward) + splat(params.Picture.TurnRight) * (toFloat(pixel.x) + params.Picture.FirstX) +
                 splat(params.Picture.TurnDown) * (toFloat(pixel.y) + params.Picture.FirstY);
  along = along * (Float(1.0f) / sqrt(dot(along, along)));
  ray.direction = Float3(offZero(along.x), offZero(along.y), offZero(along.z));
  Float3 inverse = inverseOf(ray.direction);
  Float3 toMin = (splat(params.Picture.BoxMin) - ray.start) * inverse;
  Float3 toMax = (splat(params.Picture.BoxMax) - ray.start) * inverse;
  ray.near = max(maxComponent(min(toMin, toMax)), Float(0.0f));
  ray.far = min(minComponent(max(toMin, toMax)), Float(params.Picture.Length));

  Float approach = offZero(dot(ray.direction, splat(params.Picture.Clip)));
  Float toPlane = -(dot(ray.start, splat(params.Picture.Clip)) + params.Picture.Clip.W) / approach;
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

// Twice a ray's main axis, plus one if it runs down that axis. The margins keep a view along an exact diagonal from
// leaving the choice to rounding.
FN Int headingOf(LevelParams level, Ray ray) {
  Float3 along = ray.direction * splat(level.Scale);
  Mask alongY = abs(along.y) > abs(along.z) * 1.001f;
  Float main = select(alongY, along.y, along.z);
  Mask alongX = abs(along.x) > abs(main) * 1.001f;
  main = select(alongX, along.x, main);
  return select(alongX, Int(0), select(alongY, Int(2), Int(4))) + select(main < 0.0f, Int(1), Int(0));
}

// Narrows some lanes of one level to those with the same heading as the first, and returns their rays in that level.
FN LevelRay enterLevel(LevelParams level, Ray ray, INOUT(Mask) lanes) {
  Int headings = headingOf(level, ray);
  int heading = firstLane(headings, lanes);
  lanes = lanes && headings == heading;

  LevelRay entered;
  entered.axis = heading >> 1;
  entered.direction = ray.direction;
  float mainStride = (heading & 1) != 0 ? -params.Picture.Step : params.Picture.Step;
  Float3 along = ray.direction * splat(level.Scale);
  Float3 start = splat(level.Origin) + ray.start * splat(level.Scale);
  Float stepsToStart = componentOf(start, entered.axis) / mainStride;
  Float phase = params.Picture.SamplesAtStart != 0 ? stepsToStart - floor(stepsToStart) : ray.phase;
  entered.stepLength = Float(params.Picture.Step) / select(lanes, abs(componentOf(along, entered.axis)), Float(1.0f));
  entered.baseDistance = (phase - stepsToStart) * entered.stepLength;
  entered.stride = withComponent(along * entered.stepLength, entered.axis, Float(mainStride));
  entered.base = withComponent(start + along * entered.baseDistance, entered.axis, phase * mainStride);
  entered.inverseStride = inverseOf(entered.stride);
  return entered;
}

FN Float3 positionAt(IN(LevelRay) ray, Float index) { return ray.base + ray.stride * index; }
FN Float distanceOf(IN(LevelRay) ray, Float index) { return ray.baseDistance + ray.stepLength * index; }

// How many steps along the ray a distance is.
FN Float stepsTo(IN(LevelRay) ray, Float distance) { return (distance - ray.baseDistance) / ray.stepLength; }

// The first sample at or after some number of steps.
FN Float indexFrom(Float steps) { return ceil(steps - NUDGE); }
