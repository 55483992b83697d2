// A visit to a brick: its cells say which strips of samples may show, and those are taken.
#pragma once
#include "samples.h"

// The most strips of one visit. Each has a bit in a word, and looks run three strips over.
#define MOST_STRIPS 28

struct March {
  // The next sample, the first that the ray takes in this level, and the first that it does not.
  Float index;
  Float start;
  Float end;
  // Where the segment ends that the ray is in.
  Float segmentEnd;
  Mask going;
  // Rays that need nothing more, and rays that have met a missing brick.
  Mask finished;
  Mask blocked;
  // Rays that have sampled something.
  Mask sampled;
  // Rays whose last strip added light. What comes next is likely to as well, and is taken without a look at the cells.
  Mask immersed;
  int budget;
};

// The samples at which a ray crosses a box's walls on each axis: those that it leaves by, or those that it enters by.
FN Float3 wallsOf(Course course, Float3 corner, Float3 size, bool leaving) {
  Float3 rising = leaving ? corner + size : corner, falling = leaving ? corner : corner + size;
  Float3 wall = Float3(select(course.stride.x > 0.0f, rising.x, falling.x), select(course.stride.y > 0.0f, rising.y, falling.y),
                       select(course.stride.z > 0.0f, rising.z, falling.z));
  return (wall - course.base) * course.inverseStride;
}

FN Float indexInto(Course course, Float3 corner, Float3 size) { return ceil(greatest(wallsOf(course, corner, size, false))); }

// Whether a cell of the stored brick shows.
FN Mask cellShows(IN(Visit) visit, Sums sums, Int3 cell) {
  Int index = cell.x + (cell.y << (BRICK.Bits.X - BRICK.CellBits.X)) + (cell.z << (CELL_BITS - BRICK.Bits.Z + BRICK.CellBits.Z));
  Mask shows = Mask(false);
  EACH_CHANNEL(CHANNEL_COUNT) {
    Int lowWord = max(visit.slot[channel], Int(0)) * (2 * BRICK_CELLS) - ENTRY_LOW * BRICK_CELLS;
    Float peak = shadesOf(channel, asFloats(loadEach(cells, lowWord + params.Channels[channel].PeakWord * BRICK_CELLS + index)));
    Mask here = select(visit.slot[channel] >= 0, peak, visit.plain[channel]) > thresholdOf(channel, sums);
    if (hasCeiling(channel)) {
      Float trough = shadesOf(channel, asFloats(loadEach(cells, lowWord + troughWord(channel) * BRICK_CELLS + index)));
      here = here && (visit.slot[channel] < 0 || trough < params.Channels[channel].Ceiling);
    }
    shows = shows || here;
  }
  return shows;
}

// A bit for each of some strips, from an index on, that has a sample in a cell that shows. A cell's range includes the
// voxels around it, so one look serves samples that are within a voxel of each other. No look waits for another.
FN Int stripsThatShow(Course course, IN(Visit) visit, Sums sums, Float index, Int strips, INOUT(March) march) {
  int served = params.Picture.LookSamples;
  Float3 inverseSize = inversePowersOfTwo(BRICK.CellBits);
  Float3 lastCell = powersOfTwo(BRICK.Bits) * inverseSize - spread(Float(1.0f));
  Float3 at = (visit.base + course.stride * (index + float(served - 1) * 0.5f) - spread(Float(0.5f))) * inverseSize;
  Float3 onwards = course.stride * inverseSize * Float(float(served));
  Int shown = Int(0);
  int looked = 0;
  if (anyLane(strips > 0)) do {
    UNROLL for (int look = 0; look < 4; look++) {
      Mask shows = cellShows(visit, sums, toInt3(min(max(at, spread(Float(0.0f))), lastCell)));
      shown = select(shows, shown | (1 << (looked >> STRIP_BITS)), shown);
      at = at + onwards;
      looked += served;
    }
    march.budget -= 4;
  } while (anyLane(strips > (looked >> STRIP_BITS)));
  return shown;
}

// Takes the strips that show. They are counted from where the ray enters the brick, so they are the same ones whatever it
// has leapt over.
FN void takeStrips(LevelParams level, Course course, IN(Visit) visit, Mask lanes, INOUT(March) march, INOUT(Sums) sums) {
  const float size = float(STRIP_SAMPLES);
  Float entry = min(indexInto(course, visit.corner, powersOfTwo(BRICK.Bits)), march.index);
  Float start = entry + floor((march.index - entry) * (1.0f / size)) * size;
  Float strips = select(lanes, min(ceil((min(visit.end, march.segmentEnd) - start) * (1.0f / size)), Float(float(MOST_STRIPS))), Float(0.0f));
  Int shown = stripsThatShow(course, visit, sums, start, select(march.immersed, Int(0), toInt(strips)), march);
  Int waiting = select(march.immersed, Int(-1), shown) & ((Int(1) << toInt(strips)) - 1);
  Mask reachesEnd = waiting > (Int(1) << toInt(strips) >> 1) - 1;
  Float first = march.index;
  march.index = select(lanes, min(start + strips * size, visit.end), march.index);
  Float lastThrough = sums.of[THROUGH];
  Float found = Float(-1.0f);
  // The next strip's place does not wait for this one's sums, so a CPU can work on both.
  Mask running = waiting > 0;
  if (anyLane(running)) do {
    Float index = start + lowestBitOf(waiting) * size;
    Strips fetched;
    fetchStrips(course, visit, index, running, fetched);
    if (RAY_MODE == MODE_MAXIMUM) {
      takeMaximum(course, visit, fetched, index, first, running, sums);
    } else if (RAY_MODE == MODE_COMPOSITE) {
      lastThrough = select(running, sums.of[THROUGH], lastThrough);
      composite(level, course, visit, fetched, index, first, running, sums);
    } else {
      findSurface(visit, fetched, index, first, running, found);
    }
    waiting = waiting & (waiting - 1);
    march.budget -= 2 * STRIP_SAMPLES;
    running = running && waiting > 0 && !isFinished(sums) && found < 0.0f;
  } while (anyLane(running));
  march.index = select(found >= 0.0f, found, march.index);
  march.finished = march.finished || (lanes && (isFinished(sums) || found >= 0.0f));
  march.immersed = (march.immersed && !lanes) || (reachesEnd && sums.of[THROUGH] < lastThrough);
}
