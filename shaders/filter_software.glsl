// Sampling a pool of integers on llvmpipe, whose own filter for them is slow and rounds to 8 bits.

struct Probe {
  StoredBrick brick;
  ivec3 corner;
  vec3 fraction;
};

vec3 withinBrick(vec3 position) { return clamp(position, vec3(0.0), vec3(POOL_SLOT) - 1.0001); }

Probe probeAt(StoredBrick brick, vec3 position) {
  vec3 inside = withinBrick(position);
  return Probe(brick, ivec3(inside), inside - floor(inside));
}

// The voxels of a cube's front plane, or of its back one.
vec4 planeOf(uvec4 cube, int plane) {
  uvec4 words = POOL_BITS == 8 ? uvec4(cube[plane]) >> uvec4(0, 8, 16, 24) : (plane == 0 ? cube.xxyy : cube.zzww) >> uvec4(0, 16, 0, 16);
  return vec4(ivec4(words & uint(POOL_RANGE)));
}

// The plane between a cube's two.
vec4 sliceOf(uvec4 cube, float fraction) { return planeOf(cube, 0) + (planeOf(cube, 1) - planeOf(cube, 0)) * fraction; }

float valueOf(Probe probe) { return within(sliceOf(cubeAt(probe.brick, probe.corner), probe.fraction.z), probe.fraction.xy); }

float valueAt(StoredBrick brick, vec3 position) { return valueOf(probeAt(brick, position)); }

// A strip's positions are in fixed point, with as many bits of fraction as a float from 1 to 2 has.
const int POINT = 23;
const int FRACTION = (1 << POINT) - 1;

// Bytes are weighed as integers: along z two to a word, with weights of 8 bits like a GPU's, and along y with 14.
float valueInCube(uvec4 cube, ivec3 at) {
  vec3 fraction = intBitsToFloat((at & FRACTION) | floatBitsToInt(1.0)) - 1.0;
  if (POOL_BITS != 8) return within(sliceOf(cube, fraction.z), fraction.xy);
  uint back = uint(at.z >> (POINT - 8)) & 255u;
  uvec2 columns = (uvec2(cube.x, cube.x >> 8) & 0xff00ffu) * (256u - back) + (uvec2(cube.y, cube.y >> 8) & 0xff00ffu) * back;
  int down = (at.y >> (POINT - 14)) & 16383;
  ivec2 row = ivec2(columns & 0xffffu) * (16384 - down) + ivec2(columns >> 16) * down;
  return (float(row.x) + float(row.y - row.x) * fraction.x) * (1.0 / 256.0 / 16384.0);
}

// The fetches of a strip come together, so that their latencies overlap.
void fetchStrip(StoredBrick brick, vec3 first, vec3 stride, int planeAxis, bool nearest, bool stored, out Strip strip) {
  ivec3 at = ivec3(first * float(1 << POINT)), step = ivec3(stride * float(1 << POINT));
  at += nearest ? ivec3(1 << (POINT - 1)) : ivec3(0, 0, POOL_BITS == 8 ? 1 << (POINT - 9) : 0);
  uvec4 cubes[STRIP_SAMPLES];
  ivec3 places[STRIP_SAMPLES];
  for (int i = 0; i < STRIP_SAMPLES; i++, at += step) {
    places[i] = clamp(at, ivec3(0), ((POOL_SLOT - 1) << POINT) - 1);
    cubes[i] = cubeAt(brick, places[i] >> POINT);
  }
  for (int i = 0; i < STRIP_SAMPLES; i++) strip.values[i] = nearest ? planeOf(cubes[i], 0).x : valueInCube(cubes[i], places[i]);
}

// The slopes across the cube that lies some way from the probe's, at the probe's place in it.
vec3 slopesBeside(Probe probe, ivec3 offset) {
  uvec4 cube = cubeAt(probe.brick, probe.corner + offset);
  vec3 f = probe.fraction;
  vec4 slice = sliceOf(cube, f.z);
  vec2 first = slice.yz - slice.x, second = slice.w - slice.zy;
  return vec3(first + (second - first) * f.yx, within(planeOf(cube, 1) - planeOf(cube, 0), f.xy));
}

// The difference between the values half a voxel to either side: between the slopes of the probe's cube and of the next
// one on the nearer side.
vec3 gradientAt(StoredBrick brick, vec3 position, out float value) {
  Probe probe = probeAt(brick, clamp(position, vec3(0.5), vec3(POOL_SLOT) - 1.5001));
  value = valueOf(probe);
  ivec3 side = ivec3(step(0.5, probe.fraction)) * 2 - 1;
  vec3 inner = slopesBeside(probe, ivec3(0));
  vec3 outer = vec3(slopesBeside(probe, ivec3(side.x, 0, 0)).x, slopesBeside(probe, ivec3(0, side.y, 0)).y, slopesBeside(probe, ivec3(0, 0, side.z)).z);
  return inner + (outer - inner) * abs(probe.fraction - 0.5);
}

vec3 coarseGradientAt(StoredBrick brick, vec3 position, out float value) {
  Probe probe = probeAt(brick, position);
  value = valueOf(probe);
  return slopesBeside(probe, ivec3(0));
}
