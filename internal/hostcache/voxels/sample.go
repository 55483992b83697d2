package voxels

import (
	"context"
	"math"
	"math/bits"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// picks holds, for each axis, the coordinate that each voxel of a box takes its value from. They are in ascending order.
type picks [3][]int

// pickCentres picks the voxels of from that lie at the centres of a box of another level.
func pickCentres(box volume.Box, level, from volume.Level) (p picks) {
	for axis := range p {
		for at := box.Min[axis]; at < box.Max[axis]; at++ {
			centre := (level.Offset[axis] + float64(at)*level.Scale[axis] - from.Offset[axis]) / from.Scale[axis]
			p[axis] = append(p[axis], min(max(int(math.Round(centre)), 0), from.Size[axis]-1))
		}
	}
	return p
}

// thinned moves each pick into the nearest of the chunks whose index is a multiple of stride.
func (p picks) thinned(level volume.Level, stride volume.Vec) (moved picks) {
	for axis, chunk := range level.Chunk.Size {
		size, period := level.Size[axis], stride[axis]*chunk
		for _, at := range p[axis] {
			start := min((at+(period-chunk)/2)/period, (size-1)/period) * period
			moved[axis] = append(moved[axis], min(max(at, start), start+chunk-1, size-1))
		}
	}
	return moved
}

// runs finds, on each axis, where the picks move on to another chunk. Each list ends with the number of picks.
func (p picks) runs(chunk volume.Vec) (starts [3][]int, count volume.Vec) {
	for axis, coordinates := range p {
		for i, at := range coordinates {
			if i == 0 || at/chunk[axis] != coordinates[i-1]/chunk[axis] {
				starts[axis] = append(starts[axis], i)
			}
		}
		count[axis] = len(starts[axis])
		starts[axis] = append(starts[axis], len(coordinates))
	}
	return starts, count
}

// copy sets a part of out, given relative to the first pick's place in it, from src.
func (p picks) copy(out block.Block, first volume.Vec, part volume.Box, src block.Block) {
	columns, width := p[0][part.Min[0]:part.Max[0]], out.Width
	part.Max[0] = part.Min[0] + 1
	for row := range part.Cells() {
		to := out.Data[out.Offset(first.Add(row)):]
		from := src.Data[src.Offset(volume.Vec{src.Box.Min[0], p[1][row[1]], p[2][row[2]]}):]
		for i, x := range columns {
			copy(to[i*width:][:width], from[(x-src.Box.Min[0])*width:])
		}
	}
}

// sample sets a region of out to picked voxels of a stored level, which is the region's Level.
func (l *level) sample(ctx context.Context, region volume.Region, p picks, out block.Block) error {
	starts, count := p.runs(l.Chunk.Size)
	// A large chunk is slow to decode and cannot be given up half way, so few are started at once.
	workers := min(max(directBytes/(l.Chunk.Values()*out.Width), parallel.Cores), maxFetches)
	return parallel.Each(ctx, workers, volume.Box{Max: count}.Cells(), func(ctx context.Context, run volume.Vec) error {
		var part volume.Box
		var index volume.Vec
		for axis, n := range run {
			part.Min[axis], part.Max[axis] = starts[axis][n], starts[axis][n+1]
			index[axis] = p[axis][part.Min[axis]] / l.Chunk.Size[axis]
		}
		box := volume.Block(index, l.Chunk.Size)
		chunk, err := l.cache.Get(ctx, l.key(region, box))
		if err != nil {
			return err
		}
		defer chunk.Release()
		if data, uniform := chunk.Data(); uniform {
			out.Fill(volume.Box{Min: region.Box.Min.Add(part.Min), Max: region.Box.Min.Add(part.Max)}, data)
		} else {
			p.copy(out, region.Box.Min, part, l.stackIn(region, box, data, out.Width))
		}
		return nil
	})
}

// thumbnail samples a whole coarse level from ever more chunks of l, and returns the best that the time allowed. Each
// round uses the chunks of the one before and about as many more.
func (l *level) thumbnail(ctx context.Context, stack volume.Region, coarse volume.Level, info *volume.Info, limit time.Duration) (block.Block, error) {
	stack.Box = coarse.Bounds()
	best := block.Block{Data: make([]byte, coarse.Size.Count()*info.DType.Size()), Box: stack.Box, Width: info.DType.Size()}
	next, centres := best, pickCentres(stack.Box, coarse, l.Level)
	next.Data = make([]byte, len(best.Data))
	var stride volume.Vec
	for axis, chunks := range l.Size.CeilDiv(l.Chunk.Size) {
		stride[axis] = 1 << bits.Len(uint(chunks-1))
	}
	// The first round, of one chunk, has no limit: without it there is nothing to show.
	if err := l.sample(ctx, stack, centres.thinned(l.Level, stride), best); err != nil {
		return best, err
	}
	start := time.Now()
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	// A round that starts after a third of the time would hardly end within it.
	for time.Since(start) < limit/3 && l.refine(&stride, coarse, info.VoxelShape()) {
		if l.sample(limited, stack, centres.thinned(l.Level, stride), next) != nil {
			break // a damaged chunk is reported when the pyramid, or a view of it, gets there
		}
		best, next = next, best
	}
	return best, ctx.Err()
}

// refine halves the stride that leaves the widest gaps, and reports false if none leaves a gap that coarse would show.
func (l *level) refine(stride *volume.Vec, coarse volume.Level, shape [3]float64) bool {
	widest, widestGap := -1, 0.0
	for axis, chunk := range l.Chunk.Size {
		gap := float64(stride[axis]*chunk) * l.Scale[axis]
		if stride[axis] > 1 && gap > coarse.Scale[axis] && gap*shape[axis] > widestGap {
			widest, widestGap = axis, gap*shape[axis]
		}
	}
	if widest >= 0 {
		stride[widest] /= 2
	}
	return widest >= 0
}
