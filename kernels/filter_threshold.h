// 1 where the value lies between Values.X and Values.Y, and 0 elsewhere.
#pragma once
#include "filter_io.h"

FN void filterThreshold(Int thread) {
  int voxel = voxelOf(thread);
  Float value = wordsAway(voxel, 0);
  Mask isNumber = (asInts(value) & 0x7fffffff) <= 0x7f800000;
  writeVoxel(voxel, select(isNumber && value >= params.Filter.Values.X && value <= params.Filter.Values.Y, Float(1.0f), Float(0.0f)));
}
