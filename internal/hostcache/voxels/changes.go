package voxels

import (
	"context"
	"slices"
	"sync"

	"voxview/internal/hostcache"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
)

// maxListedChunks is how many chunks of one changed region are listed one by one. Past it, every cached chunk is
// compared with the region.
const maxListedChunks = 4096

// cellSize is the grain at which changes under a kept pyramid are recorded.
var cellSize = volume.Vec{8, 8, 8}

// changedCells are where a kept pyramid no longer matches the source.
type changedCells struct {
	mutex sync.RWMutex
	cells map[volume.Region]bool
}

// Invalidate forgets regions of the source's levels that have changed, and all that was derived from them. It returns
// them with the regions of the derived levels.
func (r *Reader) Invalidate(regions []volume.Region) (all []volume.Region) {
	stored := len(r.source.Info().Levels)
	seen, keys := map[volume.Region]bool{}, map[hostcache.Key]bool{}
	var wide []volume.Region
	for _, region := range regions {
		for r.has(region) && !seen[region] {
			seen[region] = true
			all = append(all, region)
			l := r.levels[region.Level]
			if chunks := region.Box.Blocks(l.Chunk.Size); chunks.Size().Count() > maxListedChunks {
				wide = append(wide, l.key(region, region.Box).Region)
			} else {
				for index := range chunks.Cells() {
					keys[l.key(region, volume.Block(index, l.Chunk.Size))] = true
				}
			}
			if r.kept != nil && region.Level >= r.kept.pyramids.First() {
				r.changed.add(region)
			}
			region.Level++
			if region.Level < stored || region.Level == len(r.levels) {
				break
			}
			region.Box = region.Box.Blocks(r.levels[region.Level].step.Factor)
		}
	}
	r.cache.Drop(func(key hostcache.Key) bool {
		return keys[key] || slices.ContainsFunc(wide, func(region volume.Region) bool {
			return key.Owner == r.levels[region.Level].loader && key.Channel == region.Channel && key.Time == region.Time &&
				!key.Box.Intersect(region.Box).Empty()
		})
	})
	return all
}

// KeepsPyramids reports whether coarse levels may come from a pyramid that was made earlier.
func (r *Reader) KeepsPyramids() bool { return r.kept != nil }

// InvalidateAll forgets every chunk. Kept pyramids stay as they are.
func (r *Reader) InvalidateAll() {
	r.cache.Drop(func(key hostcache.Key) bool {
		return key.Level < len(r.levels) && key.Owner == r.levels[key.Level].loader
	})
}

// Inherit takes over the stored chunks of a reader of the same source from before it grew. Those at its edge may have
// grown too, and are left.
func (r *Reader) Inherit(old *Reader) {
	stored := old.source.Info().Levels
	r.cache.HandOver(func(key hostcache.Key) hostcache.Loader {
		if key.Level >= len(stored) || key.Owner != old.levels[key.Level].loader {
			return nil
		}
		was, now := stored[key.Level], r.levels[key.Level]
		end := key.Time + was.Chunk.Timepoints
		grewInSpace := key.Box.Intersect(was.Bounds()) != key.Box.Intersect(now.Bounds())
		grewInTime := min(end, old.info.Timepoints) != min(end, r.info.Timepoints)
		if grewInSpace || grewInTime {
			return nil
		}
		return now.loader
	})
}

func (c *changedCells) add(region volume.Region) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.cells == nil {
		c.cells = map[volume.Region]bool{}
	}
	for index := range region.Box.Blocks(cellSize).Cells() {
		region.Box = volume.Block(index, cellSize)
		c.cells[region] = true
	}
}

func (c *changedCells) within(region volume.Region) (parts []volume.Box) {
	c.mutex.RLock()
	defer c.mutex.RUnlock()
	if c.cells == nil {
		return nil
	}
	box := region.Box
	for index := range box.Blocks(cellSize).Cells() {
		region.Box = volume.Block(index, cellSize)
		if c.cells[region] {
			parts = append(parts, region.Box.Intersect(box))
		}
	}
	return parts
}

// patch makes the changed parts of a region that came from a kept pyramid again, from the level before.
func (r *Reader) patch(ctx context.Context, region volume.Region, out block.Block, uniform bool) (bool, error) {
	parts, step := r.changed.within(region), r.levels[region.Level].step
	if len(parts) == 0 {
		return uniform, nil
	}
	if uniform {
		out.Fill(region.Box, out.Data[out.Offset(region.Box.Min):])
	}
	buffer := codec.GetBuffer(cellSize.Mul(step.Factor).Count() * out.Width)
	defer buffer.Release()
	region.Level--
	for _, part := range parts {
		region.Box = step.Finer(part, r.levels[region.Level].Size)
		fine := block.Block{Data: buffer.Bytes, Box: region.Box, Width: out.Width}
		if err := r.ReadInto(ctx, region, fine); err != nil {
			return false, err
		}
		pyramid.NewReducer(r.info.DType, r.info.Categorical()).Reduce(out, fine, region.Box, step.Factor)
	}
	return false, nil
}
