// What all filters share. Each job's inputs are gathered into a dense box of floats in the work buffer, the filter's
// kernels go from box to box, and the result is stored as a brick with the ranges of its cells.
#pragma once
#include "table.h"
#include "vectors.h"

FN int jobOf(Int thread, int threadsPerJob) { return laneZero(thread) / threadsPerJob; }
FN int jobWord(int job, int word) { return job * params.Filter.JobWords + word; }

FN Int3 jobVector(int job, int word) {
  return Int3(Int(batch[jobWord(job, word)]), Int(batch[jobWord(job, word + 1)]), Int(batch[jobWord(job, word + 2)]));
}

// Beyond the volume's border the nearest voxel repeats.
FN Int3 withinVolume(int job, Int3 inBox) { return min(max(inBox, jobVector(job, JOB_FIRST)), jobVector(job, JOB_LAST)); }

// The voxel that a thread of a pass computes. For a packet it is the first of a run, which keeps addresses scalar.
FN int voxelOf(Int thread) {
  int first = laneZero(thread);
  if (params.Filter.Jobs == 1) return first;
  return first + first / params.Filter.PassWords * (params.Filter.BoxWords - params.Filter.PassWords);
}

FN Float wordsAway(int voxel, int words) { return asFloats(loadRun(work, Int(voxel + params.Filter.From + words))); }

// A neighbour of a voxel in the box that is being read.
FN Float neighbour(int voxel, int x, int y, int z) { return wordsAway(voxel, (z * params.Filter.Box.Y + y) * params.Filter.Box.X + x); }

FN void writeVoxel(int voxel, Float value) { storeRun(work, Int(voxel + params.Filter.To), asInts(value)); }
FN void writeBox(Int thread, Float value) { storeRun(work, thread + params.Filter.To, asInts(value)); }

// Between the filters of a chain, since each repeats the border of its own input.
FN void repeatBorder(Int thread) {
  int job = jobOf(thread, params.Filter.BoxWords);
  Int3 inBox = withinVolume(job, positionIn(params.Filter.Box, thread - job * params.Filter.BoxWords));
  writeBox(thread, asFloats(loadEach(work, indexIn(params.Filter.Box, inBox) + (params.Filter.From + job * params.Filter.BoxWords))));
}

FN void gatherInputs(Int thread) {
  int job = jobOf(thread, params.Filter.BoxWords);
  Int3 voxel = withinVolume(job, positionIn(params.Filter.Box, thread - job * params.Filter.BoxWords)) + jobVector(job, JOB_CORNER);
  Ijk bits = BRICK.Bits;
  Int3 brick = Int3(voxel.x >> bits.X, voxel.y >> bits.Y, voxel.z >> bits.Z);
  Int3 inBrick = voxel - Int3(brick.x << bits.X, brick.y << bits.Y, brick.z << bits.Z) + splat(BRICK.Apron);
  Int word = indexIn(params.Filter.Inputs, brick) * 2 + jobWord(job, JOB_INPUTS);
  Int slot = loadEach(batch, word);
  Float value = Float(0.0f);
  if (anyLane(slot >= 0)) value = voxelAt(max(slot, Int(0)), indexIn(BRICK.Stored, inBrick));
  if (anyLane(slot < 0)) value = select(slot < 0, asFloats(loadEach(batch, word + 1)), value);
  writeBox(thread, value * params.Filter.Scale + params.Filter.Bias);
}

FN void storeResults(Int thread) {
  int job = jobOf(thread, params.Filter.BrickWords);
  Ijk stored = BRICK.Stored;
  Int index = thread - job * params.Filter.BrickWords;
  Int3 inBox = withinVolume(job, positionIn(stored, index) + splat(params.Filter.Margin));
  Int word = indexIn(params.Filter.Box, inBox) + (params.Filter.From + job * params.Filter.BoxWords);
  storeVoxels(batch[jobWord(job, JOB_SLOT)], index, asFloats(loadEach(work, word)), index < stored.X * stored.Y * stored.Z);
}

// The part of the work box that a cell, with its apron, covers on one axis.
FN void cellSpan(int job, int axis, int first, int count, OUT(int) from, OUT(int) to) {
  int low = batch[jobWord(job, JOB_FIRST + axis)];
  int high = batch[jobWord(job, JOB_LAST + axis)];
  from = min(max(first, low), high);
  to = min(max(first + count - 1, low), high);
}

// One thread for each cell. The ranges go to the pool's cells, and to the work buffer for the host. A cell that holds
// NaN has no lower bound, so that it is never taken for one value throughout.
FN void measureCells(int thread) {
  int job = thread / BRICK_CELLS;
  int cell = thread % BRICK_CELLS;
  Ijk bits = BRICK.CellBits;
  Ijk apron = BRICK.Apron;
  int xBits = BRICK.Bits.X - bits.X;
  int yBits = BRICK.Bits.Y - bits.Y;
  int x0, x1, y0, y1, z0, z1;
  cellSpan(job, 0, ((cell & ((1 << xBits) - 1)) << bits.X) + params.Filter.Margin.X, (1 << bits.X) + 2 * apron.X, x0, x1);
  cellSpan(job, 1, (((cell >> xBits) & ((1 << yBits) - 1)) << bits.Y) + params.Filter.Margin.Y, (1 << bits.Y) + 2 * apron.Y, y0, y1);
  cellSpan(job, 2, ((cell >> (xBits + yBits)) << bits.Z) + params.Filter.Margin.Z, (1 << bits.Z) + 2 * apron.Z, z0, z1);
  float low = HUGE_VALUE;
  float high = -HUGE_VALUE;
  bool gaps = false;
  for (int z = z0; z <= z1; z++) {
    for (int y = y0; y <= y1; y++) {
      int row = params.Filter.From + job * params.Filter.BoxWords + (z * params.Filter.Box.Y + y) * params.Filter.Box.X;
      for (int x = x0; x <= x1; x++) {
        int word = work[row + x];
        bool number = (word & 0x7fffffff) < 0x7f800000;
        gaps = gaps || !number;
        low = number ? min(low, asFloat(word)) : low;
        high = number ? max(high, asFloat(word)) : high;
      }
    }
  }
  if (gaps) low = -HUGE_VALUE;
  int place = batch[jobWord(job, JOB_SLOT)] * 2 * BRICK_CELLS + cell;
  cells[place] = asInt(low);
  cells[place + BRICK_CELLS] = asInt(high);
  int copy = params.Filter.To + job * 2 * BRICK_CELLS + cell;
  work[copy] = asInt(low);
  work[copy + BRICK_CELLS] = asInt(high);
}
