// The median of 3×3×3 voxels. NaN counts as the greatest value.
#pragma once
#include "filter_io.h"

// An integer that sorts as the float does, since devices disagree on the minimum of NaN.
FN Int sortKey(Float value) {
  Int size = asInts(value) & 0x7fffffff;
  return select(asInts(value) < 0 && size <= 0x7f800000, Int(-1) - size, size);
}

FN Int neighbourKey(int voxel, int number) { return sortKey(neighbour(voxel, number % 3 - 1, number / 3 % 3 - 1, number / 9 - 1)); }

// Inserts each value among the 14 smallest, of which the last is the median. Late values skip the places that can no
// longer reach it.
FN void filterMedian(Int thread) {
  int voxel = voxelOf(thread);
  Int lowest[14];
  UNROLL for (int place = 0; place < 14; place++) lowest[place] = Int(0x7fffffff);
  UNROLL for (int number = 0; number < 27; number++) {
    Int key = neighbourKey(voxel, number);
    UNROLL for (int place = 13; place > 0; place--) {
      if (place <= number && place >= number - 13) lowest[place] = max(lowest[place - 1], min(lowest[place], key));
    }
    lowest[0] = min(lowest[0], key);
  }
  Int median = lowest[13];
  writeVoxel(voxel, asFloats(select(median < 0, (Int(-1) - median) | Int(-0x7fffffff - 1), median)));
}
