package viewer

import (
	"cmp"
	"fmt"

	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume/pyramid"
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
	minSpaces, maxSpaces = 96, 512
	minPages, maxPages   = 96, 16384
	// The directories may take a 64th of the budget, and the pages a 32nd.
	directoryFraction, pageFraction = 64, 32
	// screenTiles is the slots for a screenful of one channel's tiles, beside its 3D bricks.
	screenTiles = 256
	// ampleSlots hold the bricks of most views.
	ampleSlots = 1024
	// Streamed filters work in an eighth of the budget, beside the cache.
	filterFraction, minFilterBytes = 8, 8 << 20
)

// cacheLayout says whether the cache has slots for filter results and drawn labels.
type cacheLayout int

const (
	withoutResults cacheLayout = iota
	withResults
)

// budget divides device memory between the page table, the pools and streamed filters.
type budget struct {
	device device.Device
	bytes  int64
}

// newBudget takes the device's default if bytes is zero.
func newBudget(dev device.Device, bytes int64) budget {
	return budget{dev, cmp.Or(bytes, dev.Info().DefaultBudget)}
}

// streamedFilterBytes is the device memory in which a streamed filter works.
func (b budget) streamedFilterBytes() int64 { return max(b.bytes/filterFraction, minFilterBytes) }

// divide sizes a cache. No part of it is larger than all that it could ever hold.
func (b budget) divide(v *volumes, layout cacheLayout) (vm.Config, error) {
	claims := []claim{
		imagePool:  claimOf(v.image, v.image.encoding.Format, imageShare),
		resultPool: claimOf(v.image, device.Float32, 0),
	}
	if layout == withResults {
		claims[resultPool] = resultClaim(v.image)
		if b.bytes >= filterFraction*minFilterBytes {
			b.bytes -= b.streamedFilterBytes()
		}
	}
	if v.labels != nil {
		claims = append(claims, claimOf(v.labels, v.labels.encoding.Format, labelShare))
	}
	config := b.sizeTable(claims)
	var err error
	config.Pools, err = b.sizePools(claims, config.FixedBytes()+int64(config.Pages)*vm.PageBytes)
	return config, err
}

// sizeTable sizes the directories and the pages.
func (b budget) sizeTable(claims []claim) (config vm.Config) {
	var spaces, pages float64
	for _, c := range claims {
		if c.share > 0 {
			spaces += c.stacks * float64(len(c.layouts))
			pages += c.stacks * c.pages()
		}
		for _, layout := range c.layouts {
			config.SpaceEntries = max(config.SpaceEntries, layout.Entries)
		}
	}
	affordableSpaces := b.bytes / directoryFraction / int64(4*kernels.EntryWords*config.SpaceEntries)
	affordablePages := b.bytes / pageFraction / vm.PageBytes
	config.Spaces = max(int(min(float64(affordableSpaces), spaces, maxSpaces)), minSpaces)
	config.Pages = max(int(min(float64(affordablePages), pages, maxPages)), minPages)
	return config
}

// sizePools gives each pool that is in use the minimum that works, and then its share of what is left.
func (b budget) sizePools(claims []claim, tableBytes int64) ([]device.PoolShape, error) {
	pools := make([]device.PoolShape, len(claims))
	left, shares := b.bytes-tableBytes, 0.0
	for i, c := range claims {
		pools[i] = device.PoolShape{Format: c.format, Slot: c.solid.Stored()}
		if c.share > 0 {
			pools[i].Slots = vm.MinSlots
		}
		left -= int64(pools[i].Slots) * b.slotBytes(pools[i])
		shares += c.share
	}
	if left < 0 {
		// The table grows with the budget, hence the sixteenth more.
		neededMiB := (b.bytes-left)*17/16>>20 + 1
		return nil, fmt.Errorf("a device cache of %.3g MiB is too small for this view; give --device-cache at least %dMiB",
			float64(b.bytes)/(1<<20), neededMiB)
	}
	for i, c := range claims {
		pool := &pools[i]
		bytes := float64(left)*c.share/shares + float64(pool.Slots)*float64(b.slotBytes(*pool))
		useful := c.stacks*c.slots()*9/8 + float64(pool.Slots)
		// Expanded slots are larger and quicker to sample. They are chosen if enough of them fit.
		pool.Expanded = true
		if bytes/float64(b.slotBytes(*pool)) < min(useful, ampleSlots) {
			pool.Expanded = false
		}
		pool.Slots = max(pool.Slots, int(min(bytes/float64(b.slotBytes(*pool)), useful)))
	}
	return pools, nil
}

func (b budget) slotBytes(shape device.PoolShape) int64 {
	return int64(b.device.SlotBytes(shape) + vm.SlotOverhead)
}

// claim is a pool's call on the budget. A pool that is not in use has a share of 0.
type claim struct {
	geometry
	// stacks counts the channels at all time points.
	stacks float64
	format device.Format
	share  float64
}

func claimOf(from *source, format device.Format, share float64) claim {
	info := from.reader.Info()
	stacks := float64(len(info.Channels)) * float64(info.Timepoints)
	return claim{geometry: from.geometry, stacks: stacks, format: format, share: share}
}

// resultClaim allows for results whose levels are made from the finest, whatever levels the image has.
func resultClaim(image *source) claim {
	info := *image.reader.Info()
	info.Levels = pyramid.FromFinest(&info)
	c := claimOf(image, device.Float32, resultShare)
	c.geometry = geometryOf(&info)
	return c
}

// pages is how many the page table of one stack has when all of it is there, in every shape.
func (c claim) pages() (count float64) {
	for _, layout := range c.layouts {
		for _, level := range layout.Levels {
			for height := 1; height <= level.Depth; height++ {
				grid := level.Grid(height)
				count += float64(grid[0]) * float64(grid[1]) * float64(grid[2])
			}
		}
	}
	return count
}

// slots is how many one stack can use: all its 3D bricks, and a screenful of its tiles.
func (c claim) slots() float64 {
	var tiles float64
	for axis := range 3 {
		tiles += c.layouts[brick.Tile(axis)].Bricks()
	}
	return c.layouts[c.solid].Bricks() + min(tiles, screenTiles)
}
