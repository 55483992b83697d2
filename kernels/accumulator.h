// What a ray has gathered so far, its colour in the end, and how it is kept between passes.
#pragma once
#include "ray.h"

// A ray stops once less than this much light gets through.
#define OPAQUE 0.02f
#define SUM_CAPACITY (CHANNEL_CAPACITY > 4 ? CHANNEL_CAPACITY : 4)
#define TRANSMITTANCE 3

struct Accumulator {
  // In a projection, each channel's highest intensity. Otherwise a colour, and then the TRANSMITTANCE.
  Float sums[SUM_CAPACITY];
  // For picking: the strongest sample, and how far along the ray it is.
  Float strongest;
  Float distance;
};

FN int sumCount() { return RAY_MODE == MODE_MAXIMUM ? CHANNEL_COUNT : 4; }

// Unlit samples of one ramp are added up as intensities, in place of the colour's first part, and tinted at the end.
FN bool sumsIntensities() { return RAY_MODE == MODE_COMPOSITE && isOneRamp() && TRAIT(Shading) == 0; }

FN Accumulator emptyAccumulator() {
  Accumulator empty;
  UNROLL for (int i = 0; i < SUM_CAPACITY; i++) empty.sums[i] = Float(RAY_MODE != MODE_MAXIMUM && i == TRANSMITTANCE ? 1.0f : 0.0f);
  empty.strongest = Float(0.0f);
  empty.distance = Float(-1.0f);
  return empty;
}

// Only intensities above this can change the ray.
FN Float thresholdOf(int channel, IN(Accumulator) gathered) {
  return RAY_MODE == MODE_MAXIMUM ? gathered.sums[channel] : Float(params.Channels[channel].Floor);
}

// Whether no further sample can change the ray.
FN Mask isFinished(IN(Accumulator) gathered) {
  if (RAY_MODE != MODE_MAXIMUM) return gathered.sums[TRANSMITTANCE] < OPAQUE;
  Mask saturated = Mask(true);
  EACH_CHANNEL(CHANNEL_COUNT) saturated = saturated && gathered.sums[channel] >= 1.0f;
  return saturated;
}

FN void offerPick(IN(LevelRay) ray, Float index, Float strength, Mask lanes, INOUT(Accumulator) gathered) {
  Mask stronger = lanes && strength > gathered.strongest;
  gathered.strongest = select(stronger, strength, gathered.strongest);
  gathered.distance = select(stronger, max(distanceOf(ray, index), Float(0.0f)), gathered.distance);
}

FN Float3 finalColor(IN(Ray) ray, IN(Accumulator) gathered) {
  Float3 behind = splat(params.Picture.Background);
  if (RAY_MODE == MODE_MAXIMUM) {
    Intensities highest;
    EACH_CHANNEL(CHANNEL_CAPACITY) highest.of[channel] = gathered.sums[channel];
    Float3 color = colorOf(highest);
    if (TRAIT(Brightfield) == 0) color = color + behind * (splat(Float(1.0f)) - color);
    return select3(ray.near < ray.far, color, behind);
  }
  Float3 color = Float3(gathered.sums[0], gathered.sums[1], gathered.sums[2]);
  if (sumsIntensities()) color = splat(params.Channels[0].Tint) * gathered.sums[0];
  // What a stopped ray left out is taken to have the colour of what it saw.
  Float transmittance = gathered.sums[TRANSMITTANCE];
  return select3(transmittance < OPAQUE, color * (transmittance + 1.0f), color + behind * transmittance);
}

FN Accumulator savedAccumulator(Pixel pixel) {
  Accumulator saved = emptyAccumulator();
  UNROLL for (int i = 0; i < SUM_CAPACITY; i++) {
    if (i < sumCount()) saved.sums[i] = asFloats(loadRun(work, stateWord(pixel, STATE_SUMS + i)));
  }
  return saved;
}

FN void saveAccumulator(Pixel pixel, IN(Accumulator) gathered) {
  UNROLL for (int i = 0; i < SUM_CAPACITY; i++) {
    if (i < sumCount()) storeRun(work, stateWord(pixel, STATE_SUMS + i), asInts(gathered.sums[i]));
  }
}
