// The raycaster. An exact pass stops a ray at its first missing brick and saves it, to resume in a later pass; a
// preview pass crosses missing bricks on coarser levels. Sample positions depend on the view alone.
#pragma once
#include "march.h"
#include "ray.h"

// After this many misses, each further one makes a preview ray give up on a level. That bounds its work, and how far
// beyond what it has seen it asks for bricks.
#define PATIENCE 4

FN void castRays(Int thread) {
  if (!isListed(thread)) return;
  Pixel pixel = listedPixel(thread);
  bool preview = TRAIT(Preview) != 0;
  bool resume = !preview && params.Picture.Sweep > 0;
  Int level = Int(0);
  if (resume) level = loadRun(work, stateWord(pixel, STATE_LEVEL));
  Mask open = pixel.inside && level >= 0;
  if (resume && !anyLane(open)) return;

  Ray ray = rayOf(pixel);
  Sums sums = noSums();
  Segments segments;
  int firstSlab = readSegments(pixel, ray.direction, segments);
  Float distance = max(ray.near, segments.slab * float(firstSlab));
  Float far = segments.end == SLABS ? ray.far : min(ray.far, segments.slab * float(segments.end));
  Float saved = Float(-1.0f);  // the sample to go on from, if the ray stopped within a level
  if (resume) {
    saved = asFloats(loadRun(work, stateWord(pixel, STATE_INDEX)));
    sums = savedSums(pixel);
  } else {
    level = levelAt(distance);
  }

  // A preview ray uses no level finer than `finest`, and goes back to the level it wants at `standInEnd`.
  Int finest = Int(0);
  Int misses = Int(0);
  Float standInEnd = Float(HUGE_VALUE);
  Float3 tint = spread(Float(1.0f));
  Mask going = open && distance < far;
  Mask unfinished = Mask(false);
  Mask advanced = open && !going;
  March march;
  march.budget = params.Picture.Budget;

  if (anyLane(going)) do {
    int number = firstLane(level, going);
    Mask here = going && level == number;
    LevelParams current = LEVELS[number];
    Course course = courseOf(current, ray);
    Float until = min(min(far, Float(current.End)), standInEnd);
    march.start = indexAt(course, ray.near);
    march.index = select(saved >= 0.0f, saved, indexAt(course, distance));
    march.end = indexAt(course, until);
    march.going = here;
    march.finished = Mask(false);
    march.blocked = Mask(false);
    march.sampled = Mask(false);
    Float from = march.index;
    marchLevel(current, course, segments, march, sums);
    march.budget -= 32;

    if (anyLane(march.sampled)) note(PICTURE_LEVELS + number);
    if (TRAIT(ShowLevels) != 0) tint = select3(march.sampled, tintOfLevel(number), tint);
    Mask halted = march.blocked || march.going;
    Mask crossed = here && !halted && !march.finished;
    advanced = advanced || (here && (!halted || march.index > from));
    unfinished = unfinished || halted;
    saved = select(here, select(halted && Mask(!preview), march.index, Float(-1.0f)), saved);
    distance = select(crossed, until, distance);
    Mask standsIn = Mask(false);
    if (preview) {
      Float past = requestBlockers(number, current, course, sums, march.index, march.blocked);
      standsIn = march.blocked && Mask(number < params.Picture.LastLevel);
      Mask wanted = standsIn && standInEnd == HUGE_VALUE;
      misses = select(wanted, misses + 1, misses);
      finest = select(wanted && misses > PATIENCE, level + 1, finest);
      distance = select(standsIn, distanceOf(course, march.index), distance);
      standInEnd = select(standsIn, min(distanceOf(course, past), until), select(crossed, Float(HUGE_VALUE), standInEnd));
      level = select(standsIn, level + 1, level);
    }
    going = (going && !here) || standsIn || (crossed && distance < far);
    if (anyLane(going && crossed)) level = select(crossed, max(levelAt(distance), finest), level);
  } while (anyLane(going));

  if (TRAIT(Pick) != 0) {
    writePixel(pixel, asInts(sums.distance), open);
  } else {
    Float3 color = finalColor(ray, sums);
    if (TRAIT(ShowLevels) != 0) color = color * tint;
    writePixel(pixel, packColor(color), open && (Mask(preview) || !unfinished));
  }
  if (!preview) {
    storeRun(work, stateWord(pixel, STATE_LEVEL), select(unfinished, level, Int(-1)));
    if (anyLane(unfinished)) {
      storeRun(work, stateWord(pixel, STATE_INDEX), asInts(saved));
      saveSums(pixel, sums);
      markUnfinished(pixel);
    }
  }
  if (anyLane(unfinished)) note(PICTURE_UNFINISHED);
  if (anyLane(advanced)) note(PICTURE_ADVANCED);
}

// For the groups in which the leap found nothing.
FN void drawBlank(Int thread) {
  if (!isListed(thread)) return;
  Pixel pixel = listedPixel(thread);
  writePixel(pixel, packColor(finalColor(rayOf(pixel), noSums())), pixel.inside);
}

// Requests the bricks that an exact pass stopped at. Most passes have none, so the raycaster is spared this code.
FN void requestMisses(Int thread) {
  if (!isListed(thread)) return;
  Pixel pixel = listedPixel(thread);
  Int level = loadRun(work, stateWord(pixel, STATE_LEVEL));
  Float index = asFloats(loadRun(work, stateWord(pixel, STATE_INDEX)));
  Ray ray = rayOf(pixel);
  Sums sums = savedSums(pixel);
  Mask waiting = level >= 0;
  FOR_EACH_SHARE(waiting) {
    int number = firstLane(level, waiting);
    Mask here = waiting && level == number;
    requestBlockers(number, LEVELS[number], courseOf(LEVELS[number], ray), sums, index, here);
    waiting = waiting && !here;
  }
}
