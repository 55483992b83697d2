package device

import (
	"slices"

	"voxview/internal/volume"
)

// smallPool is the slots up to which a pool's shape does not matter.
const smallPool = 512

// Grid lays a pool out in 3D textures: some parts that each hold a grid of slots. It finds the layout with the most slots,
// and no more than the shape's, within the limits on a texture's edge and bytes and on the number of parts.
func (s PoolShape) Grid(maxEdge, maxBytes, maxParts int) (grid volume.Vec, parts int) {
	limit := volume.Vec{maxEdge, maxEdge, maxEdge}.Div(s.Slot)
	partSlots := min(limit.Count(), maxBytes/s.SlotBytes())
	if s.MaxPartSlots > 0 {
		partSlots = min(partSlots, s.MaxPartSlots)
	}
	parts = min((s.Slots+partSlots-1)/partSlots, maxParts)
	partSlots = min(partSlots, s.Slots/parts)
	if partSlots > smallPool {
		// A GPU pads each edge to its own tiles, which would waste much of a narrow texture.
		edge := slices.Max(s.Slot[:])
		for edge < maxEdge && (volume.Vec{edge, edge, edge}).Div(s.Slot).Count() < 2*partSlots {
			edge++
		}
		limit = volume.Vec{edge, edge, edge}.Div(s.Slot)
	}
	for x := 1; x <= min(limit[0], partSlots); x++ {
		for y := 1; y <= min(limit[1], partSlots/x); y++ {
			candidate := volume.Vec{x, y, min(limit[2], partSlots/(x*y))}
			if candidate.Count() > grid.Count() {
				grid = candidate
			}
		}
		if grid.Count() >= partSlots-partSlots/100 {
			break
		}
	}
	return grid, parts
}

// SlotIn is the part of a pool that holds a slot, and the slot's first texel there.
func (s PoolShape) SlotIn(grid volume.Vec, slot int) (part int, corner volume.Vec) {
	part, slot = slot/grid.Count(), slot%grid.Count()
	return part, volume.Vec{slot % grid[0], slot / grid[0] % grid[1], slot / (grid[0] * grid[1])}.Mul(s.Slot)
}
