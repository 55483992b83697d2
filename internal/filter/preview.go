package filter

import (
	"context"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Preview is a chain's result for a viewer, which reads small boxes in any order: float32 in true values, or labels.
//
// A wide filter is affordable only in large pieces, and a brick with its apron lies in up to eight of them. No cache in
// memory can be counted on to hold what a view needs of those, so each piece is computed once and kept in scratch space.
// The preview's own chunks are small parts of the pieces.
type Preview struct {
	result *Result
	info   volume.Info
	pieces *pieceStore
	// group is the size of the boxes whose pieces are computed together, because they need the same chunks of the input.
	group volume.Vec
	// turns limits how many groups are computed at once, and with that the memory for their inputs.
	turns chan struct{}

	mutex sync.Mutex
	// computing has the groups that are under way, each with a channel that is closed at its end.
	computing map[volume.Region]chan struct{}
}

// OpenPreview plans a preview within so many bytes on the device. It has all the input's levels, each filtered on its
// own, unless it holds labels. The error is a *MemoryError if a shortage of memory would multiply the work.
func OpenPreview(dev device.Device, input *voxels.Reader, chain Chain, deviceBytes int64, baselines Baselines) (*Preview, error) {
	result := plan(dev, input, chain, Options{Budget: deviceBytes, Floats: true, Baselines: baselines})
	if err := result.checkPreviewCost(); err != nil {
		return nil, err
	}
	if err := result.start(); err != nil {
		return nil, err
	}
	p := &Preview{
		result: result, info: result.info, pieces: newPieceStore(result.piece, maxPreviewBytes),
		group: result.groupFor(result.piece), computing: map[volume.Region]chan struct{}{},
	}
	p.turns = make(chan struct{}, groupsAtOnce(result.Workers(), p.group, result.piece))

	levels := input.Info().Levels
	if chain.Labels() {
		levels = result.info.Levels
	}
	p.info.Levels, p.info.Sequential = nil, false
	for _, level := range levels {
		level.Chunk = volume.ChunkShape{Size: p.pieces.chunk, Channels: 1, Timepoints: 1}
		p.info.Levels = append(p.info.Levels, level)
	}
	return p, nil
}

// groupFor is a piece, widened to the input's chunks as far as the result's own chunks are.
func (r *Result) groupFor(piece volume.Vec) volume.Vec {
	return piece.Max(powersOfTwoFrom(r.inputChunk())).Min(r.info.Levels[0].Chunk.Size)
}

// groupsAtOnce is enough groups to give every worker a piece.
func groupsAtOnce(workers int, group, piece volume.Vec) int {
	return max(workers/group.Div(piece).Count(), 1)
}

// Info implements volume.Source.
func (p *Preview) Info() *volume.Info { return &p.info }

// Close waits for the pieces that are on the device, and frees all memory and scratch space. It leaves the input open.
func (p *Preview) Close() error {
	err := p.result.Close()
	p.result.censusStore.Close()
	p.pieces.close()
	return err
}

// Bounds implements volume.Bounder, for regions whose input is known to have one value.
func (p *Preview) Bounds(region volume.Region) (low, high float64, ok bool) {
	r := p.result
	region.Box = region.Box.Grow(r.programs[region.Level].reach)
	low, high, ok = r.input.Bounds(region)
	if !ok || r.converter.domain == sides || low != high || r.chain.Labels() {
		return 0, 0, false
	}
	in := r.converter.less(r.inputBaseline(region))
	value := float64(in.chain.ofUniform(float32(low*in.scale + in.bias)))
	return value, value, true
}

// ReadChunk implements volume.Source.
func (p *Preview) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (uniform bool, err error) {
	chunk := volume.Region{Level: id.Level, Channel: id.Channel, Time: id.Time, Box: volume.Block(id.Index, p.pieces.chunk)}
	piece := p.enclosing(chunk, p.result.piece)
	for {
		found, uniform, err := p.pieces.read(piece, chunk.Box.Min, dst)
		if found {
			return uniform, err
		}
		if err := p.computeOrAwait(ctx, p.enclosing(chunk, p.group)); err != nil {
			return false, err
		}
	}
}

// enclosing is the cell of a grid in which a region starts, as far as it lies inside the level.
func (p *Preview) enclosing(region volume.Region, cell volume.Vec) volume.Region {
	region.Box = volume.Block(region.Box.Min.Div(cell), cell).Intersect(p.info.Levels[region.Level].Bounds())
	return region
}

// computeOrAwait computes a group, or waits for the goroutine that is at it. That one may have been cancelled, so the
// caller must check again for its piece.
func (p *Preview) computeOrAwait(ctx context.Context, group volume.Region) error {
	p.mutex.Lock()
	done, underWay := p.computing[group]
	if !underWay {
		done = make(chan struct{})
		p.computing[group] = done
	}
	p.mutex.Unlock()
	if underWay {
		select {
		case <-done:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	defer func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		delete(p.computing, group)
		close(done)
	}()
	select {
	case p.turns <- struct{}{}:
		defer func() { <-p.turns }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return parallel.Each(ctx, p.result.Workers(), p.result.piecesOf(group), p.computePiece)
}

func (p *Preview) computePiece(ctx context.Context, piece volume.Region) error {
	if p.pieces.has(piece) {
		return nil
	}
	buffer := codec.GetBuffer(piece.Box.Size().Count() * previewValueBytes)
	defer buffer.Release()
	values := block.Block{Data: buffer.Bytes, Box: piece.Box, Width: previewValueBytes}
	if err := p.result.readPiece(ctx, piece, values); err != nil {
		return err
	}
	return p.pieces.add(piece, values)
}
