// A symmetric blur along one axis, with weights that add up to 1.
#pragma once
#include "filter_io.h"

// Summing differences from the centre leaves a region of one value exactly as it is, so it still needs no slot.
FN void filterGaussian(Int thread) {
  int voxel = voxelOf(thread);
  Float centre = wordsAway(voxel, 0);
  Float twice = centre + centre;
  Float change = Float(0.0f);
  for (int tap = params.Filter.Taps; tap > 0; tap--) {
    int words = tap * params.Filter.Stride;
    change = change + (wordsAway(voxel, -words) + wordsAway(voxel, words) - twice) * asFloat(batch[params.Filter.Weights + tap]);
  }
  writeVoxel(voxel, centre + change);
}
