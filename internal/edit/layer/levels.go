package layer

import (
	"context"
	"maps"
	"math"
	"slices"

	"voxview/internal/device"
	"voxview/internal/edit/coherence"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
)

// factorAfter leads from a level to the next.
func factorAfter(info *volume.Info, level int) (factor volume.Vec) {
	for axis := range factor {
		factor[axis] = int(math.Round(info.Levels[level+1].Scale[axis] / info.Levels[level].Scale[axis]))
	}
	return factor
}

// inside is the part of a brick that lies in its level.
func (l *Layer) inside(id volume.ChunkID) volume.Box {
	return volume.Block(id.Index, l.brick).Intersect(l.info.Levels[id.Level].Bounds())
}

func (l *Layer) blockOf(id volume.ChunkID, voxels []uint32) block.Block {
	return block.Block{Data: device.Reinterpret[byte](voxels), Box: volume.Block(id.Index, l.brick), Width: voxelBytes}
}

// changed notes a change to a box of a brick of the finest level. The bricks above it are made again when they are read.
func (l *Layer) changed(id volume.ChunkID, box volume.Box, edited bool) {
	l.index.note(id, box, edited)
	l.unsaved[id] = l.unsaved[id] || edited
	for id.Level+1 < len(l.info.Levels) {
		above, factor := id, factorAfter(l.info, id.Level)
		above.Level, above.Index, box = id.Level+1, id.Index.Div(factor), box.Blocks(factor)
		if l.outdated[above] == nil {
			l.outdated[above] = map[volume.ChunkID]bool{}
		}
		l.outdated[above][id], l.unsaved[above] = true, true
		l.index.note(above, box, false)
		id = above
	}
}

// bringUpToDate reduces into a brick those beneath it that have changed. It lets edits in between one and the next.
func (l *Layer) bringUpToDate(ctx context.Context, id volume.ChunkID) error {
	l.mutex.Lock()
	beneath := slices.Collect(maps.Keys(l.outdated[id]))
	l.mutex.Unlock()
	for _, fine := range beneath {
		if err := l.bringUpToDate(ctx, fine); err != nil {
			return err
		}
		if err := l.reduce(id, fine); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (l *Layer) reduce(id, fine volume.ChunkID) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !l.outdated[id][fine] {
		return nil
	}
	if err := l.read(fine, l.spare); err != nil {
		return err
	}
	return l.cache.Write(coherence.Host, id, nil, func(slot int) error {
		reducer := pyramid.NewReducer(l.info.DType, l.info.Categorical())
		reducer.Reduce(l.blockOf(id, l.host.slots[slot]), l.blockOf(fine, l.spare), l.inside(fine), factorAfter(l.info, fine.Level))
		l.cache.Release(coherence.Host)
		l.unsaved[id] = true
		if len(l.outdated[fine]) == 0 {
			delete(l.outdated[id], fine)
		}
		if len(l.outdated[id]) == 0 {
			delete(l.outdated, id)
		}
		return nil
	})
}

// rebuildPyramid forgets the coarse levels, of which the cache may have no unwritten changes.
func (l *Layer) rebuildPyramid() {
	l.index.mutex.Lock()
	written := slices.Collect(maps.Keys(l.index.written))
	l.index.mutex.Unlock()
	clear(l.outdated)
	for _, id := range written {
		if id.Level > 0 {
			l.backing.extents[id], l.unsaved[id] = extent{}, true
			l.cache.Changed(id)
		}
	}
	for _, id := range written {
		if id.Level == 0 {
			l.changed(id, l.inside(id), false)
		}
	}
}
