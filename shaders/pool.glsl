// The brick pool: POOL_PARTS textures, each of POOL_GRID slots of POOL_SLOT voxels. They give integers divided by
// POOL_RANGE. After this come one file for the kind of texture, and one for filtering.

const int PART_SLOTS = POOL_GRID.x * POOL_GRID.y * POOL_GRID.z;

// Samplers may be indexed only by what all invocations share.
#define FOR_PART(number) for (int part = 0; part < POOL_PARTS; part++) if (POOL_PARTS == 1 || part == (number))

// A tile is folded into its slot, so the hardware cannot filter it.
#define betweenVoxels(brick, index, width, along, across) \
  within(vec4(voxelAt(brick, index), voxelAt(brick, (index) + 1), voxelAt(brick, (index) + (width)), voxelAt(brick, (index) + (width) + 1)), vec2(along, across))

float within(vec4 quad, vec2 fraction) {
  vec2 row = quad.xy + (quad.zw - quad.xy) * fraction.y;
  return row.x + (row.y - row.x) * fraction.x;
}

