package loader

import (
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
)

// Brick is the outcome of a load.
type Brick struct {
	// Update has its slot once Place has succeeded.
	vm.Update
	// Idle is set if no picture is waiting for the brick.
	Idle bool
	Err  error

	// A Mapped brick is either in its slot already, or staged with its content.
	inSlot bool
	content
}

// content is the memory of a brick that is being read, or is to be uploaded.
type content struct {
	voxels []byte
	// cells has an allocation of its own, since C may not be given memory that holds Go pointers.
	cells *brick.Cells
}

// Place brings a Mapped brick into a slot, which the caller must then map. It reports false if there is none.
func (b *Brick) Place(cache *vm.Cache) (placed bool) {
	pool := b.Key.Space.Pool
	if b.inSlot {
		b.inSlot = false
		pool.TakeFilled()
		return true
	}
	b.Slot, placed = pool.Take()
	if placed {
		cache.Upload(pool, b.Slot, b.voxels, b.cells)
	}
	return placed
}

// vacate gives back a slot that was filled and will not be mapped.
func (b *Brick) vacate() {
	if b.inSlot {
		b.inSlot = false
		b.Key.Space.Pool.TakeFilled()
		b.Key.Space.Pool.GiveBack(b.Slot)
	}
}
