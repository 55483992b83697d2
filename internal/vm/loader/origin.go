package loader

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

// Origin is where the bricks of a space come from.
type Origin struct {
	Reader        *voxels.Reader
	Channel, Time int
	Encoding      brick.Encoding

	interest atomic.Pointer[brick.Range]
}

// SetInterest says which voxels matter now. A brick with none of them is only reported by its range, and takes no slot.
func (o *Origin) SetInterest(interest brick.Range) { o.interest.Store(&interest) }

// summarise returns the entry for a region if its range alone will do.
func (o *Origin) summarise(values brick.Range) (vm.Entry, bool) {
	if values.Uniform() {
		return vm.Entry{State: vm.Empty, Range: values}, true
	}
	interest := o.interest.Load()
	return vm.Entry{State: vm.Bounded, Range: values}, interest != nil && !interest.Overlaps(values)
}

// Bounds is the range of a box's values, if the source knows it without reading them.
func (o *Origin) Bounds(level int, box volume.Box) (brick.Range, bool) {
	low, high, ok := o.Reader.Bounds(volume.Region{Level: level, Channel: o.Channel, Time: o.Time, Box: box})
	return o.Encoding.Range(low, high), ok
}

// NeedsVoxels reports whether loading a brick takes reading it, since the source's bounds do not settle its entry.
func (o *Origin) NeedsVoxels(level int, box volume.Box) bool {
	values, known := o.Bounds(level, box)
	_, settled := o.summarise(values)
	return !known || !settled
}

// fromBounds answers for the largest region around a brick whose entry follows from the source's own bounds. It starts with the
// brick, since large regions cost more to ask about.
func (o *Origin) fromBounds(key vm.Key) (update vm.Update, found bool) {
	for height := range key.Layout().Depth + 1 {
		values, known := o.Bounds(key.Level, key.Box(height))
		entry, settled := o.summarise(values)
		if !known || !settled {
			break
		}
		update, found = vm.Update{Key: key, Height: height, Entry: entry}, true
	}
	return update, found
}

// read fills a brick's voxels and cells, unless it is uniform, and returns its range. Scratch is reused between calls.
func (o *Origin) read(ctx context.Context, key vm.Key, b *content, scratch *[]byte) (_ brick.Range, err error) {
	region := volume.Region{Level: key.Level, Channel: o.Channel, Time: o.Time, Box: key.Box(0)}
	defer func() {
		// A reader's bug on one damaged chunk must not take the window down.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("reading %v of level %d: %v", region.Box, key.Level, cause)
		}
	}()
	count := region.Box.Size().Count()
	b.voxels = slices.Grow(b.voxels[:0], key.Space.Pool.SlotBytes())[:key.Space.Pool.SlotBytes()]
	stored := b.voxels
	if !o.Encoding.InPlace() {
		*scratch = slices.Grow((*scratch)[:0], count*o.Encoding.Stored.Size())
		stored = *scratch
	}
	stored = stored[:count*o.Encoding.Stored.Size()]
	uniform, err := o.Reader.Read(ctx, region, stored)
	if err != nil {
		return brick.Range{}, err
	}
	if uniform {
		return brick.Only(o.Encoding.Voxel(stored)), nil
	}
	o.Encoding.Encode(b.voxels, stored)
	return b.cells.Measure(key.Space.Shape, o.Encoding.Format, b.voxels), nil
}
