// Reading and writing the brick pool, through texture and surface objects.
#pragma once

struct PoolBrick {
  Float3 corner;
  int part;
};

// Where a voxel is sampled, in the texels of a texture.
struct Probe {
  Float3 position;
  unsigned long long texture;
};

// A strip is fetched as it is read: a GPU hides the latency by itself.
struct Strip {
  PoolBrick brick;
  Float3 first, stride;
  bool nearest;
};

FN void fetchStrip(PoolBrick brick, Float3 first, Float3 stride, bool nearest, bool, Strip &strip) { strip = {brick, first, stride, nearest}; }

FN float lerp(float from, float to, float weight) { return from + (to - from) * weight; }

// The quotients are exact below four million, and quicker than integer division.
FN Int3 cellOf(const int *size, int index) {
  int row = toInt((float(index) + 0.5f) * (1.0f / float(size[0])));
  int z = toInt((float(row) + 0.5f) * (1.0f / float(size[1])));
  return Int3(index - row * size[0], row - z * size[1], z);
}

struct PoolAccess {
  const PoolLayout &pool;

  FN Float3 slotSize() const { return toFloat3(Int3(pool.slot[0], pool.slot[1], pool.slot[2])); }

  FN PoolBrick poolBrick(int slot) const {
    int part = slot < pool.partSlots ? 0 : slot / pool.partSlots;
    return {toFloat3(cellOf(pool.grid, slot - part * pool.partSlots)) * slotSize(), part};
  }

  // The unfiltered texture keeps a neighbour's NaN out.
  FN float voxelAt(PoolBrick brick, int index) const {
    Float3 texel = brick.corner + toFloat3(cellOf(pool.slot, index));
    float voxel = readTexture(pool.parts[brick.part].exact, texel.x + 0.5f, texel.y + 0.5f, texel.z + 0.5f);
    return pool.range == 1.0f ? voxel : floor(voxel * pool.range + 0.5f);
  }

  // A tile is folded into its slot, so the hardware cannot filter it.
  FN float betweenVoxels(PoolBrick brick, int index, int width, float along, float across) const {
    return lerp(lerp(voxelAt(brick, index), voxelAt(brick, index + 1), along),
                lerp(voxelAt(brick, index + width), voxelAt(brick, index + width + 1), along), across);
  }

  // Adding 2^15 rounds the position to the filter's 8 bits. The sum with the corner is then exact, so a sample does not
  // depend on which slot its brick has.
  FN Probe probeAt(PoolBrick brick, Float3 position) const {
    Float3 half = Float3(0.5f, 0.5f, 0.5f), large = half * 65536.0f;
    Float3 rounded = min(max(position, half), slotSize() - half * 3.0f) + large;
    return {rounded + (brick.corner + half - large), pool.parts[brick.part].filtered};
  }

  FN float filtered(Probe probe, float x, float y, float z) const {
    return readTexture(probe.texture, probe.position.x + x, probe.position.y + y, probe.position.z + z);
  }

  FN float valueOf(Probe probe) const { return readTexture(probe.texture, probe.position.x, probe.position.y, probe.position.z) * pool.range; }

  FN float valueIn(const Strip &strip, int place) const {
    Float3 position = strip.first + strip.stride * float(place);
    return valueOf(probeAt(strip.brick, strip.nearest ? floor(position + Float3(0.5f, 0.5f, 0.5f)) : position));
  }

  FN Float3 gradientOf(Probe p) const {
    return Float3(filtered(p, 0.5f, 0.0f, 0.0f) - filtered(p, -0.5f, 0.0f, 0.0f),
                  filtered(p, 0.0f, 0.5f, 0.0f) - filtered(p, 0.0f, -0.5f, 0.0f),
                  filtered(p, 0.0f, 0.0f, 0.5f) - filtered(p, 0.0f, 0.0f, -0.5f)) * pool.range;
  }

  // For a pool of floats.
  FN void storeVoxels(int slot, int index, float value, bool lanes) const {
    if (!lanes) return;
    PoolBrick brick = poolBrick(slot);
    Int3 texel = toInt3(brick.corner) + cellOf(pool.slot, index);
    writeSurface(pool.parts[brick.part].surface, 4 * texel.x, texel.y, texel.z, asInt(value));
  }
};
