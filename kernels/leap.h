// Leaping over empty space, after Hadwiger et al., "SparseLeap: Efficient Empty Space Skipping for Large-Scale Volume
// Rendering". The page table's ranges are the occupancy tree. What may show, or is not known yet, is projected onto tiles
// of the picture, and marks the slabs of depth that their rays need to cover: see segments.h. Nothing in the other slabs
// can show, so the picture is the same with or without.
#pragma once
#include "groups.h"
#include "translate.h"

// A box over more tiles than this is marked for the whole picture instead.
#define MOST_TILES 1024

// A box in physical space.
struct Extent {
  float low[3];
  float high[3];
};

FN float partOf(Xyz v, int axis) { return axis == 0 ? v.X : axis == 1 ? v.Y : v.Z; }
FN int partOf(Ijk v, int axis) { return axis == 0 ? v.X : axis == 1 ? v.Y : v.Z; }

// The least and the greatest dot product of a direction with the points of a box.
FN void reach(Extent box, Xyz direction, OUT(float) from, OUT(float) to) {
  from = 0.0f;
  to = 0.0f;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    float part = partOf(direction, axis);
    from += part * (part > 0.0f ? box.low[axis] : box.high[axis]);
    to += part * (part > 0.0f ? box.high[axis] : box.low[axis]);
  }
}

// The tiles that a box covers along one direction of the picture, given how wide a pixel is at its two ends.
FN void tilesOf(Extent box, Xyz direction, float narrowest, float widest, float firstPixel, int pixels, OUT(int) first, OUT(int) last) {
  float from, to;
  reach(box, direction, from, to);
  from = from / (from < 0.0f ? narrowest : widest) - firstPixel - 0.1f;
  to = to / (to > 0.0f ? narrowest : widest) - firstPixel + 1.1f;
  first = int(min(max(from, 0.0f), 1e6f)) >> TILE_BITS;
  last = (int(min(max(to, 0.0f), float(pixels))) - 1) >> TILE_BITS;
}

FN void project(Extent box) {
  float near, far;
  reach(box, params.Picture.Forward, near, far);
  near = max(near, params.Leap.Near);
  far = min(far, params.Leap.Far);
  float narrowest = max(params.Leap.PixelAtStart + params.Leap.PixelPerDepth * near, 1e-20f);
  float widest = max(params.Leap.PixelAtStart + params.Leap.PixelPerDepth * far, 1e-20f);
  int left, right, top, bottom;
  tilesOf(box, params.Leap.Right, narrowest, widest, params.Picture.FirstX, params.Picture.Width, left, right);
  tilesOf(box, params.Leap.Down, narrowest, widest, params.Picture.FirstY, params.Picture.Height, top, bottom);
  if (near > far || left > right || top > bottom) return;

  int across = right - left + 1;
  int tiles = across * (bottom - top + 1);
  int tile = slabWord(left << TILE_BITS, top << TILE_BITS);
  if (tiles > MOST_TILES) {
    tile = params.Groups.Slabs;
    tiles = 1;
  }
  int first = int(min(max(near * params.Groups.SlabsPerDepth - 0.01f, 0.0f), float(SLABS - 1)));
  int last = int(min(far * params.Groups.SlabsPerDepth + 0.01f, float(SLABS - 1)));
  int column = 0;
  int word = first >> 5;
  do {
    int bits = int((0xffffffffu << max(first - 32 * word, 0)) & (0xffffffffu >> max(32 * word + 31 - last, 0)));
    if ((peek(work, tile + word) & bits) != bits) atomicOrTo(work[tile + word], bits);
    word++;
    if (word > last >> 5) {
      word = first >> 5;
      column++;
      tile += SLAB_WORDS * (column == across ? params.Groups.TilesAcross - across + 1 : 1);
      column = column == across ? 0 : column;
      tiles--;
    }
  } while (tiles > 0);
}

// Whether any cell of a block of a stored brick shows.
FN bool blockShows(int channel, int slot, int block[3], float threshold) {
  int across = BRICK.Bits.X - BRICK.CellBits.X;
  int down = BRICK.Bits.Y - BRICK.CellBits.Y;
  int first = (slot * 2 + params.Channels[channel].PeakWord - ENTRY_LOW) * BRICK_CELLS;
  bool shows = false;
  UNROLL for (int corner = 0; corner < 8; corner++) {
    int x = min(2 * block[0] + (corner & 1), (1 << across) - 1);
    int y = min(2 * block[1] + ((corner >> 1) & 1), (1 << down) - 1);
    int z = min(2 * block[2] + (corner >> 2), (BRICK_CELLS >> (across + down)) - 1);
    float peak = shadeOf(channel, asFloat(peek(cells, first + x + ((y + (z << down)) << across))));
    shows = peak > threshold ? true : shows;
  }
  return shows;
}

// One thread for each brick of a level's part of the view, or for each block of 2×2×2 cells if there are few bricks.
FN void projectBricks(int thread) {
  if (thread >= params.Task.Count) return;
  LevelParams level = LEVELS[params.Leap.Level];
  int block[3];
  int index[3];
  int rest = thread;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    block[axis] = rest & ((1 << partOf(params.Leap.Split, axis)) - 1);
    rest >>= partOf(params.Leap.Split, axis);
  }
  bool whole = (params.Leap.Split.X | params.Leap.Split.Y | params.Leap.Split.Z) == 0;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    int row = int((float(rest) + 0.5f) / float(partOf(params.Leap.Count, axis)));
    index[axis] = partOf(params.Leap.First, axis) + rest - row * partOf(params.Leap.Count, axis);
    rest = row;
  }
  SharedBrick brick;
  brick.x = index[0];
  brick.y = index[1];
  brick.z = index[2];
  brick.lanes = Mask(true);

  bool shows = false;
  EACH_CHANNEL(CHANNEL_COUNT) {
    float threshold = TRAIT(Mode) == MODE_MAXIMUM ? 0.0f : params.Channels[channel].Floor;
    Translation found = translate(level, channel, brick, Float(threshold));
    if (pageOf(found.entry) >= 0) markUsed(pageOf(found.entry));
    if (anyLane(found.shows) && (whole || found.link < 0 || blockShows(channel, slotOf(found.link), block, threshold))) shows = true;
  }
  if (!shows) return;

  // Rays clamp to a level's outer bricks, so those reach to the walls of the picture's box.
  Extent box;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    int split = partOf(params.Leap.Split, axis);
    int place = (index[axis] << split) + block[axis];
    float size = float(1 << (partOf(BRICK.Bits, axis) - split));
    float corner = float(place - (partOf(level.Anchor, axis) << split)) * size - partOf(level.Origin, axis);
    float wall = partOf(params.Picture.BoxMin, axis);
    box.low[axis] = place == 0 ? wall : max((corner - 0.1f) / partOf(level.Scale, axis), wall);
    wall = partOf(params.Picture.BoxMax, axis);
    bool last = place + 1 == (partOf(level.LastBrick, axis) + 1) << split;
    box.high[axis] = last ? wall : min((corner + size + 0.1f) / partOf(level.Scale, axis), wall);
    shows = shows && box.low[axis] <= box.high[axis];
  }
  if (shows) project(box);
}
