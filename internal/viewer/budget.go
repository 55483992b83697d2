package viewer

import (
	"fmt"

	"voxview/internal/brick"
	"voxview/internal/device"
	"voxview/internal/memory"
	"voxview/internal/vm"
	"voxview/internal/volume"
	"voxview/kernels"
)

// The pools of the cache.
const (
	imagePool = iota
	resultPool
	labelPool
)

const (
	// Enough for every pane's channels and their filter results at once, and for a few time points more.
	leastSpaces, mostSpaces = 96, 512
	leastPages, mostPages   = 96, 16384
	// tileRoom is the slots for a screenful of one channel's tiles, beside its 3D bricks.
	tileRoom = 256
	// roomySlots hold the bricks of most views.
	roomySlots = 1024
)

// defaultBudget leaves most of the memory to others: half of a GPU's own, or an eighth of the host's.
func defaultBudget(info device.Info) int64 {
	switch {
	case info.Memory > 0:
		return info.Memory / 2
	case info.Software:
		// A software driver touches all of a texture when it makes it.
		return min(memory.Usable()/8, 512<<20)
	default:
		return min(memory.Usable()/8, 4<<30)
	}
}

// geometry is the page-table layouts of a volume: of its 3D bricks, and of its tiles along each axis.
type geometry struct {
	solid   brick.Shape
	layouts map[brick.Shape]*vm.Layout
}

func geometryOf(info *volume.Info) geometry {
	g := geometry{brick.For(info.Size()), map[brick.Shape]*vm.Layout{}}
	for _, shape := range []brick.Shape{g.solid, brick.Tile(0), brick.Tile(1), brick.Tile(2)} {
		g.layouts[shape] = vm.NewLayout(shape, info.Levels)
	}
	return g
}

// claim is a pool's call on the budget.
type claim struct {
	source *source
	format device.Format
	share  float64
}

// divideBudget sizes a cache. No pool is larger than all that it could ever hold.
func divideBudget(budget int64, likesQuads bool, claims []claim) (vm.Config, error) {
	var config vm.Config
	var shares float64
	for _, c := range claims {
		shares += c.share
		for _, layout := range c.source.layouts {
			config.SpaceEntries = max(config.SpaceEntries, layout.Entries)
		}
	}
	config.Spaces = int(min(max(budget/64/int64(4*kernels.EntryWords*config.SpaceEntries), leastSpaces), mostSpaces))
	config.Pages = int(min(max(budget/32/vm.PageBytes, leastPages), mostPages))
	fixed := config.FixedBytes() + int64(config.Pages)*vm.PageBytes

	// Each pool gets the least that works, and then its share of the rest.
	rest := budget - fixed
	slotBytes := func(shape device.PoolShape) int64 { return int64(shape.DeviceBytes() + vm.SlotOverhead) }
	for _, c := range claims {
		shape := device.PoolShape{Format: c.format, Slot: c.source.solid.Stored()}
		if c.share > 0 {
			shape.Slots = vm.MinSlots
		}
		rest -= int64(shape.Slots) * slotBytes(shape)
		config.Pools = append(config.Pools, shape)
	}
	if rest < 0 {
		return config, fmt.Errorf("a device cache of %.3g MiB is too small for this view; give --device-cache at least %dMiB",
			float64(budget)/(1<<20), (budget-rest)*17/16>>20+1)
	}
	for i, c := range claims {
		info := c.source.reader.Info()
		all := (c.source.layouts[c.source.solid].Bricks() + tileRoom) * float64(len(info.Channels)) * float64(info.Timepoints)
		pool := &config.Pools[i]
		bytes := float64(rest)*c.share/shares + float64(pool.Slots)*float64(slotBytes(*pool))
		most := all*9/8 + float64(pool.Slots)
		// Speed is worth more than memory that a view would not use.
		if pool.Quads = likesQuads && c.format != device.Float32; bytes/float64(slotBytes(*pool)) < min(most, roomySlots) {
			pool.Quads = false
		}
		pool.Slots = max(pool.Slots, int(min(bytes/float64(slotBytes(*pool)), most)))
	}
	return config, nil
}
