package vm

import (
	"voxview/internal/device"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// The limits of one batch.
const (
	batchUpdates = 512
	batchPages   = 512
	batchWords   = max(kernels.BatchRecords+batchPages*kernels.PageWords+batchUpdates*kernels.UpdateWords, MaxPins*kernels.PinWords)
)

// State is what an entry of the page table says.
type State int

// The states.
const (
	// Unmapped entries may still know their range.
	Unmapped State = iota
	Mapped
	// Empty regions are one value throughout, and take no slot.
	Empty
	// Bounded, in an update, sets an entry's range and leaves its state.
	Bounded
)

// Entry is what the page table holds for a region.
type Entry struct {
	State State
	Slot  int
	Range brick.Range
}

// Update sets the key's entry at a height. Only bricks, at height 0, are Mapped, and to slots that the caller took.
type Update struct {
	Key    Key
	Height int
	Entry
}

// link is the update's state as the kernels store it.
func (u *Update) link() int32 {
	switch u.State {
	case Mapped:
		return u.Key.Space.Pool.first + int32(u.Slot)
	case Empty:
		return kernels.LinkEmpty
	case Bounded:
		return kernels.LinkKeep
	default:
		return kernels.LinkUnmapped
	}
}

// region identifies an entry.
type region struct {
	space         int32
	level, height int
	corner        volume.Vec
}

func regionOf(key Key, height int) region {
	return region{key.Space.ID, key.Level, height, key.Layout().Region(key.Index, height).Min}
}

// updateBatch is updates that can run in parallel: no two are to one entry, and none lies under another.
type updateBatch struct {
	pages, updates []int32
	// pageNumbers holds the record of the page that hangs from each entry.
	pageNumbers map[region]int32
	updated     map[region]bool
	depth       int
}

// Apply makes the updates in order, once the uploads so far have arrived.
func (c *Cache) Apply(updates []Update) {
	if c.uploading {
		c.stream.After(c.uploads.Fence())
		c.uploading = false
	}
	batch := &c.updates
	for _, update := range updates {
		if update.Key.Space.dropped {
			if update.State == Mapped {
				update.Key.Space.Pool.GiveBack(update.Slot)
			}
			continue
		}
		// A batch's pages must all be there at once, and should not push out all others.
		if !batch.accepts(update, min(batchPages, c.config.Pages/2)) {
			c.flush(batch)
		}
		batch.add(update)
	}
	c.flush(batch)
}

func (b *updateBatch) accepts(update Update, maxPages int) bool {
	depth := update.Key.Layout().Depth
	if len(b.updated) == batchUpdates || len(b.pageNumbers)+depth > maxPages {
		return false
	}
	for height := update.Height; height <= depth; height++ {
		if b.updated[regionOf(update.Key, height)] {
			return false
		}
	}
	_, aboveAnother := b.pageNumbers[regionOf(update.Key, update.Height)]
	return !aboveAnother
}

func (b *updateBatch) add(update Update) {
	var record [kernels.UpdateWords]int32
	update.Key.writePath(record[:], update.Height)
	record[kernels.RecordParent] = b.pageUnder(update.Key, update.Height+1)
	record[kernels.UpdateLink] = update.link()
	record[kernels.UpdateLow] = device.FloatWord(update.Range.Low)
	record[kernels.UpdateHigh] = device.FloatWord(update.Range.High)
	b.updates = append(b.updates, record[:]...)
	b.updated[regionOf(update.Key, update.Height)] = true
	b.depth = max(b.depth, update.Key.Layout().Depth)
}

// pageUnder lists the page that hangs from the key's entry at a height, and those above, and returns its number.
func (b *updateBatch) pageUnder(key Key, height int) int32 {
	level := key.Layout()
	if height > level.Depth {
		return -1
	}
	if number, ok := b.pageNumbers[regionOf(key, height)]; ok {
		return number
	}
	var record [kernels.PageWords]int32
	key.writePath(record[:], height)
	record[kernels.RecordParent] = b.pageUnder(key, height+1)
	extent := level.Region(key.Index, height).Size().CeilDiv(level.Span(height - 1))
	for axis := range 3 {
		record[kernels.PageShape+axis] = int32(level.PageBits[axis])
		record[kernels.PageExtent+axis] = int32(extent[axis])
	}
	number := int32(len(b.pageNumbers))
	b.pageNumbers[regionOf(key, height)] = number
	b.pages = append(b.pages, record[:]...)
	return number
}

// flush runs a batch: it makes room for the pages on its paths, sets the entries, and passes their ranges up.
func (c *Cache) flush(b *updateBatch) {
	pages, updates := len(b.pageNumbers), len(b.updated)
	if updates == 0 {
		return
	}
	words := make([]int32, kernels.BatchRecords, kernels.BatchRecords+len(b.pages)+len(b.updates))
	c.stream.Write(c.batch, 0, append(append(words, b.pages...), b.updates...))

	onPages := kernels.TaskParams{Count: int32(pages)}
	if pages > 0 {
		c.params.Table.Ticket++
		c.run(kernels.FindPages, pages, onPages)
		c.sort(&c.pages, c.params.Table.Ticket)
		onPages.Order = c.pages.order
		c.run(kernels.EvictPages, pages, onPages)
		c.review()
		c.run(kernels.ClearPages, pages*kernels.PageEntries/8, onPages)
		c.run(kernels.LinkPages, pages, onPages)
	}
	c.run(kernels.SetEntries, updates, kernels.TaskParams{First: int32(kernels.BatchRecords + len(b.pages)), Count: int32(updates)})
	for depth := b.depth - 1; depth >= 0 && pages > 0; depth-- {
		onPages.Value = int32(depth)
		c.run(kernels.SummarisePages, pages, onPages)
	}
	clear(b.pageNumbers)
	clear(b.updated)
	b.pages, b.updates = b.pages[:0], b.updates[:0]
	b.depth = 0
}
