// Sampling a pool of integers on llvmpipe, whose own filter for them is slow and rounds to 8 bits.

struct Probe {
  PoolBrick brick;
  vec3 corner;
  vec3 fraction;
};

Probe probeAt(PoolBrick brick, vec3 position) {
  vec3 inside = clamp(position, vec3(0.5), vec3(POOL_SLOT) - 1.5001);
  return Probe(brick, floor(inside), inside - floor(inside));
}

vec4 between(vec4 front, vec4 back, float fraction) { return front + (back - front) * fraction; }

vec4 sliceAt(Probe probe, vec3 offset) {
  vec3 texel = probe.corner + offset;
  return between(quadAt(probe.brick, texel), quadAt(probe.brick, texel + vec3(0, 0, 1)), probe.fraction.z);
}

float valueOf(Probe probe) { return within(sliceAt(probe, vec3(0)), probe.fraction.xy) * POOL_RANGE; }

// The fetches of a strip come together, so that their latencies overlap.
struct Strip {
  float values[STRIP_SAMPLES];
};

void fetchStrip(PoolBrick brick, vec3 first, vec3 stride, bool nearest, bool lanes, out Strip strip) {
  Probe probes[STRIP_SAMPLES];
  vec4 front[STRIP_SAMPLES], back[STRIP_SAMPLES];
  // Only the first is kept within the brick. The caller drops those that lie past it, and llvmpipe checks each fetch.
  vec3 start = clamp(first, vec3(0.5), vec3(POOL_SLOT) - 1.5001);
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    vec3 position = i == 0 ? start : start + stride * float(i);
    vec3 corner = floor(nearest ? position + 0.5 : position);
    probes[i] = Probe(brick, corner, nearest ? vec3(0.0) : position - corner);
  }
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    front[i] = quadAt(brick, probes[i].corner);
    back[i] = quadBehind(brick, probes[i].corner);
  }
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    strip.values[i] = within(between(front[i], back[i], probes[i].fraction.z), probes[i].fraction.xy) * POOL_RANGE;
  }
}

float valueIn(Strip strip, int place) { return strip.values[place]; }

// The difference between the values half a voxel to either side: between the slopes of the probe's cell and of the next
// one on the nearer side.
vec3 gradientOf(Probe probe) {
  vec3 f = probe.fraction;
  vec3 side = step(0.5, f) * 2.0 - 1.0;
  vec4 front = quadAt(probe.brick, probe.corner), back = quadAt(probe.brick, probe.corner + vec3(0, 0, 1));
  vec4 here = between(front, back, f.z), besideX = sliceAt(probe, vec3(side.x, 0, 0)), besideY = sliceAt(probe, vec3(0, side.y, 0));
  vec4 beyond = quadAt(probe.brick, probe.corner + vec3(0, 0, side.z > 0.0 ? 2 : -1));
  vec3 inner = vec3(mix(here.y - here.x, here.w - here.z, f.y), mix(here.z - here.x, here.w - here.y, f.x), within(back - front, f.xy));
  vec3 outer = vec3(mix(besideX.y - besideX.x, besideX.w - besideX.z, f.y), mix(besideY.z - besideY.x, besideY.w - besideY.y, f.x),
                    within(side.z > 0.0 ? beyond - back : front - beyond, f.xy));
  return mix(inner, outer, abs(f - 0.5)) * POOL_RANGE;
}
