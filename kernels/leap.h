// Leaping over empty space, after Hadwiger et al., "SparseLeap: Efficient Empty Space Skipping for Large-Scale Volume
// Rendering". The page table's ranges are the occupancy tree. What may show, or is not known yet, is projected onto tiles
// of the picture, and marks the slabs of depth that their rays need to cover: see segments.h. Nothing in the other slabs
// can show, so the picture is the same with or without.
#pragma once
#include "segments.h"
#include "translate.h"

// A box over more tiles than this is marked for the whole picture instead.
#define MAX_TILES 1024

// A box in physical space.
struct Extent {
  float low[3];
  float high[3];
};

// The smallest and the largest dot product of a direction with the points of a box.
FN void projectOnto(Extent box, Xyz direction, OUT(float) from, OUT(float) to) {
  from = 0.0f;
  to = 0.0f;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    float part = componentOf(direction, axis);
    from += part * (part > 0.0f ? box.low[axis] : box.high[axis]);
    to += part * (part > 0.0f ? box.high[axis] : box.low[axis]);
  }
}

// The tiles that a box covers along one direction of the picture, given how wide a pixel is at its two ends.
FN void tilesOf(Extent box, Xyz direction, float narrowest, float widest, float firstPixel, int pixels, OUT(int) first, OUT(int) last) {
  float from, to;
  projectOnto(box, direction, from, to);
  from = from / (from < 0.0f ? narrowest : widest) - firstPixel - 0.1f;
  to = to / (to > 0.0f ? narrowest : widest) - firstPixel + 1.1f;
  first = int(min(max(from, 0.0f), 1e6f)) >> TILE_BITS;
  last = (int(min(max(to, 0.0f), float(pixels))) - 1) >> TILE_BITS;
}

FN void project(Extent box) {
  float near, far;
  projectOnto(box, params.Picture.Forward, near, far);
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
  if (tiles > MAX_TILES) {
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

// A brick is projected whole, or in blocks of 2×2×2 cells. A thread takes a cluster of 2×2×2 blocks, as far as a flat
// brick has them. These give log2 of their numbers in a brick.
FN int cellBits(int axis) { return componentOf(BRICK.Bits, axis) - componentOf(BRICK.CellBits, axis); }
FN int blockBits(int axis) { return params.Leap.InBlocks * max(cellBits(axis) - 1, 0); }
FN int clusterBits(int axis) { return max(blockBits(axis) - 1, 0); }

// Which of its parent's two parts on an axis one of eight corners is in.
FN int childOf(int parent, int corner, int axis, int bits) { return min(2 * parent + ((corner >> axis) & 1), (1 << bits) - 1); }

// A bit for each block of a cluster in which a cell of a stored brick shows.
FN int blocksThatShow(int channel, int slot, int cluster[3], float threshold) {
  int first = (slot * 2 + params.Channels[channel].PeakWord - ENTRY_LOW) * BRICK_CELLS;
  int shown = 0;
  int block = 0;
  do {
    UNROLL for (int corner = 0; corner < 8; corner++) {
      int cell = 0;
      UNROLL for (int axis = 2; axis >= 0; axis--) {
        cell = (cell << cellBits(axis)) + childOf(childOf(cluster[axis], block, axis, max(cellBits(axis) - 1, 0)), corner, axis, cellBits(axis));
      }
      shown |= intensityOf(channel, asFloat(peek(cells, first + cell))) > threshold ? 1 << block : 0;
    }
    block++;
  } while (block < 8);
  return shown;
}

// Projects the blocks of a brick from one corner of a cluster to another.
FN void projectBlocks(LevelParams level, int brick[3], int cluster[3], int fromCorner, int toCorner) {
  Extent box;
  bool inside = true;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    int bits = blockBits(axis);
    int from = (brick[axis] << bits) + childOf(cluster[axis], fromCorner, axis, bits);
    int to = (brick[axis] << bits) + childOf(cluster[axis], toCorner, axis, bits) + 1;
    int anchor = componentOf(level.Anchor, axis) << bits;
    float size = float(1 << (componentOf(BRICK.Bits, axis) - bits));
    float perVoxel = 1.0f / componentOf(level.Scale, axis);
    float low = componentOf(params.Picture.BoxMin, axis);
    float high = componentOf(params.Picture.BoxMax, axis);
    // Rays clamp to a level's outer bricks, so those reach to the walls of the picture's box.
    if (from > 0) low = max((float(from - anchor) * size - componentOf(level.Origin, axis) - 0.1f) * perVoxel, low);
    if (to < (componentOf(level.LastBrick, axis) + 1) << bits) high = min((float(to - anchor) * size - componentOf(level.Origin, axis) + 0.1f) * perVoxel, high);
    box.low[axis] = low;
    box.high[axis] = high;
    inside = inside && low <= high;
  }
  if (inside) project(box);
}

// One thread for each cluster of each brick in a level's part of the view.
FN void projectBricks(int thread) {
  if (thread >= params.Task.Count) return;
  LevelParams level = LEVELS[params.Leap.Level];
  int cluster[3];
  int index[3];
  int rest = thread;
  UNROLL for (int axis = 0; axis < 3; axis++) {
    cluster[axis] = rest & ((1 << clusterBits(axis)) - 1);
    rest >>= clusterBits(axis);
  }
  UNROLL for (int axis = 0; axis < 3; axis++) {
    int row = int((float(rest) + 0.5f) / float(componentOf(params.Leap.Count, axis)));
    index[axis] = componentOf(params.Leap.First, axis) + rest - row * componentOf(params.Leap.Count, axis);
    rest = row;
  }
  SharedBrick brick;
  brick.x = index[0];
  brick.y = index[1];
  brick.z = index[2];
  brick.lanes = Mask(true);

  int shown = 0;
  EACH_CHANNEL(CHANNEL_COUNT) {
    float threshold = TRAIT(Mode) == MODE_MAXIMUM ? 0.0f : params.Channels[channel].Floor;
    LastPage none = noPage();
    Translation found = translate(level, channel, brick, Float(threshold), none);
    if (pageOf(found.entry) >= 0) markUsed(pageOf(found.entry));
    if (anyLane(found.shows)) {
      shown |= params.Leap.InBlocks == 0 || found.link < 0 ? 255 : blocksThatShow(channel, slotOf(found.link), cluster, threshold);
    }
  }
  if (shown == 0) return;
  do {
    int block = lowestBitNumber(shown);
    projectBlocks(level, index, cluster, block, shown == 255 ? 7 : block);
    shown = shown == 255 ? 0 : shown & (shown - 1);
  } while (shown != 0);
}
