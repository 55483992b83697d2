package device

import (
	"slices"
	"testing"

	"voxview/internal/volume"
)

func TestAGridWastesFewSlotsAndKeepsWithinItsLimits(t *testing.T) {
	const maxEdge, maxBytes, maxParts = 2048, 2000 << 20, 8
	for _, slot := range []volume.Vec{{34, 34, 34}, {130, 130, 3}} {
		for _, slots := range []int{36, 61, 513, 1999, 60000, 200001} {
			shape := PoolShape{Format: Uint8, Slot: slot, Slots: slots}
			grid, parts := shape.Grid(maxEdge, maxBytes, maxParts)
			size, held := grid.Mul(slot), grid.Count()*parts
			if held > slots || held < slots*97/100 || slices.Max(size[:]) > maxEdge || size.Count() > maxBytes || parts > maxParts {
				t.Errorf("%d slots of %v: %d parts of %v", slots, slot, parts, grid)
			}
			if part, corner := shape.SlotIn(grid, held-1); part != parts-1 || corner.Add(slot) != size {
				t.Errorf("%d slots of %v: the last is at %v of part %d", slots, slot, corner, part)
			}
		}
	}
}
