// What the Go side hands to the kernels.
#pragma once
#include <stdint.h>

// A gather's offsets have 31 bits, so a large pool is addressed in parts.
struct Pool {
  char *voxels;
  int32_t format;
  int32_t width, height, depth;
  int32_t partBits;  // log2 of the slots in a part
  int32_t parts;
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
