package layer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"voxview/internal/base/parallel"
	"voxview/internal/edit/coherence"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// MaxApplied is the most voxels that one run may write, since they all go through the scratch file.
const MaxApplied = 1 << 38

const componentCacheBytes = 128 << 20

// ErrTooLarge refuses a run of over MaxApplied.
var ErrTooLarge = errors.New("that is too many voxels to apply a filter to in the window; take a smaller part, or use voxview process")

// Run is a chain to be applied to a box of one channel and time point.
type Run struct {
	Chain  filter.Chain
	Input  *voxels.Reader
	Region volume.Region
	// Label is what a mask's voxels get.
	Label uint32
	// Options has the job's share of the device, and its pace.
	Options filter.Options
	// Progress may be told concurrently.
	Progress func(fraction float64)
}

// Apply writes a chain's result: a mask or components to a layer of labels, whose other voxels stay, and values to a
// layer of floats. Only components are measured. What has been written stays if it fails or is cancelled.
func (e *Edit) Apply(ctx context.Context, run Run) (*filter.Measurement, error) {
	l, region, options := e.layer, run.Region, run.Options
	if size := region.Box.Size(); size[0]*size[1] > MaxApplied/size[2] {
		return nil, fmt.Errorf("%v: %w", size, ErrTooLarge)
	}
	options.Floats, options.Chunk, options.Channel, options.Time = true, l.brick, &region.Channel, &region.Time
	if run.Chain.Labels() {
		options.Box, options.Chunk = region.Box, volume.Vec{}
	}
	result, err := filter.Open(l.device.device, run.Input, run.Chain, options)
	if err != nil {
		return nil, err
	}
	defer result.Close()

	target := volume.Region{Channel: region.Channel, Time: region.Time}
	if l.options.Labels {
		target.Channel = 0
	} else {
		run.Label = 0
	}
	write := func(ctx context.Context, part volume.Region) error { return e.fromDevice(ctx, result, part, run.Label) }
	var measured *filter.Measurement
	var start float64
	if run.Chain.Labels() {
		start = 0.5
		if measured, err = result.Measure(ctx, func(done, total int64) { run.Progress(start * float64(done) / float64(total)) }); err != nil {
			return nil, err
		}
		bytes, giveBack := l.options.Lender.Borrow(componentCacheBytes)
		defer giveBack()
		labels := voxels.NewStreamingReader(result, max(bytes, 1))
		write = func(ctx context.Context, part volume.Region) error {
			return e.fromReader(ctx, labels, part, region.Box.Min)
		}
	}
	bricks := region.Box.Blocks(l.brick)
	var done atomic.Int64
	return measured, parallel.Each(ctx, result.Workers(), bricks.Cells(), func(ctx context.Context, index volume.Vec) error {
		part := target
		part.Box = volume.Block(index, l.brick).Intersect(region.Box)
		defer func() { run.Progress(start + (1-start)*float64(done.Add(1))/float64(bricks.Size().Count())) }()
		return write(ctx, part)
	})
}

// fromDevice writes a part of one brick with a kernel, and leaves it on the device.
func (e *Edit) fromDevice(ctx context.Context, result *filter.Result, part volume.Region, label uint32) error {
	l := e.layer
	id := volume.ChunkID{Index: part.Box.Min.Div(l.brick), Channel: part.Channel, Time: part.Time}
	return result.OnDevice(ctx, volume.Region{Box: part.Box}, func(piece *filter.Piece) error {
		box, zero := piece.Zero()
		switch {
		case !zero:
			return l.write(coherence.Device, e, id, box, func(slot int) error {
				return piece.StoreIn(l.device.buffer, slot*l.device.voxels, volume.Block(id.Index, l.brick), label)
			})
		case label != 0:
			return nil
		}
		return e.onHost(volume.Region{Channel: part.Channel, Time: part.Time, Box: box}, true, func(_ volume.Vec, row []uint32) { clear(row) })
	})
}

// fromReader writes the labels other than 0 of a volume whose first voxel lies at corner.
func (e *Edit) fromReader(ctx context.Context, labels *voxels.Reader, part volume.Region, corner volume.Vec) error {
	size := part.Box.Size()
	data := make([]byte, size.Count()*voxelBytes)
	if err := labels.ReadAll(ctx, volume.Region{Box: volume.Box{Min: part.Box.Min.Sub(corner), Max: part.Box.Max.Sub(corner)}}, data); err != nil {
		return err
	}
	ids := block.Values[uint32](data)
	if slices.Max(ids) == 0 {
		return nil
	}
	return e.onHost(part, false, func(start volume.Vec, row []uint32) {
		for i, id := range ids[size.Index(start.Sub(part.Box.Min)):][:len(row)] {
			if id != 0 {
				row[i] = id
			}
		}
	})
}
