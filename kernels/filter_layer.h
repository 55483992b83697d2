// Writes a result into a brick of a layer, which lies in the frame buffer from the word To.
#pragma once
#include "filter_io.h"

// One thread for each voxel of the brick. The result has the size Inputs, and starts at the job's corner. With a label
// in Task.Value the result is a mask, and only its voxels change.
FN void storeInLayer(Int thread) {
  Int3 at = positionIn(BRICK.Stored, thread) - jobVector(0, JOB_CORNER);
  Ijk size = params.Filter.Inputs;
  Mask changes = at.x >= 0 && at.y >= 0 && at.z >= 0 && at.x < size.X && at.y < size.Y && at.z < size.Z;
  Int word = loadEach(work, select(changes, indexIn(params.Filter.Box, at), Int(0)) + params.Filter.From);
  if (params.Task.Value != 0) {
    changes = changes && word > 0;
    word = Int(params.Task.Value);
  }
  // A patch whose rows follow one another is a run.
  storePatch(frame, thread + params.Filter.To, 4, word, changes);
}
