// The brick pool: POOL_PARTS textures, each of POOL_GRID slots of POOL_SLOT voxels. They give integers divided by
// POOL_RANGE. After this come one file for the kind of texture, and one for filtering.

const int PART_SLOTS = POOL_GRID.x * POOL_GRID.y * POOL_GRID.z;

// Samplers may be indexed only by what all invocations share.
#define FOR_PART(number) for (int part = 0; part < POOL_PARTS; part++) if (POOL_PARTS == 1 || part == (number))

#define voxelAt(slot, index) voxelIn(brickInSlot(slot), index)

// A tile is folded into its slot, so the hardware cannot filter it.
#define betweenVoxels(slot, index, width, along, across) \
  within(vec4(voxelAt(slot, index), voxelAt(slot, (index) + 1), voxelAt(slot, (index) + (width)), voxelAt(slot, (index) + (width) + 1)), vec2(along, across))

// A plane costs a texture unit as much as any other position.
#define valueOnPlane(brick, position, axis) valueAt(brick, position)

struct Strip {
  float values[STRIP_SAMPLES];
};

float within(vec4 quad, vec2 fraction) {
  vec2 row = quad.xy + (quad.zw - quad.xy) * fraction.y;
  return row.x + (row.y - row.x) * fraction.x;
}

