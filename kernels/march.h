// Marches rays through one level: over empty pages and bricks, over empty cells, then through runs of samples. Each
// stage lets all lanes catch up before the next begins, so that the costly one, sampling, runs on full packets.
//
// Loops test at their end, because llvmpipe runs a whole body once more, masked, to leave a loop at its start.
#pragma once
#include "samples.h"
#include "segments.h"

// The most samples taken on one look at the page table, so that a huge region of one value keeps within the budget.
#define LONGEST_VISIT 1024.0f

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
  int budget;
};

// The first sample past a box, and never the same sample again.
FN Float indexPast(Course course, Float3 base, Float3 corner, Float3 size, Float index) {
  Float3 wall = Float3(select(course.stride.x > 0.0f, corner.x + size.x, corner.x),
                       select(course.stride.y > 0.0f, corner.y + size.y, corner.y),
                       select(course.stride.z > 0.0f, corner.z + size.z, corner.z));
  return max(ceil(least((wall - base) * course.inverseStride)), index + 1.0f);
}

FN Float indexPastRegion(LevelParams level, Course course, SharedBrick brick, int height, Float index) {
  Ijk bits = level.PageShape;
  bits.X *= height;
  bits.Y *= height;
  bits.Z *= height;
  Int3 first = Int3(Int(brick.x >> bits.X << bits.X), Int(brick.y >> bits.Y << bits.Y), Int(brick.z >> bits.Z << bits.Z));
  return indexPast(course, course.base, cornerOf(level, first), powersOfTwo(bits) * powersOfTwo(BRICK.Bits), index);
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
        Translation entry = useEntry(level, channel, share, thresholdOf(channel, sums));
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

// Whether the cell at a position in the stored brick shows, for the given lanes.
FN Mask cellShows(IN(Visit) visit, Sums sums, Float3 cell) {
  Ijk bits = BRICK.Bits;
  Ijk cellBits = BRICK.CellBits;
  Int index = toInt((cell.z * float(1 << (bits.Y - cellBits.Y)) + cell.y) * float(1 << (bits.X - cellBits.X)) + cell.x);
  Mask shows = Mask(false);
  EACH_CHANNEL(CHANNEL_COUNT) {
    Int lowWord = max(visit.slot[channel], Int(0)) * (2 * BRICK_CELLS) + index - ENTRY_LOW * BRICK_CELLS;
    Float peak = shadesOf(channel, asFloats(loadEach(cells, lowWord + params.Channels[channel].PeakWord * BRICK_CELLS)));
    Mask here = select(visit.slot[channel] >= 0, peak, visit.plain[channel]) > thresholdOf(channel, sums);
    if (TRAIT(Curves) != 0) {
      Float trough = shadesOf(channel, asFloats(loadEach(cells, lowWord + troughWord(channel) * BRICK_CELLS)));
      here = here && (visit.slot[channel] < 0 || trough < params.Channels[channel].Ceiling);
    }
    shows = shows || here;
  }
  return shows;
}

// Moves each ray on to its next cell that shows, and returns the lanes that are still in their brick.
FN Mask seekCell(Course course, IN(Visit) visit, Sums sums, Mask lanes, INOUT(March) march) {
  Float end = min(visit.end, march.segmentEnd);
  Float3 size = powersOfTwo(BRICK.CellBits);
  Float3 inverseSize = inversePowersOfTwo(BRICK.CellBits);
  Float3 lastCell = powersOfTwo(BRICK.Bits) * inverseSize - spread(Float(1.0f));
  Float3 base = visit.base - spread(Float(0.5f));
  // The walk does not wait for what a cell holds, so a CPU can look at several at once.
  Float index = march.index;
  Mask seeking = lanes;
  do {
    Float3 cell = min(max(floor((base + course.stride * index) * inverseSize), spread(Float(0.0f))), lastCell);
    index = min(indexPast(course, base, cell * size, size, index), visit.end);
    seeking = seeking && !cellShows(visit, sums, cell);
    march.index = select(seeking, index, march.index);
    seeking = seeking && index < end;
    march.budget--;
  } while (anyLane(seeking));
  return lanes && march.index < end;
}

// A run goes on past the cell that began it: sampling what does not show changes nothing, and keeps lanes in step.
FN void sampleRun(LevelParams level, Course course, IN(Visit) visit, Mask lanes, INOUT(March) march, INOUT(Sums) sums) {
  Mask running = lanes;
  int taken = 0;
  do {
    Strips strips;
    fetchStrips(course, visit, march.index, running, strips);
    Mask finished;
    if (RAY_MODE == MODE_MAXIMUM) {
      finished = takeMaximum(course, visit, strips, march.index, march.index, running, sums);
    } else if (RAY_MODE == MODE_COMPOSITE) {
      finished = composite(level, course, visit, strips, march.index, march.index, running, sums);
    } else {
      finished = findSurface(visit, strips, march.index, running);
    }
    march.finished = march.finished || finished;
    running = running && !finished;
    march.index = select(RAY_MODE == MODE_SURFACE ? running : lanes, min(march.index + float(STRIP_SAMPLES), visit.end), march.index);
    running = running && march.index < visit.end;
    taken += STRIP_SAMPLES;
  } while (taken < params.Picture.Run && anyLane(running));
  march.budget -= 2 * taken;
}

FN void visitBrick(LevelParams level, Course course, Mask lanes, INOUT(Visit) visit, INOUT(March) march, INOUT(Sums) sums) {
  march.sampled = march.sampled || lanes;
  Int3 brick = brickAt(level, course.base + course.stride * march.index);
  visit.base = course.base - cornerOf(level, brick) + spread(Float(0.5f));
  visit.end = min(visit.end, march.index + LONGEST_VISIT);
  EACH_CHANNEL(CHANNEL_ROOM) {
    visit.voxels[channel] = poolBrick(max(visit.slot[channel], Int(0)));
  }
  Mask inside = lanes;
#ifdef IN_STEP
  inside = visitInStep(level, course, brick, visit, lanes, march, sums);
  if (!anyLane(inside)) return;
#endif
  do {
    inside = seekCell(course, visit, sums, inside, march);
    if (anyLane(inside)) sampleRun(level, course, visit, inside, march, sums);
    inside = inside && !march.finished && march.index < min(visit.end, march.segmentEnd);
  } while (anyLane(inside));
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
  EACH_CHANNEL(CHANNEL_ROOM) {
    visit.slot[channel] = Int(-1);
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
