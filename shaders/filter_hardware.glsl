// Sampling the pool with the texture unit's filter.

// Where a voxel is sampled, in texture coordinates.
struct Probe {
  vec3 position;
  int part;
};

const vec3 POOL_TEXEL = 1.0 / vec3(POOL_GRID * POOL_SLOT);

// The filter's weights have 8 bits. Rounding to them before the slot's corner is added keeps a sample the same in every
// slot.
Probe probeAt(PoolBrick brick, vec3 position) {
  vec3 rounded = round(clamp(position, vec3(0.5), vec3(POOL_SLOT) - 1.5) * 256.0) / 256.0;
  return Probe((brick.corner + rounded + 0.5) * POOL_TEXEL, brick.part);
}

float filtered(Probe probe, vec3 offset) {
  float value = 0.0;
  FOR_PART(probe.part) value = textureLod(poolTextures[part], probe.position + offset * POOL_TEXEL, 0.0).r;
  return value * POOL_RANGE;
}

float valueOf(Probe probe) { return filtered(probe, vec3(0.0)); }

// A strip is fetched as it is read: a GPU hides the latency by itself.
struct Strip {
  PoolBrick brick;
  vec3 first;
  vec3 stride;
  bool nearest;
};

void fetchStrip(PoolBrick brick, vec3 first, vec3 stride, bool nearest, bool lanes, out Strip strip) {
  strip = Strip(brick, first, stride, nearest);
}

float valueIn(Strip strip, int place) {
  vec3 position = strip.first + strip.stride * float(place);
  return valueOf(probeAt(strip.brick, strip.nearest ? floor(position + 0.5) : position));
}

vec3 gradientOf(Probe probe) {
  const vec2 away = vec2(0.5, 0.0);
  return vec3(filtered(probe, away.xyy) - filtered(probe, -away.xyy), filtered(probe, away.yxy) - filtered(probe, -away.yxy),
              filtered(probe, away.yyx) - filtered(probe, -away.yyx));
}
