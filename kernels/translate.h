// Address translation: from a level and a brick to what the page table holds for it.
#pragma once
#include "requests.h"
#include "table.h"
#include "vectors.h"

// An intensity below every floor, for what does not show.
#define NO_INTENSITY -1e30f

// The brick that some lanes of a packet share. Neighbouring rays mostly do, so the table is walked once for them all.
struct SharedBrick {
  int x;
  int y;
  int z;
  Mask lanes;
};

struct Translation {
  int entry;
  int link;
  // How many pages lie below the entry: its region is a brick at 0.
  int height;
  // The highest intensity in the region, which in an empty one is the only intensity.
  float peak;
  // The lanes for which the region shows.
  Mask shows;
};

// The page that a ray's last brick was in, which its next is likely to be in too: its place among the pages, and its link.
struct LastPage {
  int x;
  int y;
  int z;
  int link;
};

FN LastPage noPage() {
  LastPage none;
  none.x = none.y = none.z = none.link = -1;
  return none;
}

FN int componentOf(SharedBrick brick, int axis) { return axis == 0 ? brick.x : axis == 1 ? brick.y : brick.z; }

// The brick of the first of some candidates, with all the lanes that are in it.
FN SharedBrick shareBrick(Int3 brick, Mask candidates, Mask lanes) {
  SharedBrick found;
  found.x = firstLane(brick.x, candidates);
  found.y = firstLane(brick.y, candidates);
  found.z = firstLane(brick.z, candidates);
  found.lanes = lanes && brick.x == found.x && brick.y == found.y && brick.z == found.z;
  return found;
}

FN Int3 brickAt(LevelParams level, Float3 position) {
  Int3 brick = toInt3(floor(position * inversePowersOfTwo(BRICK.Bits))) + splat(level.Anchor);
  return min(max(brick, Int3(Int(0), Int(0), Int(0))), splat(level.LastBrick));
}

FN Float3 cornerOf(LevelParams level, Int3 brick) {
  return toFloat3(brick - splat(level.Anchor)) * powersOfTwo(BRICK.Bits);
}

// Where the bricks with some number start along an axis.
FN float wallOf(LevelParams level, int axis, int brick) {
  return float((brick - componentOf(level.Anchor, axis)) * (1 << componentOf(BRICK.Bits, axis)));
}

FN float intensityOf(int channel, float value) { return value * params.Channels[channel].Scale + params.Channels[channel].Bias; }
FN Float intensitiesOf(int channel, Float value) { return value * params.Channels[channel].Scale + params.Channels[channel].Bias; }
FN bool hasCeiling(int channel) { return TRAIT(Curves) != 0 && params.Channels[channel].Ceiling < HUGE_VALUE; }
FN int troughWord(int channel) { return ENTRY_LOW + ENTRY_HIGH - params.Channels[channel].PeakWord; }

// Where a brick's region of some height is in its page.
FN int placeInPage(Ijk bits, SharedBrick brick, int height) {
  int x = (brick.x >> (bits.X * height)) & ((1 << bits.X) - 1);
  int y = (brick.y >> (bits.Y * height)) & ((1 << bits.Y) - 1);
  int z = (brick.z >> (bits.Z * height)) & ((1 << bits.Z) - 1);
  return x + ((y + (z << bits.Y)) << bits.X);
}

// Walks down from the directory, or from the last page if the brick is in it, until it meets a brick, a gap, or a region
// with no intensity above the lanes' threshold.
FN Translation translate(LevelParams level, int channel, SharedBrick brick, Float threshold, INOUT(LastPage) last) {
  Ijk bits = level.PageShape;
  int depth = level.Depth;
  int root = params.Channels[channel].Directory + level.Root + (brick.x >> (bits.X * depth)) +
             level.Grid.X * ((brick.y >> (bits.Y * depth)) + level.Grid.Y * (brick.z >> (bits.Z * depth)));
  bool again = last.link >= 0 && last.x == brick.x >> bits.X && last.y == brick.y >> bits.Y && last.z == brick.z >> bits.Z;
  Translation found;
  found.entry = again ? entryInPage(last.link, placeInPage(bits, brick, 0)) : root;
  found.height = again ? 0 : depth;
  bool deeper;
  do {
    int words = found.entry * ENTRY_WORDS;
    found.link = peek(table, words + ENTRY_LINK);
    found.peak = intensityOf(channel, asFloat(peek(table, words + params.Channels[channel].PeakWord)));
    found.shows = brick.lanes && threshold < found.peak;
    if (hasCeiling(channel)) {
      found.shows = found.shows && Mask(intensityOf(channel, asFloat(peek(table, words + troughWord(channel)))) < params.Channels[channel].Ceiling);
    }
    deeper = found.link >= 0 && found.height > 0 && anyLane(found.shows);
    if (deeper) {
      found.height--;
      found.entry = entryInPage(found.link, placeInPage(bits, brick, found.height));
    }
  } while (deeper);
  last.x = brick.x >> bits.X;
  last.y = brick.y >> bits.Y;
  last.z = brick.z >> bits.Z;
  last.link = found.height == 0 ? pageOf(found.entry) : -1;
  return found;
}

// Translates, and stamps the brick that shows, or else the page that said why not.
FN Translation useEntry(LevelParams level, int channel, SharedBrick brick, Float threshold, INOUT(LastPage) last) {
  Translation found = translate(level, channel, brick, threshold, last);
  int used = found.link >= 0 && anyLane(found.shows) ? found.link : pageOf(found.entry);
  if (used >= 0) markUsed(used);
  return found;
}

FN Translation useEntry(LevelParams level, int channel, SharedBrick brick, Float threshold) {
  LastPage none = noPage();
  return useEntry(level, channel, brick, threshold, none);
}

FN int slotOf(int link) { return link - BRICK.Stored.W; }

FN void requestFor(int channel, int level, SharedBrick brick, Mask lanes) {
  requestBrick(params.Channels[channel].Space * MAX_LEVELS + level, brick.x, brick.y, brick.z, countLanes(lanes));
}
