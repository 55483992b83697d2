// Marches rays through one level: over empty pages and bricks, over empty cells, then through strips of samples. Each
// stage lets all lanes catch up before the next begins, so that the costly one, sampling, runs on full packets.
//
// Loops test at their end, because llvmpipe runs a whole body once more, masked, to leave a loop at its start.
#pragma once
#include "samples.h"
#include "segments.h"

// The most samples taken on one look at the page table, so that a huge region of one value keeps within the budget.
#define LONGEST_VISIT 1024.0f
// The most strips that one look at the cells covers, with a bit for each.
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

// The first sample past a region of the page table, and never the same sample again.
FN Float indexPastRegion(LevelParams level, Course course, SharedBrick brick, int height, Float index) {
  Ijk bits = level.PageShape;
  bits.X *= height;
  bits.Y *= height;
  bits.Z *= height;
  Int3 first = Int3(Int(brick.x >> bits.X << bits.X), Int(brick.y >> bits.Y << bits.Y), Int(brick.z >> bits.Z << bits.Z));
  return max(ceil(least(wallsOf(course, cornerOf(level, first), powersOfTwo(bits) * powersOfTwo(BRICK.Bits), true))), index + 1.0f);
}

// Moves each ray on to its next brick that shows, and returns the lanes that found one.
FN Mask seekBrick(LevelParams level, Course course, Segments segments, Sums sums, INOUT(March) march, INOUT(Visit) visit) {
  Mask found = Mask(false);
  Mask seeking = march.going;
  do {
    if (segments.broken) {
      Float from, to;
      segmentAt(segments, distanceOf(course, march.index), from, to);
      Float perSlab = segments.slab / course.pace;
      march.index = select(seeking, max(march.index, floor(from * perSlab - course.phase)), march.index);
      march.segmentEnd = select(seeking, max(ceil(to * perSlab - course.phase), march.index + 1.0f), march.segmentEnd);
      seeking = seeking && march.index < march.end;
    }
    Int3 brick = brickAt(level, course.base + course.stride * march.index);
    Mask waiting = seeking;
    FOR_EACH_SHARE(waiting) {
      SharedBrick share = shareBrick(brick, waiting);
      waiting = waiting && !share.lanes;
      int height = MAX_DEPTH;
      Mask shows = Mask(false);
      Mask missing = Mask(false);
      EACH_CHANNEL(CHANNEL_COUNT) {
        Translation entry = useEntry(level, channel, share, thresholdOf(channel, sums), visit.page[channel]);
        height = min(height, entry.height);
        if (channel < colorChannels() || RAY_MODE == MODE_MAXIMUM) shows = shows || entry.shows;
        missing = missing || (entry.shows && Mask(entry.link == LINK_UNMAPPED));
        Int slot = select(entry.shows, Int(entry.link >= 0 ? slotOf(entry.link) : -1), Int(-1));
        visit.slot[channel] = select(share.lanes, slot, visit.slot[channel]);
        visit.plain[channel] = select(share.lanes, select(entry.shows, Float(entry.peak), Float(NO_SHADE)), visit.plain[channel]);
      }
      Float past = min(indexPastRegion(level, course, share, height, march.index), march.end);
      visit.end = select(share.lanes, past, visit.end);
      march.index = select(share.lanes && !shows, past, march.index);
      march.blocked = march.blocked || (shows && missing);
      found = found || (shows && !missing);
      seeking = seeking && !shows;
    }
    seeking = seeking && march.index < march.end;
    march.budget -= level.Depth + 2;
  } while (anyLane(seeking) && march.budget > 0);
  march.going = seeking || found;
  return found;
}

// Whether a cell of the stored brick shows.
FN Mask cellShows(IN(Visit) visit, Sums sums, Int3 cell) {
  Int index = cell.x + (cell.y << (BRICK.Bits.X - BRICK.CellBits.X)) + (cell.z << (CELL_BITS - BRICK.Bits.Z + BRICK.CellBits.Z));
  Mask shows = Mask(false);
  EACH_CHANNEL(CHANNEL_COUNT) {
    Int lowWord = max(visit.slot[channel], Int(0)) * (2 * BRICK_CELLS) - ENTRY_LOW * BRICK_CELLS;
    Float peak = shadesOf(channel, asFloats(loadEach(cells, lowWord + params.Channels[channel].PeakWord * BRICK_CELLS + index)));
    Mask here = select(visit.slot[channel] >= 0, peak, visit.plain[channel]) > thresholdOf(channel, sums);
    if (TRAIT(Curves) != 0) {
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
  // What changes in this loop costs llvmpipe three instructions a turn, so the rest is worked out after it.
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

FN void visitBrick(LevelParams level, Course course, Mask lanes, INOUT(Visit) visit, INOUT(March) march, INOUT(Sums) sums) {
  march.sampled = march.sampled || lanes;
  Int3 brick = brickAt(level, course.base + course.stride * march.index);
  visit.corner = cornerOf(level, brick);
  visit.base = course.base - visit.corner + spread(Float(0.5f));
  visit.end = min(visit.end, march.index + LONGEST_VISIT);
  EACH_CHANNEL(CHANNEL_ROOM) {
    visit.voxels[channel] = poolBrick(max(visit.slot[channel], Int(0)));
  }
  Mask inside = lanes;
#ifdef IN_STEP
  inside = visitInStep(level, course, brick, visit, lanes, march, sums);
  if (!anyLane(inside)) return;
#endif
  takeStrips(level, course, visit, inside, march, sums);
  if (RAY_MODE == MODE_SURFACE && anyLane(lanes && march.finished)) {
    shadeSurface(level, course, visit, march.index, march.index <= march.start, lanes && march.finished, sums);
  }
}

FN void marchLevel(LevelParams level, Course course, Segments segments, INOUT(March) march, INOUT(Sums) sums) {
#ifdef IN_STEP
  beam.known = false;
#endif
  Visit visit;
  visit.end = march.end;
  march.segmentEnd = march.end;
  march.immersed = Mask(false);
  EACH_CHANNEL(CHANNEL_ROOM) {
    visit.slot[channel] = Int(-1);
    visit.page[channel] = noPage();
    visit.plain[channel] = Float(NO_SHADE);
  }
  march.going = march.going && march.index < march.end;
  do {
    Mask visiting = seekBrick(level, course, segments, sums, march, visit);
    if (anyLane(visiting)) visitBrick(level, course, visiting, visit, march, sums);
    march.going = march.going && !march.finished && march.index < march.end;
  } while (anyLane(march.going) && march.budget > 0);
}

// Requests the bricks that blocked some rays, and returns the first sample past them.
FN Float requestBlockers(int levelNumber, LevelParams level, Course course, Sums sums, Float index, Mask blocked) {
  Int3 brick = brickAt(level, course.base + course.stride * index);
  Float past = index;
  Mask waiting = blocked;
  FOR_EACH_SHARE(waiting) {
    SharedBrick share = shareBrick(brick, waiting);
    waiting = waiting && !share.lanes;
    EACH_CHANNEL(CHANNEL_COUNT) {
      Translation entry = useEntry(level, channel, share, thresholdOf(channel, sums));
      if (entry.link == LINK_UNMAPPED && anyLane(entry.shows)) requestFor(channel, levelNumber, share, entry.shows);
    }
    past = select(share.lanes, indexPastRegion(level, course, share, 0, index), past);
  }
  return past;
}
