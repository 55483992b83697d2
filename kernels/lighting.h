// A key light over the viewer's left shoulder, a fill light at the eye, and a soft highlight.
#pragma once
#include "vectors.h"

// How bright a place with no surface to speak of is.
#define FLAT_LIGHT 0.85f

// The colour is multiplied by its opacity already. The gradient is that of the intensity for each voxel, and scale leads
// from physical lengths to voxels. Lighting fades out where the gradient is less than 1 / crispness, since its direction
// there is only noise.
FN Float3 illuminate(Float3 color, Float opacity, Float3 gradient, Float3 scale, Float3 direction, float crispness) {
  Float3 normal = gradient * scale;
  Float facing = dot(normal, direction);
  Float inverseLength = inverseRoot(dot(normal, normal) + 1e-30f);
  inverseLength = select(facing > 0.0f, -inverseLength, inverseLength);

  Float key = saturate(dot(normal, splat(params.Picture.KeyLight)) * inverseLength * 0.8f + 0.2f);
  Float fill = saturate(-facing * inverseLength);
  Float gloss = saturate(dot(normal, splat(params.Picture.Highlight)) * inverseLength);
  UNROLL for (int i = 0; i < 5; i++) gloss = gloss * gloss;

  Float strength = saturate(dot(gradient, gradient) * (crispness * crispness));
  Float diffuse = interpolate(Float(FLAT_LIGHT), key * key * 0.72f + fill * 0.32f + 0.16f, strength);
  return color * diffuse + splat(gloss * strength * opacity * 0.2f);
}
