// Address translation: from a level and a brick to what the page table holds for it.
#pragma once
#include "requests.h"
#include "table.h"
#include "vectors.h"

// A shade below every floor, for what does not show.
#define NO_SHADE -1e30f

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
  // The highest shade in the region, which in an empty one is the only shade.
  float peak;
  // The lanes for which the region shows.
  Mask shows;
};

FN SharedBrick shareBrick(Int3 brick, Mask lanes) {
  SharedBrick found;
  found.x = firstLane(brick.x, lanes);
  found.y = firstLane(brick.y, lanes);
  found.z = firstLane(brick.z, lanes);
  found.lanes = lanes && brick.x == found.x && brick.y == found.y && brick.z == found.z;
  return found;
}

FN Int3 brickAt(LevelParams level, Float3 position) {
  Int3 brick = toInt3(floor(position * inversePowersOfTwo(BRICK.Bits))) + spread(level.Anchor);
  return min(max(brick, Int3(Int(0), Int(0), Int(0))), spread(level.LastBrick));
}

FN Float3 cornerOf(LevelParams level, Int3 brick) {
  return toFloat3(brick - spread(level.Anchor)) * powersOfTwo(BRICK.Bits);
}

FN float shadeOf(int channel, float value) { return value * params.Channels[channel].Scale + params.Channels[channel].Bias; }
FN Float shadesOf(int channel, Float value) { return value * params.Channels[channel].Scale + params.Channels[channel].Bias; }
FN int troughWord(int channel) { return ENTRY_LOW + ENTRY_HIGH - params.Channels[channel].PeakWord; }

// Walks down from the directory until it meets a brick, a gap, or a region with no shade above the lanes' threshold.
FN Translation translate(LevelParams level, int channel, SharedBrick brick, Float threshold) {
  Ijk bits = level.PageShape;
  Translation found;
  found.height = level.Depth;
  int entry = params.Channels[channel].Directory + level.Root + (brick.x >> (bits.X * found.height)) +
              level.Grid.X * ((brick.y >> (bits.Y * found.height)) + level.Grid.Y * (brick.z >> (bits.Z * found.height)));
  bool deeper;
  do {
    found.link = peek(table, entry * ENTRY_WORDS + ENTRY_LINK);
    found.peak = shadeOf(channel, asFloat(peek(table, entry * ENTRY_WORDS + params.Channels[channel].PeakWord)));
    found.shows = brick.lanes && threshold < found.peak;
    if (TRAIT(Curves) != 0) {
      float trough = shadeOf(channel, asFloat(peek(table, entry * ENTRY_WORDS + troughWord(channel))));
      found.shows = found.shows && Mask(trough < params.Channels[channel].Ceiling);
    }
    deeper = found.link >= 0 && found.height > 0 && anyLane(found.shows);
    if (deeper) {
      found.height--;
      int x = (brick.x >> (bits.X * found.height)) & ((1 << bits.X) - 1);
      int y = (brick.y >> (bits.Y * found.height)) & ((1 << bits.Y) - 1);
      int z = (brick.z >> (bits.Z * found.height)) & ((1 << bits.Z) - 1);
      entry = entryInPage(found.link, x + ((y + (z << bits.Y)) << bits.X));
    }
  } while (deeper);
  found.entry = entry;
  return found;
}

// Translates, and stamps the brick that shows, or else the page that said why not.
FN Translation useEntry(LevelParams level, int channel, SharedBrick brick, Float threshold) {
  Translation found = translate(level, channel, brick, threshold);
  int used = found.link >= 0 && anyLane(found.shows) ? found.link : pageOf(found.entry);
  if (used >= 0) markUsed(used);
  return found;
}

FN int slotOf(int link) { return link - BRICK.Stored.W; }

FN void requestFor(int channel, int level, SharedBrick brick, Mask lanes) {
  requestBrick(params.Channels[channel].Space * MAX_LEVELS + level, brick.x, brick.y, brick.z, countLanes(lanes));
}
