// The magnitude of the 3×3×3 Sobel gradient, scaled so that a ramp of slope 1 gives 1.
#pragma once
#include "filter_io.h"

FN void filterEdges(Int thread) {
  int voxel = voxelOf(thread);
  Float3 gradient = splat(Float(0.0f));
  UNROLL for (int z = -1; z <= 1; z++) {
    UNROLL for (int y = -1; y <= 1; y++) {
      Float before = neighbour(voxel, -1, y, z);
      Float after = neighbour(voxel, 1, y, z);
      Float smoothed = before + neighbour(voxel, 0, y, z) * 2.0f + after;
      int yWeight = 2 - y * y;
      int zWeight = 2 - z * z;
      gradient = gradient + Float3((after - before) * float(yWeight * zWeight), smoothed * float(y * zWeight), smoothed * float(z * yWeight));
    }
  }
  writeVoxel(voxel, sqrt(dot(gradient, gradient)) * (1.0f / 32.0f));
}
