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

// inside is the part of a chunk that lies in its level.
func (l *Layer) inside(id volume.ChunkID) volume.Box {
	return volume.Block(id.Index, l.chunk).Intersect(l.info.Levels[id.Level].Bounds())
}

func (l *Layer) blockOf(id volume.ChunkID, voxels []uint32) block.Block {
	return block.Block{Data: device.Reinterpret[byte](voxels), Box: volume.Block(id.Index, l.chunk), Width: voxelBytes}
}

// changed notes a change to a box of a chunk of the finest level. The chunks above it are made again when they are read.
func (l *Layer) changed(id volume.ChunkID, box volume.Box) {
	l.index.note(id, box)
	for id.Level+1 < len(l.info.Levels) {
		factor := factorAfter(l.info, id.Level)
		above := volume.ChunkID{Level: id.Level + 1, Index: id.Index.Div(factor), Channel: id.Channel, Time: id.Time}
		box = box.Blocks(factor)
		l.markOutdated(above, id)
		l.unsavedCoarse[above] = true
		l.index.note(above, box)
		id = above
	}
}

func (l *Layer) markOutdated(id, fine volume.ChunkID) {
	if l.outdated[id] == nil {
		l.outdated[id] = map[volume.ChunkID]bool{}
	}
	l.outdated[id][fine] = true
}

// guard runs a step under the layer's mutex. Layer.locked lets edits in between steps; alreadyLocked does not.
type guard func(step func() error) error

func alreadyLocked(step func() error) error { return step() }

// bringUpToDate reduces into a chunk those beneath it that have changed.
func (l *Layer) bringUpToDate(ctx context.Context, id volume.ChunkID, guarded guard) error {
	var beneath []volume.ChunkID
	err := guarded(func() error {
		beneath = slices.Collect(maps.Keys(l.outdated[id]))
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	for _, fine := range beneath {
		if err := l.bringUpToDate(ctx, fine, guarded); err != nil {
			return err
		}
		if err := guarded(func() error { return l.reduce(id, fine) }); err != nil {
			return err
		}
	}
	return nil
}

func (l *Layer) bringAllUpToDate(ctx context.Context, guarded guard) error {
	var ids []volume.ChunkID
	err := guarded(func() error {
		ids = slices.Collect(maps.Keys(l.outdated))
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	// From the top down, each coarse chunk is finished while the host still has it.
	slices.SortFunc(ids, func(a, b volume.ChunkID) int { return b.Level - a.Level })
	for _, id := range ids {
		if err := l.bringUpToDate(ctx, id, guarded); err != nil {
			return err
		}
	}
	return nil
}

// reduce makes the part of a coarse chunk that lies above a finer one. Only the host has coarse chunks, so they need no
// release.
func (l *Layer) reduce(id, fine volume.ChunkID) error {
	if !l.outdated[id][fine] {
		return nil
	}
	// The mark goes first, because making room in the cache may write the finer chunk back, and so set it again.
	delete(l.outdated[id], fine)
	err := l.read(fine, l.spare)
	if err == nil {
		err = l.cache.Write(coherence.Host, id, nil, func(slot int) error {
			reducer := pyramid.NewReducer(l.info.DType, l.info.Categorical())
			reducer.Reduce(l.blockOf(id, l.host.slots[slot]), l.blockOf(fine, l.spare), l.inside(fine), factorAfter(l.info, fine.Level))
			return nil
		})
	}
	if err != nil || len(l.outdated[fine]) > 0 {
		l.markOutdated(id, fine)
	}
	if len(l.outdated[id]) == 0 {
		delete(l.outdated, id)
	}
	return err
}

// rebuildPyramid forgets the coarse levels, so that they are made again from the finest.
func (l *Layer) rebuildPyramid() error {
	if err := l.cache.FlushAll(); err != nil {
		return err
	}
	ids := slices.AppendSeq(l.index.writtenChunks(), maps.Keys(l.backing.saved))
	clear(l.outdated)
	for _, id := range ids {
		if id.Level > 0 {
			l.backing.extents[id] = extent{}
			l.unsavedCoarse[id] = true
			l.cache.Changed(id)
		}
	}
	for _, id := range ids {
		if id.Level == 0 {
			l.changed(id, l.inside(id))
		}
	}
	return nil
}
