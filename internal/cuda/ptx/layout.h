// How a launch learns of its brick pool. The host and the kernels both compile this.
#pragma once

#define MAX_POOL_PARTS 32

// One CUDA array, by its objects. Only a pool of floats has surfaces.
struct PoolPart {
  unsigned long long filtered, exact, surface;
};

// Each part is a grid of slots. Textures give integer voxels divided by the range.
struct PoolLayout {
  int slot[3], grid[3];
  int partSlots;
  float range;
  struct PoolPart parts[MAX_POOL_PARTS];
};
