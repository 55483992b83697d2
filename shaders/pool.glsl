// The brick pool: POOL_PARTS 3D textures, each a grid of POOL_GRID slots of POOL_SLOT voxels. The hardware filters
// them, and gives integers divided by POOL_RANGE.

layout(binding = 0) uniform sampler3D poolTextures[POOL_PARTS];
layout(binding = 0, r32f) restrict writeonly uniform image3D poolImages[POOL_PARTS];

struct PoolBrick {
  vec3 corner;
  int part;
};

// Where a voxel is sampled, in texture coordinates.
struct Probe {
  vec3 position;
  int part;
};

const vec3 POOL_TEXEL = 1.0 / vec3(POOL_GRID * POOL_SLOT);

// Samplers may be indexed only by what all invocations share.
#define FOR_PART(number) for (int part = 0; part < POOL_PARTS; part++) if (POOL_PARTS == 1 || part == (number))

// The quotients are exact below four million, and quicker than integer division.
ivec3 cellOf(ivec3 size, int index) {
  int row = int((float(index) + 0.5) * (1.0 / float(size.x)));
  int z = int((float(row) + 0.5) * (1.0 / float(size.y)));
  return ivec3(index - row * size.x, row - z * size.y, z);
}

PoolBrick poolBrick(int slot) {
  const int partSlots = POOL_GRID.x * POOL_GRID.y * POOL_GRID.z;
  int part = POOL_PARTS == 1 ? 0 : slot / partSlots;
  return PoolBrick(vec3(cellOf(POOL_GRID, slot - part * partSlots) * POOL_SLOT), part);
}

float voxelAt(PoolBrick brick, int index) {
  float voxel = 0.0;
  FOR_PART(brick.part) voxel = texelFetch(poolTextures[part], ivec3(brick.corner) + cellOf(POOL_SLOT, index), 0).r;
  return POOL_RANGE == 1.0 ? voxel : round(voxel * POOL_RANGE);
}

// A tile is folded into its slot, so the hardware cannot filter it.
float betweenVoxels(PoolBrick brick, int index, int width, float along, float across) {
  vec2 left = vec2(voxelAt(brick, index), voxelAt(brick, index + width));
  vec2 rows = left + (vec2(voxelAt(brick, index + 1), voxelAt(brick, index + width + 1)) - left) * along;
  return rows.x + (rows.y - rows.x) * across;
}

Probe probeAt(PoolBrick brick, vec3 position) {
  return Probe((brick.corner + clamp(position, vec3(0.5), vec3(POOL_SLOT) - 1.5) + 0.5) * POOL_TEXEL, brick.part);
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

void storeVoxels(int slot, int index, float value, bool lanes) {
  PoolBrick brick = poolBrick(slot);
  if (lanes) FOR_PART(brick.part) imageStore(poolImages[part], ivec3(brick.corner) + cellOf(POOL_SLOT, index), vec4(value));
}
