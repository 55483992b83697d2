package layer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"voxview/internal/base/parallel"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// savingFile lies in the store while its coarse levels may not match the finest.
	savingFile = "voxview-saving.json"
	// parallelPuts is how many chunks wait for the disk at once.
	parallelPuts = 8
)

// Save brings the store up to date. Each chunk is replaced atomically and durably, so after a failure or a kill at any
// point each is old or new, and a later Open mends the coarse levels. Progress may be told concurrently.
func (l *Layer) Save(ctx context.Context, progress func(fraction float64)) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	if !l.owns(ctx) {
		return fmt.Errorf("%v: something else has been put here, and is left as it is", l.folder)
	}
	if err := l.refresh(ctx); err != nil {
		return err
	}
	l.mutex.Lock()
	maps.DeleteFunc(l.unsaved, func(_ volume.ChunkID, unsaved bool) bool { return !unsaved })
	ids := slices.SortedFunc(maps.Keys(l.unsaved), func(a, b volume.ChunkID) int { return a.Level - b.Level })
	l.index.mutex.Lock()
	edits := l.index.edits
	l.index.mutex.Unlock()
	l.mutex.Unlock()

	// The finest level's metadata goes first, since that is what marks the folder as this layer's.
	marker := l.folder.Join(savingFile)
	if _, err := l.folder.Stat(ctx); errors.Is(err, store.ErrNotFound) || l.creating {
		l.creating = true
		if err := omezarr.Describe(ctx, l.folder, l.layout(), nil); err != nil {
			return err
		}
		l.creating = false
	}
	if err := marker.Put(ctx, []byte(`{"version": 1}`)); err != nil {
		return err
	}
	var done atomic.Int64
	err := parallel.Each(ctx, parallelPuts, slices.Values(ids), func(ctx context.Context, id volume.ChunkID) error {
		defer func() { progress(float64(done.Add(1)) / float64(len(ids))) }()
		return l.saveBrick(ctx, id)
	})
	if err != nil {
		return err
	}
	ranges, err := l.ranges(ctx)
	if err != nil {
		return err
	}
	if err := omezarr.Describe(ctx, l.folder, l.layout(), ranges); err != nil {
		return err
	}
	l.index.mutex.Lock()
	l.index.savedEdits = edits
	l.index.mutex.Unlock()
	if l.Unsaved() {
		return nil // edits came in meanwhile, and have reached some levels only
	}
	return marker.Delete(ctx)
}

func (l *Layer) saveBrick(ctx context.Context, id volume.ChunkID) error {
	if err := l.bringUpToDate(ctx, id); err != nil {
		return err
	}
	l.mutex.Lock()
	err := l.cache.Flush(id)
	content := l.backing.extents[id]
	var frame []byte
	if err == nil {
		frame, err = l.backing.frameOf(content, nil)
	}
	l.unsaved[id] = len(l.outdated[id]) > 0
	l.mutex.Unlock()

	var attributes store.Attributes
	if chunk := l.folder.Join(omezarr.ChunkName(id)); err == nil && frame == nil {
		err = chunk.Delete(ctx)
	} else if err == nil {
		if err = chunk.Put(ctx, frame); err == nil {
			attributes, err = chunk.Stat(ctx)
		}
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if err != nil {
		l.unsaved[id] = true
	} else {
		l.backing.saved[id] = &savedChunk{attributes.Version, content}
	}
	return err
}

// ranges are those of each channel's coarsest brick at the first time point, for other viewers' first contrast.
func (l *Layer) ranges(ctx context.Context) (ranges [][2]float64, err error) {
	voxels, whole := make([]uint32, l.brick.Count()), l.Source()
	for channel := range min(len(l.info.Channels), 64) {
		id := volume.ChunkID{Level: len(l.info.Levels) - 1, Channel: channel}
		brick := l.blockOf(id, voxels)
		clear(voxels)
		if _, err := whole.ReadChunk(ctx, id, brick.Data); err != nil {
			return nil, err
		}
		low, high := brick.Range(l.inside(id), l.info.DType)
		if !(low < high) || math.IsInf(high-low, 0) {
			low, high = 0, 1
		}
		ranges = append(ranges, [2]float64{low, high})
	}
	return ranges, nil
}

// Relocate makes later saves write all of the layer to a new store, named after another stem.
func (l *Layer) Relocate(ctx context.Context, stem store.Location) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for folder := range namesFor(stem) {
		if _, err := folder.Stat(ctx); err == nil {
			continue
		}
		for id := range l.backing.saved {
			if err := l.backing.Load(id, l.spare); err != nil {
				return err
			}
			l.unsaved[id] = true
		}
		clear(l.backing.saved)
		l.index.mutex.Lock()
		defer l.index.mutex.Unlock()
		if l.folder, l.backing.folder = folder, folder; len(l.index.written) > 0 {
			l.index.edits++
		}
		return nil
	}
	return fmt.Errorf("%v: %w", stem, errNamesTaken)
}
