// The raycaster runs on lists of groups, so that those with nothing to show, or nothing left to do, cost nothing. A list
// is a count and then the groups, in the work buffer.
#pragma once
#include "picture.h"

FN int placeInList(Int thread) { return laneZero(thread) >> 6; }
FN bool isListed(Int thread) { return placeInList(thread) < peek(work, params.Groups.List); }
FN Pixel listedPixel(Int thread) { return pixelIn(peek(work, params.Groups.List + 1 + placeInList(thread)), thread); }

// A group's mark is the next sweep that has work in it.
FN void markUnfinished(Pixel pixel) { work[params.Groups.Marks + placeInList(pixel.index)] = params.Picture.Sweep + 1; }

// Where the slabs of a pixel's tile are. Those for the whole picture come before the tiles'.
FN int slabWord(int x, int y) {
  return params.Groups.Slabs + ((y >> TILE_BITS) * params.Groups.TilesAcross + (x >> TILE_BITS) + 1) * SLAB_WORDS;
}

FN void addToList(int list, int group) { work[list + 1 + atomicAddTo(work[list], 1)] = group; }

// Lists Count groups from FirstGroup on: those that the sweep Value has work in. The first has work wherever the leap
// found something, and lists the rest as blank.
FN void listGroups(int thread) {
  if (thread >= params.Task.Count) return;
  int group = params.Picture.FirstGroup + thread;
  bool listed = peek(work, params.Groups.Marks + group) == params.Task.Value;
  if (params.Task.Value == 0) {
    Pixel pixel = pixelIn(group, Int(0));
    int left = laneZero(pixel.x) & -8, top = laneZero(pixel.y) & -8;
    int tile = slabWord(left, min(top, params.Picture.Height - 1));
    int slabs = 0;
    UNROLL for (int i = 0; i < SLAB_WORDS; i++) slabs |= peek(work, tile + i) | peek(work, params.Groups.Slabs + i);
    listed = top < params.Picture.Height && slabs != 0;
    work[params.Groups.Marks + group] = 0;
  }
  if (listed || params.Task.Value == 0) addToList(listed ? params.Groups.List : params.Groups.BlankList, group);
}

// Sets the whole picture's slabs to Value, and clears the tiles'.
FN void clearSlabs(int thread) {
  if (thread < params.Task.Count) work[params.Task.First + thread] = thread < SLAB_WORDS ? params.Task.Value : 0;
}
