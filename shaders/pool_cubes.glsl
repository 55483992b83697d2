// A pool in buffers, in which a texel holds the cube of 2×2×2 voxels that starts at it. They are read as images, because
// llvmpipe calls a function for a texture.

#if POOL_BITS == 8
layout(binding = 0, rg32ui) restrict readonly uniform uimageBuffer poolImages[POOL_PARTS];
#else
layout(binding = 0, rgba32ui) restrict readonly uniform uimageBuffer poolImages[POOL_PARTS];
#endif

struct StoredBrick {
  int first;
  int part;
};

StoredBrick brickInSlot(int slot) {
  int part = POOL_PARTS == 1 ? 0 : slot / PART_SLOTS;
  return StoredBrick((slot - part * PART_SLOTS) * POOL_SLOT.x * POOL_SLOT.y * POOL_SLOT.z, part);
}

uvec4 texelAt(StoredBrick brick, int index) {
  uvec4 cube = uvec4(0u);
  FOR_PART(brick.part) cube = imageLoad(poolImages[part], brick.first + index);
  return cube;
}

float voxelIn(StoredBrick brick, int index) { return float(texelAt(brick, index).x & uint(POOL_RANGE)); }

uvec4 cubeAt(StoredBrick brick, ivec3 voxel) { return texelAt(brick, voxel.z * (POOL_SLOT.y * POOL_SLOT.x) + voxel.y * POOL_SLOT.x + voxel.x); }

// Filters write to pools of floats, which never have cubes.
#define storeVoxels(slot, index, value, lanes)
