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
	// Label is what a mask's voxels get, unless it is in use.
	Label uint32
	// Options has the job's share of the device, and its pace.
	Options filter.Options
	// Progress may be told concurrently.
	Progress func(fraction float64)
}

// Outcome is what a run has done to a layer of labels.
type Outcome struct {
	// FirstLabel is the id of a mask, or of the first component.
	FirstLabel uint32
	// Spared counts the voxels of the result that had a label which they kept.
	Spared int64
	// Measurement is nil but for components. Its labels are the layer's.
	Measurement *filter.Measurement
}

// applier is a run under way.
type applier struct {
	*Edit
	run    Run
	result *filter.Result
	// The layer's mutex guards outcome.Spared, and overlay, which is a buffer for one chunk.
	outcome Outcome
	overlay []uint32
}

// Apply writes a chain's result: values to a layer of floats, and a mask or components to a layer of labels. Labels get
// ids that no stroke has, and replace only what earlier runs wrote. What has been written stays if it fails or is
// cancelled.
func (e *Edit) Apply(ctx context.Context, run Run) (Outcome, error) {
	l, region, options := e.layer, run.Region, run.Options
	size := region.Box.Size()
	if size[0]*size[1] > MaxApplied/size[2] {
		return Outcome{}, fmt.Errorf("%v: %w", size, ErrTooLarge)
	}
	options.Floats = true
	options.Channel, options.Time = &region.Channel, &region.Time
	if run.Chain.Labels() {
		options.Box = region.Box
	} else {
		options.Chunk = l.chunk
	}
	result, err := filter.Open(l.device.device, run.Input, run.Chain, options)
	if err != nil {
		return Outcome{}, err
	}
	defer result.Close()

	a := &applier{Edit: e, run: run, result: result}
	switch {
	case run.Chain.Labels():
		err = a.applyComponents(ctx)
	case l.options.Labels:
		err = a.applyMask(ctx)
	default:
		err = a.applyValues(ctx)
	}
	return a.outcome, err
}

// eachChunk passes the run's part of each chunk to write, concurrently. Progress goes from start to 1.
func (a *applier) eachChunk(ctx context.Context, start float64, write func(context.Context, volume.ChunkID, volume.Box) error) error {
	l, region := a.layer, a.run.Region
	if l.options.Labels {
		region.Channel = 0
	}
	chunks := region.Box.Blocks(l.chunk)
	var done atomic.Int64
	return parallel.Each(ctx, a.result.Workers(), chunks.Cells(), func(ctx context.Context, index volume.Vec) error {
		id := volume.ChunkID{Index: index, Channel: region.Channel, Time: region.Time}
		err := write(ctx, id, volume.Block(index, l.chunk).Intersect(region.Box))
		a.run.Progress(start + (1-start)*float64(done.Add(1))/float64(chunks.Size().Count()))
		return err
	})
}

// applyValues writes with a kernel, and leaves the chunks on the device. Pieces of zeros never get there.
func (a *applier) applyValues(ctx context.Context) error {
	a.acquire(coherence.Device)
	a.acquire(coherence.Host)
	return a.eachChunk(ctx, 0, func(ctx context.Context, id volume.ChunkID, part volume.Box) error {
		return a.result.OnDevice(ctx, volume.Region{Box: part}, func(piece *filter.Piece) error {
			box, zero := piece.Zero()
			if zero {
				region := volume.Region{Channel: id.Channel, Time: id.Time, Box: box}
				return a.onHost(region, true, func(_ volume.Vec, row []uint32) { clear(row) })
			}
			return a.layer.write(coherence.Device, a.Edit, id, box, func(slot int) error { return a.store(piece, id, slot) })
		})
	})
}

func (a *applier) store(piece *filter.Piece, id volume.ChunkID, slot int) error {
	l := a.layer
	return piece.StoreIn(l.device.buffer, slot*l.device.voxels, volume.Block(id.Index, l.chunk), a.outcome.FirstLabel)
}

// applyMask writes with a kernel, and leaves the chunks on the device.
func (a *applier) applyMask(ctx context.Context) (err error) {
	l := a.layer
	a.outcome.FirstLabel, err = a.reserveIDs(ctx, 1, a.run.Label)
	if err != nil {
		return err
	}
	a.acquire(coherence.Device)
	return a.eachChunk(ctx, 0, func(ctx context.Context, id volume.ChunkID, part volume.Box) error {
		return a.result.OnDevice(ctx, volume.Region{Box: part}, func(piece *filter.Piece) error {
			box, zero := piece.Zero()
			if zero {
				return nil
			}
			return l.write(coherence.Device, a.Edit, id, box, func(slot int) error { return a.storeMask(piece, id, slot) })
		})
	})
}

// storeMask puts back the labels that the kernel must not replace, if the device's copy has any. Those that it does not
// have yet, of a stroke that is under way, win when the copies are merged.
func (a *applier) storeMask(piece *filter.Piece, id volume.ChunkID, slot int) error {
	l := a.layer
	if !l.index.has(id) {
		return a.store(piece, id, slot)
	}
	voxels, overlay := l.spare, a.clearOverlay()
	if err := l.device.Get(slot, voxels); err != nil {
		return err
	}
	if err := a.store(piece, id, slot); err != nil {
		return errors.Join(err, l.device.Put(slot, voxels))
	}
	if err := l.device.Get(slot, overlay); err != nil {
		return errors.Join(err, l.device.Put(slot, voxels))
	}
	spared := a.layOver(voxels, overlay)
	if spared == 0 {
		return nil
	}
	if err := l.device.Put(slot, voxels); err != nil {
		return err
	}
	return a.noteSpared(id, spared)
}

// applyComponents counts them first, and then writes them on the host, where their numbers are joined across pieces.
func (a *applier) applyComponents(ctx context.Context) error {
	const countingShare = 0.5
	l := a.layer
	measured, err := a.result.Measure(ctx, func(done, total int64) { a.run.Progress(countingShare * float64(done) / float64(total)) })
	if err != nil {
		return err
	}
	a.outcome.Measurement = measured
	if measured.Count == 0 {
		return nil
	}
	a.outcome.FirstLabel, err = a.reserveIDs(ctx, measured.Count, 0)
	if err != nil {
		return err
	}
	measured.LabelOffset = int64(a.outcome.FirstLabel) - 1

	bytes, giveBack := l.options.Lender.Borrow(componentCacheBytes)
	defer giveBack()
	components := voxels.NewStreamingReader(a.result, max(bytes, 1))
	a.acquire(coherence.Host)
	return a.eachChunk(ctx, countingShare, func(ctx context.Context, id volume.ChunkID, part volume.Box) error {
		corner := a.run.Region.Box.Min
		inResult := volume.Box{Min: part.Min.Sub(corner), Max: part.Max.Sub(corner)}
		data := make([]byte, part.Size().Count()*voxelBytes)
		if err := components.ReadAll(ctx, volume.Region{Box: inResult}, data); err != nil {
			return err
		}
		return a.storeComponents(id, part, block.Values[uint32](data))
	})
}

// storeComponents is given the numbers, from 1, of the components in a part of a chunk.
func (a *applier) storeComponents(id volume.ChunkID, part volume.Box, numbers []uint32) error {
	l := a.layer
	if slices.Max(numbers) == 0 {
		return nil
	}
	return l.write(coherence.Host, a.Edit, id, part, func(slot int) error {
		overlay := a.clearOverlay()
		l.eachRow(id, part, overlay, func(start volume.Vec, row []uint32) {
			for i, number := range numbers[part.Size().Index(start.Sub(part.Min)):][:len(row)] {
				if number != 0 {
					row[i] = a.outcome.FirstLabel + number - 1
				}
			}
		})
		return a.noteSpared(id, a.layOver(l.host.slots[slot], overlay))
	})
}

func (a *applier) clearOverlay() []uint32 {
	if a.overlay == nil {
		a.overlay = make([]uint32, a.layer.chunk.Count())
	}
	clear(a.overlay)
	return a.overlay
}

// layOver moves the labels of an overlay to the voxels that may be replaced, and counts those that it leaves there.
func (a *applier) layOver(voxels, overlay []uint32) (spared int64) {
	for i, label := range overlay {
		switch {
		case label == 0:
		case label == voxels[i] || a.layer.ids.replaceable(voxels[i]):
			voxels[i] = label
			overlay[i] = 0
		default:
			spared++
		}
	}
	return spared
}

// noteSpared keeps what layOver left in the overlay, in case a concurrent stroke is undone.
func (a *applier) noteSpared(id volume.ChunkID, spared int64) error {
	a.outcome.Spared += spared
	if spared == 0 || len(a.concurrentEdits()) == 0 {
		return nil
	}
	scratch, earlier := &a.layer.backing.scratch, a.layer.spare
	if err := scratch.decode(a.yielded[id], earlier); err != nil {
		return err
	}
	for i, label := range earlier {
		a.overlay[i] = max(a.overlay[i], label)
	}
	kept, err := scratch.add(a.overlay)
	if err != nil {
		return err
	}
	if a.yielded == nil {
		a.yielded = map[volume.ChunkID]extent{}
	}
	a.yielded[id] = kept
	return nil
}
