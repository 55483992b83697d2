// Transfer functions: from the channels' shades to colour and opacity.
#pragma once
#include "picture.h"

struct Paint {
  Float3 color;
  Float opacity;
};

// The shades of all channels at one place.
struct Shades {
  Float of[CHANNEL_ROOM];
};

FN int colorChannels() { return CHANNEL_ROOM == 1 ? 1 : CHANNEL_COUNT - TRAIT(Coverage); }

// Then samples' colours are their shades times one tint, and only the shades need adding up.
FN bool isOneRamp() { return CHANNEL_ROOM == 1 && TRAIT(Tables) == 0 && TRAIT(Brightfield) == 0; }

// The shade is from 0 to 1. The table holds the square root of a curve's opacity, which keeps faint values fine.
FN Paint paintOf(int channel, Float shade) {
  Paint paint;
  paint.color = spread(params.Channels[channel].Tint) * shade;
  paint.opacity = shade * params.Channels[channel].Opacity;
  if (TRAIT(Tables) != 0) {
    Int word = loadEach(batch, toInt(shade * float(COLOR_ENTRIES - 1) + 0.5f) + channel * COLOR_ENTRIES);
    paint.color = unpackColor(word);
    if (TRAIT(Curves) != 0) {
      Float root = toFloat((word >> 24) & 255) * (1.0f / 255.0f);
      paint.opacity = root * root * params.Channels[channel].Opacity;
    }
  }
  return paint;
}

// Brightfield channels measure how much light is absorbed, so their sum is taken from white.
FN Float3 lightOf(Float3 sum) {
  Float3 light = sum;
  if (CHANNEL_COUNT > 1) light = min(light, spread(Float(1.0f)));
  if (TRAIT(Brightfield) != 0) light = spread(Float(1.0f)) - light;
  return light;
}

// The colour of a slice's or a projection's pixel.
FN Float3 colorOf(Shades shades) {
  Float3 sum = spread(Float(0.0f));
  EACH_CHANNEL(colorChannels()) sum = sum + paintOf(channel, saturate(shades.of[channel])).color;
  Float3 color = lightOf(sum);
  if (TRAIT(Coverage) != 0) {
    Float3 behind = spread(params.Picture.Background);
    color = behind + (color - behind) * saturate(shades.of[CHANNEL_COUNT - 1]);
  }
  return color;
}
