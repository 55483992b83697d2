// Marches rays through one level: over empty pages and bricks, then through the strips of a brick that show. Each
// stage lets all lanes catch up before the next begins, so that the costly one, sampling, runs on full packets.
//
// Loops test at their end, because llvmpipe runs a whole body once more, masked, to leave a loop at its start.
#pragma once
#include "segments.h"
#include "strips.h"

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

FN void visitBrick(LevelParams level, Course course, Mask lanes, INOUT(Visit) visit, INOUT(March) march, INOUT(Sums) sums) {
  march.sampled = march.sampled || lanes;
  Int3 brick = brickAt(level, course.base + course.stride * march.index);
  visit.corner = cornerOf(level, brick);
  visit.base = course.base - visit.corner + spread(Float(0.5f));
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
