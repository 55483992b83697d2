package convert

import (
	"context"
	"iter"
	"slices"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/omezarr"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
)

const (
	// pieceBytes is how much one goroutine reads at a time.
	pieceBytes = 4 << 20
	// parallelChecks is how many tiles are looked for at once, which hides a remote store's latency on resuming.
	parallelChecks = 16
	// readBackBytes is cache enough for written levels, whose chunks are each needed by one piece.
	readBackBytes = 16 << 20
	// maxRereads is the waste above which a group that the cache cannot hold goes through a scratch file.
	maxRereads = 1.5
)

// slot is the memory of one tile in flight. Its buffers are made on first use.
type slot struct {
	tileBytes, resultBytes int
	tile, result           []byte
	compressed             omezarr.Scratch
}

func newSlots(passes []pass, width int, memory int64) chan *slot {
	var size slot
	for _, p := range passes {
		tile := volume.Region{Box: volume.Box{Max: p.tile.Min(p.size)}}
		size.tileBytes = max(size.tileBytes, tile.Box.Size().Count()*width)
		size.resultBytes = max(size.resultBytes, p.result(tile).Box.Size().Count()*width)
	}
	// The compressed shard can be as large as the tile.
	affordable := int(memory) / (2*size.tileBytes + size.resultBytes)
	slots := make(chan *slot, min(max(affordable, 1), parallel.Cores+2))
	for range cap(slots) {
		slots <- new(size)
	}
	return slots
}

// fillFunc sets out to the values of a tile.
type fillFunc func(ctx context.Context, tile volume.Region, out block.Block) error

// worker does the tiles of one pass.
type worker struct {
	*Job
	pass  *pass
	slots chan *slot
	// input has the pass's level as its inputLevel, and the first time point as its inputTime.
	input                 *voxels.Reader
	inputLevel, inputTime int
}

// inputRegion is where the input has a box of a tile's channel and time point.
func (w *worker) inputRegion(tile volume.Region, box volume.Box) volume.Region {
	return volume.Region{Level: w.inputLevel, Channel: tile.Channel, Time: w.inputTime + tile.Time, Box: box}
}

func (j *Job) runPass(ctx context.Context, p *pass, share share, slots chan *slot) error {
	w := worker{Job: j, pass: p, slots: slots, input: j.reader, inputLevel: j.options.Level}
	if p.level > 0 {
		written, err := j.writer.Open(ctx)
		if err != nil {
			return err
		}
		defer written.Close()
		w.input = voxels.NewStreamingReader(written, readBackBytes)
		w.inputLevel = p.level
	} else if j.options.Time != nil {
		w.inputTime = *j.options.Time
	}
	groupBytes := j.bytes(volume.Box{Max: p.group.Min(p.size)}) * int64(p.stacksPerGroup.Count())
	if p.rereads > maxRereads && groupBytes > w.input.CacheBudget()*3/4 {
		return w.runThroughScratch(ctx, share)
	}
	tiles := func(yield func(volume.Region) bool) {
		for group := range p.groups {
			for tile := range share.tiles(p, group) {
				if !yield(tile) {
					return
				}
			}
		}
	}
	return w.eachMissing(ctx, tiles, func(ctx context.Context, tile volume.Region) error { return w.convert(ctx, tile, w.read) })
}

// eachMissing calls do, concurrently, for the tiles that have not been written. They start in order, so that tiles
// that share chunks run together.
func (w *worker) eachMissing(ctx context.Context, tiles iter.Seq[volume.Region], do func(context.Context, volume.Region) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	missing := func(yield func(volume.Region) bool) {
		var batch []volume.Region
		flush := func() bool {
			left, err := w.missing(ctx, batch)
			batch = nil
			if err != nil {
				cancel(err)
				return false
			}
			for _, tile := range left {
				if !yield(tile) {
					return false
				}
			}
			return true
		}
		for tile := range tiles {
			batch = append(batch, tile)
			if len(batch) == parallelChecks && !flush() {
				return
			}
		}
		flush()
	}
	err := parallel.Each(ctx, cap(w.slots), missing, do)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// missing returns the tiles that have not been written, and takes the others off the total.
func (w *worker) missing(ctx context.Context, tiles []volume.Region) ([]volume.Region, error) {
	var written sync.Map
	err := parallel.Each(ctx, parallelChecks, slices.Values(tiles), func(ctx context.Context, tile volume.Region) error {
		found, err := w.writer.HasShard(ctx, w.pass.result(tile))
		if found {
			written.Store(tile, true)
			w.report(0, w.bytes(tile.Box))
		}
		return err
	})
	isWritten := func(tile volume.Region) bool {
		_, found := written.Load(tile)
		return found
	}
	return slices.DeleteFunc(tiles, isWritten), err
}

// read is the fillFunc that reads the pass's input.
func (w *worker) read(ctx context.Context, tile volume.Region, out block.Block) error {
	pieces := w.input.Pieces(w.inputLevel, tile.Box, pieceBytes/out.Width)
	return parallel.Each(ctx, w.options.Workers, pieces, func(ctx context.Context, piece volume.Box) error {
		return w.input.ReadInto(ctx, w.inputRegion(tile, piece), out)
	})
}

func (w *worker) convert(ctx context.Context, tile volume.Region, fill fillFunc) error {
	memory := <-w.slots
	defer func() { w.slots <- memory }()
	if memory.tile == nil {
		memory.tile = make([]byte, memory.tileBytes)
		memory.result = make([]byte, memory.resultBytes)
	}
	fine := block.Block{Data: memory.tile, Box: tile.Box, Width: w.info.DType.Size()}
	if err := fill(ctx, tile, fine); err != nil {
		return err
	}
	if tile.Level == 0 {
		if err := w.recordSource(ctx); err != nil {
			return err
		}
		if err := w.writer.WriteShard(ctx, tile, fine, &memory.compressed); err != nil {
			return err
		}
	}
	if result := w.pass.result(tile); result != tile {
		coarse := block.Block{Data: memory.result, Box: result.Box, Width: fine.Width}
		pyramid.NewReducer(w.info.DType, w.info.Categorical()).Reduce(coarse, fine, tile.Box, w.pass.factor)
		if err := w.writer.WriteShard(ctx, result, coarse, &memory.compressed); err != nil {
			return err
		}
	}
	w.report(w.bytes(tile.Box), 0)
	return nil
}
