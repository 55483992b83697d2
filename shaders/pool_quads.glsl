// A pool in buffer textures, in which a texel holds a voxel and its neighbours along x, y and both.

layout(binding = 0) uniform samplerBuffer poolTextures[POOL_PARTS];

struct PoolBrick {
  int first;
  int part;
};

PoolBrick poolBrick(int slot) {
  int part = POOL_PARTS == 1 ? 0 : slot / PART_SLOTS;
  return PoolBrick((slot - part * PART_SLOTS) * POOL_SLOT.x * POOL_SLOT.y * POOL_SLOT.z, part);
}

vec4 texelAt(PoolBrick brick, int index) {
  vec4 quad = vec4(0.0);
  FOR_PART(brick.part) quad = texelFetch(poolTextures[part], brick.first + index);
  return quad;
}

float voxelAt(PoolBrick brick, int index) { return round(texelAt(brick, index).x * POOL_RANGE); }

int indexOf(vec3 voxel) { return int((voxel.z * float(POOL_SLOT.y) + voxel.y) * float(POOL_SLOT.x) + voxel.x); }
vec4 quadAt(PoolBrick brick, vec3 voxel) { return texelAt(brick, indexOf(voxel)); }
vec4 quadBehind(PoolBrick brick, vec3 voxel) { return texelAt(brick, indexOf(voxel) + POOL_SLOT.x * POOL_SLOT.y); }

// Filters write to pools of floats, which never have quads.
#define storeVoxels(slot, index, value, lanes)
