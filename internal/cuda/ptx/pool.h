// Reading and writing the brick pool, through texture and surface objects.
#pragma once

struct StoredBrick {
  Float3 corner;
  int part;
};

// Where a voxel is sampled, in the texels of a texture.
struct Probe {
  Float3 position;
  unsigned long long texture;
};

struct Strip {
  float values[STRIP_SAMPLES];
};

FN float lerp(float from, float to, float weight) { return from + (to - from) * weight; }

// The quotients are exact below four million, and quicker than integer division.
FN Int3 cellOf(const int *size, int index) {
  int row = toInt((float(index) + 0.5f) * (1.0f / float(size[0])));
  int z = toInt((float(row) + 0.5f) * (1.0f / float(size[1])));
  return Int3(index - row * size[0], row - z * size[1], z);
}

// The largest weight of the filter below 1. Stopping there keeps the next slot's voxels out, which may be NaN.
#define NEARLY_ONE (255.0f / 256.0f)

struct PoolAccess {
  const PoolLayout &pool;

  FN Float3 slotSize() const { return toFloat3(Int3(pool.slot[0], pool.slot[1], pool.slot[2])); }

  FN StoredBrick brickInSlot(int slot) const {
    int part = slot < pool.partSlots ? 0 : slot / pool.partSlots;
    return {toFloat3(cellOf(pool.grid, slot - part * pool.partSlots)) * slotSize(), part};
  }

  // The unfiltered texture keeps a neighbour's NaN out.
  FN float voxelIn(StoredBrick brick, int index) const {
    Float3 texel = brick.corner + toFloat3(cellOf(pool.slot, index));
    float voxel = readTexture(pool.parts[brick.part].exact, texel.x + 0.5f, texel.y + 0.5f, texel.z + 0.5f);
    return pool.range == 1.0f ? voxel : floor(voxel * pool.range + 0.5f);
  }

  FN float voxelAt(int slot, int index) const { return voxelIn(brickInSlot(slot), index); }

  // A tile is folded into its slot, so the hardware cannot filter it.
  FN float betweenVoxels(int slot, int index, int width, float along, float across) const {
    StoredBrick brick = brickInSlot(slot);
    return lerp(lerp(voxelIn(brick, index), voxelIn(brick, index + 1), along),
                lerp(voxelIn(brick, index + width), voxelIn(brick, index + width + 1), along), across);
  }

  static FN Float3 same(float value) { return Float3(value, value, value); }
  FN Float3 within(Float3 position, float margin) const { return min(max(position, same(margin)), slotSize() - same(2.0f - NEARLY_ONE + margin)); }

  // Rounds a position to the filter's 8 bits. Its sum with a brick's corner is then exact, so a sample does not depend on
  // which slot the brick has.
  static FN Float3 rounded(Float3 position) { return (position + same(32768.0f)) - same(32768.0f); }

  FN Probe probeAt(StoredBrick brick, Float3 position) const {
    return {rounded(position) + (brick.corner + same(0.5f)), pool.parts[brick.part].filtered};
  }

  FN float filtered(Probe probe, float x, float y, float z) const {
    return readTexture(probe.texture, probe.position.x + x, probe.position.y + y, probe.position.z + z);
  }

  FN float valueOf(Probe probe) const { return readTexture(probe.texture, probe.position.x, probe.position.y, probe.position.z) * pool.range; }
  FN float valueAt(StoredBrick brick, Float3 position) const { return valueOf(probeAt(brick, within(position, 0.0f))); }

  // A plane costs a texture unit as much as any other position.
  FN float valueOnPlane(StoredBrick brick, Float3 position, int) const { return valueAt(brick, position); }

  FN void fetchStrip(StoredBrick brick, Float3 first, Float3 stride, int, bool nearest, bool stored, Strip &strip) const {
    UNROLL for (int place = 0; place < STRIP_SAMPLES; place++) {
      Float3 position = first + stride * float(place);
      strip.values[place] = stored ? valueAt(brick, nearest ? floor(position + same(0.5f)) : position) : 0.0f;
    }
  }

  // The differences between the values at some offsets along each axis, and nearly a voxel further.
  FN Float3 differences(Probe p, Float3 from) const {
    return Float3(filtered(p, from.x + NEARLY_ONE, 0.0f, 0.0f) - filtered(p, from.x, 0.0f, 0.0f),
                  filtered(p, 0.0f, from.y + NEARLY_ONE, 0.0f) - filtered(p, 0.0f, from.y, 0.0f),
                  filtered(p, 0.0f, 0.0f, from.z + NEARLY_ONE) - filtered(p, 0.0f, 0.0f, from.z)) * (pool.range / NEARLY_ONE);
  }

  FN Float3 gradientAt(StoredBrick brick, Float3 position, float &value) const {
    Probe probe = probeAt(brick, within(position, 0.5f));
    value = valueOf(probe);
    return differences(probe, same(-0.5f));
  }

  FN Float3 coarseGradientAt(StoredBrick brick, Float3 position, float &value) const {
    Float3 inside = within(position, 0.0f);
    Probe probe = probeAt(brick, inside);
    value = valueOf(probe);
    return differences(probe, floor(inside) - rounded(inside));
  }

  // For a pool of floats.
  FN void storeVoxels(int slot, int index, float value, bool lanes) const {
    if (!lanes) return;
    StoredBrick brick = brickInSlot(slot);
    Int3 texel = toInt3(brick.corner) + cellOf(pool.slot, index);
    writeSurface(pool.parts[brick.part].surface, 4 * texel.x, texel.y, texel.z, asInt(value));
  }
};
