// What the Go side hands to the kernels.
#pragma once
#include <stdint.h>

struct Pool {
  char *voxels;
  int32_t format;
  int32_t width, height, depth;
  // The same as floats, and the furthest position along each axis that has a voxel after it.
  float size[3], last[3];
};

struct Launch {
  const void *params;
  int32_t *buffers[5];
  struct Pool pool;
  int32_t kernel;
  int32_t groups;
  // Threads take shares of this many groups, from next on.
  int32_t share;
  int32_t next;
};
