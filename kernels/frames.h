// Kernels on whole frames.
#pragma once
#include "picture.h"

FN void clearPicture(Int thread) {
  Pixel pixel = pixelOf(thread);
  writePixel(pixel, packColor(splat(params.Picture.Background)), pixel.inside);
}

FN Float3 smallPixel(Int x, Int y) {
  Int index = min(y, Int(params.Picture.SmallHeight - 1)) * params.Picture.SmallPitch + min(x, Int(params.Picture.SmallWidth - 1));
  return unpackColor(loadEach(work, index));
}

FN Float smallCoordinate(Int place, int size, int smallSize) {
  return max((toFloat(place) + 0.5f) * (float(smallSize) / float(size)) - 0.5f, Float(0.0f));
}

// Stretches a preview, which the work buffer holds, over the frame. Exact pixels then replace it as they finish.
FN void enlargePicture(Int thread) {
  Pixel pixel = pixelOf(thread);
  Float u = smallCoordinate(pixel.x, params.Picture.Width, params.Picture.SmallWidth);
  Float v = smallCoordinate(pixel.y, params.Picture.Height, params.Picture.SmallHeight);
  Int x = toInt(u);
  Int y = toInt(v);
  Float3 upper = smallPixel(x, y);
  Float3 lower = smallPixel(x, y + 1);
  upper = upper + (smallPixel(x + 1, y) - upper) * (u - floor(u));
  lower = lower + (smallPixel(x + 1, y + 1) - lower) * (u - floor(u));
  writePixel(pixel, packColor(upper + (lower - upper) * (v - floor(v))), pixel.inside);
}

// Lays the picture in the work buffer, in which black is clear, over the one in the batch buffer.
FN void overlayPicture(Int thread) {
  Pixel pixel = pixelOf(thread);
  Float3 below = unpackColor(loadEach(batch, pixel.y * params.Picture.Pitch + pixel.x));
  Float3 above = smallPixel(toInt(smallCoordinate(pixel.x, params.Picture.Width, params.Picture.SmallWidth) + 0.5f),
                            toInt(smallCoordinate(pixel.y, params.Picture.Height, params.Picture.SmallHeight) + 0.5f));
  Float opacity = select(maxComponent(above) > 0.0f, Float(params.Picture.OverlayOpacity), Float(0.0f));
  writePixel(pixel, packColor(below + (above - below) * opacity), pixel.inside);
}
