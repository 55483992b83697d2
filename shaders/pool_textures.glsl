// A pool in 3D textures, each a grid of slots.

layout(binding = 0) uniform sampler3D poolTextures[POOL_PARTS];
layout(binding = 0, r32f) restrict writeonly uniform image3D poolImages[POOL_PARTS];

struct StoredBrick {
  vec3 corner;
  int part;
};

// The quotients are exact below four million, and quicker than integer division.
ivec3 cellOf(ivec3 size, int index) {
  int row = int((float(index) + 0.5) * (1.0 / float(size.x)));
  int z = int((float(row) + 0.5) * (1.0 / float(size.y)));
  return ivec3(index - row * size.x, row - z * size.y, z);
}

StoredBrick brickInSlot(int slot) {
  int part = POOL_PARTS == 1 ? 0 : slot / PART_SLOTS;
  return StoredBrick(vec3(cellOf(POOL_GRID, slot - part * PART_SLOTS) * POOL_SLOT), part);
}

float voxelIn(StoredBrick brick, int index) {
  float voxel = 0.0;
  FOR_PART(brick.part) voxel = texelFetch(poolTextures[part], ivec3(brick.corner) + cellOf(POOL_SLOT, index), 0).r;
  return POOL_RANGE == 1.0 ? voxel : round(voxel * POOL_RANGE);
}

// The 2×2×2 integers from a voxel on, packed as in pool_cubes.glsl.
uvec4 cubeAt(StoredBrick brick, ivec3 voxel) {
  uvec4 cube = uvec4(0u);
  FOR_PART(brick.part) {
    for (int i = 0; i < 8; i++) {
      float value = texelFetch(poolTextures[part], ivec3(brick.corner) + voxel + ivec3(i & 1, (i >> 1) & 1, i >> 2), 0).r;
      cube[i * POOL_BITS / 32 % 4] |= uint(int(value * POOL_RANGE + 0.5)) << (i * POOL_BITS % 32);
    }
  }
  return cube;
}

void storeVoxels(int slot, int index, float value, bool lanes) {
  StoredBrick brick = brickInSlot(slot);
  if (lanes) FOR_PART(brick.part) imageStore(poolImages[part], ivec3(brick.corner) + cellOf(POOL_SLOT, index), vec4(value));
}
