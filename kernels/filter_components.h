// Finds the 6-connected parts of one box by union and find. From is the first voxel of a mask inside the work box. To
// gets a dense forest of the size Inputs, where each voxel of the mask holds an earlier one of its part, or itself if
// it is the first, and every other holds -1.
#pragma once

// Far below the loop iterations that any driver allows a thread.
#define MAX_JOIN_STEPS 2048

// One thread for each row: its voxels point to the start of their run.
FN void startRuns(int row) {
  Ijk size = params.Filter.Inputs;
  if (row >= size.Y * size.Z) return;
  int from = params.Filter.From + (row / size.Y * params.Filter.Box.Y + row % size.Y) * params.Filter.Box.X;
  int to = params.Filter.To + row * size.X;
  int start = -1;
  for (int x = 0; x < size.X; x++) {
    if (work[from + x] == 0) {
      start = -1;
    } else if (start < 0) {
      start = row * size.X + x;
    }
    work[to + x] = start;
  }
}

FN int parentOf(int voxel) { return work[params.Filter.To + voxel]; }

// Hangs the later root under the earlier. A stale parent is still an ancestor, so only that step needs an atomic. If
// the way is too long it sets the job's slot word, and the host launches again.
FN void join(int a, int b) {
  for (int steps = 0; a != b; steps++) {
    if (steps == MAX_JOIN_STEPS) {
      batch[JOB_SLOT] = 1;
      return;
    }
    int later = max(a, b);
    b = min(a, b);
    a = parentOf(later);
    if (a == later) {
      a = atomicSwapIf(work[params.Filter.To + later], later, b);
      if (a == later) return;
    } else {
      a = parentOf(a);
      work[params.Filter.To + later] = a;
    }
  }
}

// Two runs are joined once, where their overlap starts.
FN void joinAcross(int voxel, int other, bool startsRow) {
  if (parentOf(other) >= 0 && (startsRow || parentOf(voxel - 1) < 0 || parentOf(other - 1) < 0)) join(parentOf(voxel), parentOf(other));
}

// One thread for each voxel.
FN void joinRuns(int voxel) {
  Ijk size = params.Filter.Inputs;
  int plane = size.X * size.Y;
  if (voxel >= plane * size.Z || parentOf(voxel) < 0) return;
  int inPlane = voxel % plane;
  bool startsRow = inPlane % size.X == 0;
  if (inPlane >= size.X) joinAcross(voxel, voxel - size.X, startsRow);
  if (voxel >= plane) joinAcross(voxel, voxel - plane, startsRow);
}
