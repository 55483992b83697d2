// The microscope. It reads tiles: bricks one voxel thick, with an apron in their plane only, so that a slice loads
// nothing that it does not cross. A pixel with no tile on any level keeps what it showed before.
#pragma once
#include "transfer.h"
#include "translate.h"

// Position is in the voxel indices of the stored tile.
FN Float sampleTile(int slot, Float3 position) {
  Ijk axis = params.Picture.Axis;
  Ijk stored = BRICK.Stored;
  int width = axis.X != 0 ? stored.Y : stored.X;
  int height = axis.Z != 0 ? stored.Y : stored.Z;
  Float u = min(max(axis.X != 0 ? position.y : position.x, Float(0.0f)), Float(float(width) - 1.001f));
  Float v = min(max(axis.Z != 0 ? position.y : position.z, Float(0.0f)), Float(float(height) - 1.001f));
  if (TRAIT(Nearest) != 0) return voxelAt(Int(slot), toInt(floor(v + 0.5f) * float(width) + floor(u + 0.5f)));
  return betweenVoxels(slot, toInt(floor(v) * float(width) + floor(u)), width, u - floor(u), v - floor(v));
}

// Returns the lanes whose tiles are all there.
FN Mask sampleLevel(int number, Float3 start, Mask lanes, INOUT(Intensities) intensities) {
  LevelParams level = LEVELS[number];
  Ijk axis = params.Picture.Axis;
  Float3 position = splat(level.Origin) + start * splat(level.Scale);
  Int3 tile = brickAt(level, position);
  position = position - cornerOf(level, tile) + splat(Float(0.5f));
  int planes = level.NextPlane > 0.0f ? 2 : 1;
  Mask served = Mask(false);
  Mask waiting = lanes;
  FOR_EACH_SHARE(waiting) {
    SharedBrick share = shareBrick(tile, waiting, waiting);
    waiting = waiting && !share.lanes;
    bool complete = true;
    int plane = 0;
    do {
      EACH_CHANNEL(CHANNEL_COUNT) {
        Translation entry = useEntry(level, channel, share, Float(NO_INTENSITY));
        bool hasValues = anyLane(entry.shows);
        Float intensity = Float(hasValues ? entry.peak : NO_INTENSITY);
        if (hasValues && entry.link >= 0) intensity = intensitiesOf(channel, sampleTile(slotOf(entry.link), position));
        if (hasValues && entry.link == LINK_UNMAPPED) {
          requestFor(channel, number, share, share.lanes);
          complete = false;
        }
        if (plane > 0) intensity = interpolate(intensities.of[channel], intensity, Float(level.NextPlane));
        intensities.of[channel] = select(share.lanes, intensity, intensities.of[channel]);
      }
      share.x += axis.X;
      share.y += axis.Y;
      share.z += axis.Z;
      plane++;
    } while (plane < planes);
    if (complete) served = served || share.lanes;
  }
  return served;
}

FN void drawSlice(Int thread) {
  Pixel pixel = pixelOf(thread);
  bool preview = TRAIT(Preview) != 0;
  Mask open = pixel.inside;
  if (!preview && params.Picture.Sweep > 0) open = open && loadRun(work, stateWord(pixel, STATE_LEVEL)) >= 0;

  Float3 start = startOf(pixel);
  Mask within = open && minComponent(start - splat(params.Picture.BoxMin)) >= 0.0f && minComponent(splat(params.Picture.BoxMax) - start) > 0.0f;
  Intensities intensities;
  EACH_CHANNEL(CHANNEL_CAPACITY) intensities.of[channel] = Float(0.0f);
  Float3 tint = splat(Float(1.0f));
  Mask wanting = within;
  Mask unfinished = Mask(false);
  int lastLevel = preview ? params.Picture.LastLevel : params.Picture.FirstLevel;
  int number = params.Picture.FirstLevel;
  do {
    Mask served = sampleLevel(number, start, wanting, intensities);
    if (anyLane(served)) reportFlag(PICTURE_LEVELS + number);
    if (TRAIT(ShowLevels) != 0) tint = select3(served, tintOfLevel(number), tint);
    wanting = wanting && !served;
    unfinished = unfinished || wanting;
    number++;
  } while (number <= lastLevel && anyLane(wanting));

  Float3 color = colorOf(intensities);
  if (TRAIT(ShowLevels) != 0) color = color * tint;
  writePixel(pixel, packColor(select3(within, color, splat(params.Picture.Background))), open && !wanting);
  if (!preview) storeRun(work, stateWord(pixel, STATE_LEVEL), select(unfinished, Int(0), Int(-1)));
  if (anyLane(unfinished)) reportFlag(PICTURE_UNFINISHED);
  if (anyLane(open && !unfinished)) reportFlag(PICTURE_ADVANCED);
}
