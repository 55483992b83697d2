package viewer

import (
	"cmp"
	"fmt"

	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// The pools of the cache.
const (
	imagePool = iota
	resultPool
	labelPool
)

// The shares of the cache that the image, filter results and labels get when they are in use.
const imageShare, resultShare, labelShare = 5, 4, 2

const (
	// Enough for every pane's channels and their filter results at once, and for a few time points more.
	leastSpaces, mostSpaces = 96, 512
	leastPages, mostPages   = 96, 16384
	// tileRoom is the slots for a screenful of one channel's tiles, beside its 3D bricks.
	tileRoom = 256
	// roomySlots hold the bricks of most views.
	roomySlots = 1024
)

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

// pages is how many the page table of one channel and time point has when all of it is there, in every shape.
func (g geometry) pages() (count float64) {
	for _, layout := range g.layouts {
		for _, level := range layout.Levels {
			for height := 1; height <= level.Depth; height++ {
				grid := level.Grid(height)
				count += float64(grid[0]) * float64(grid[1]) * float64(grid[2])
			}
		}
	}
	return count
}

// slots is how many one channel and time point can use: all its 3D bricks, and a screenful of its tiles.
func (g geometry) slots() float64 {
	var tiles float64
	for axis := range 3 {
		tiles += g.layouts[brick.Tile(axis)].Bricks()
	}
	return g.layouts[g.solid].Bricks() + min(tiles, tileRoom)
}

// claim is a pool's call on the budget.
type claim struct {
	source *source
	format device.Format
	share  float64
}

// stacks counts the channels at all time points.
func (c claim) stacks() float64 {
	info := c.source.reader.Info()
	return float64(len(info.Channels)) * float64(info.Timepoints)
}

// divideBudget sizes a cache. No part of it is larger than all that it could ever hold.
func divideBudget(budget int64, dev device.Device, claims []claim) (vm.Config, error) {
	var config vm.Config
	var shares, spaces, pages float64
	for _, c := range claims {
		if shares += c.share; c.share > 0 {
			spaces += c.stacks() * float64(len(c.source.layouts))
			pages += c.stacks() * c.source.pages()
		}
		for _, layout := range c.source.layouts {
			config.SpaceEntries = max(config.SpaceEntries, layout.Entries)
		}
	}
	config.Spaces = max(int(min(float64(budget/64/int64(4*kernels.EntryWords*config.SpaceEntries)), spaces, mostSpaces)), leastSpaces)
	config.Pages = max(int(min(float64(budget/32/vm.PageBytes), pages, mostPages)), leastPages)
	fixed := config.FixedBytes() + int64(config.Pages)*vm.PageBytes

	// Each pool gets the least that works, and then its share of the rest.
	rest := budget - fixed
	slotBytes := func(shape device.PoolShape) int64 { return int64(dev.SlotBytes(shape) + vm.SlotOverhead) }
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
		pool := &config.Pools[i]
		bytes := float64(rest)*c.share/shares + float64(pool.Slots)*float64(slotBytes(*pool))
		most := c.stacks()*c.source.slots()*9/8 + float64(pool.Slots)
		// Speed is worth more than memory that a view would not use.
		pool.Expanded = true
		if bytes/float64(slotBytes(*pool)) < min(most, roomySlots) {
			pool.Expanded = false
		}
		pool.Slots = max(pool.Slots, int(min(bytes/float64(slotBytes(*pool)), most)))
	}
	return config, nil
}

func (e *engine) budget() int64 {
	return cmp.Or(e.viewer.options.DeviceCache, e.device.Info().DefaultBudget)
}

func (e *engine) plan(forFilters bool) (vm.Config, error) {
	claims := []claim{{e.image, e.image.encoding.Format, imageShare}, {e.image, device.Float32, 0}}
	if forFilters {
		claims[resultPool] = claim{resultClaimant(e.image), device.Float32, resultShare}
	}
	if e.labels != nil {
		claims = append(claims, claim{e.labels, e.labels.encoding.Format, labelShare})
	}
	budget := e.budget()
	if forFilters && budget >= workFraction*leastWork {
		budget -= budget / workFraction
	}
	return divideBudget(budget, e.device, claims)
}
