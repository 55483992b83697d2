package layer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"sync/atomic"

	"voxview/internal/coherence"
	"voxview/internal/omezarr"
	"voxview/internal/parallel"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// savingFile lies in the store while its coarse levels may not match the finest.
	savingFile = "voxview-saving.json"
	// parallelPuts is how many chunks wait for the disk at once.
	parallelPuts = 8
)

// listSaved returns the version of each chunk of the saved store whose path starts with a folder's.
func (l *Layer) listSaved(ctx context.Context, folder string, versions map[volume.ChunkID]string) error {
	entries, err := l.folder.Join(folder).List(ctx)
	for _, entry := range entries {
		name := path.Join(folder, entry.Name)
		if id, isChunk := omezarr.ParseChunkName(name); isChunk {
			var attributes store.Attributes
			if attributes, err = l.folder.Join(name).Stat(ctx); err == nil {
				versions[id] = attributes.Version
			}
		} else if entry.IsDir && len(name) < 80 && entry.Name[0] >= '0' && entry.Name[0] <= '9' {
			err = l.listSaved(ctx, name, versions)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

func (l *Layer) holds(id volume.ChunkID) bool {
	return id.Level < len(l.info.Levels) && id.Channel < len(l.info.Channels) && id.Time < l.info.Timepoints &&
		(volume.Box{Max: l.info.Levels[id.Level].Size.CeilDiv(l.brick)}).Contains(id.Index)
}

func (l *Layer) takeUpSaved(ctx context.Context, grown bool) error {
	versions := map[volume.ChunkID]string{}
	if err := l.listSaved(ctx, "", versions); err != nil {
		return err
	}
	for id, version := range versions {
		if l.holds(id) {
			l.backing.saved[id] = &savedChunk{version: version}
			l.index.note(id, volume.Box{}, false)
		}
	}
	if _, err := l.folder.Join(savingFile).Stat(ctx); err == nil || grown {
		l.rebuildPyramid()
	}
	return nil
}

// SavedChunks is how many files Refresh examines.
func (l *Layer) SavedChunks() int {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return len(l.backing.saved)
}

// Refresh takes in what other programs have written to the finest level of the saved store. Unsaved edits stay, and win
// where both changed a voxel. A chunk that cannot be read yet is an error, and is tried again the next time.
func (l *Layer) Refresh(ctx context.Context) error {
	if !l.saving.TryLock() {
		return nil // a save does the same
	}
	defer l.saving.Unlock()
	if !l.owns(ctx) {
		return nil
	}
	return l.refresh(ctx)
}

// owns is false if something else has taken the folder's name since the layer was opened.
func (l *Layer) owns(ctx context.Context) bool {
	if _, err := l.folder.Stat(ctx); err != nil {
		return true
	}
	chunk, fits, _ := omezarr.Extends(ctx, l.folder, l.layout())
	return fits && chunk == l.brick || l.creating
}

func (l *Layer) refresh(ctx context.Context) error {
	versions := map[volume.ChunkID]string{}
	if err := l.listSaved(ctx, "0", versions); err != nil {
		return err
	}
	// A store that has been moved away or deleted is not an order to erase.
	_, err := l.folder.Join("0").Stat(ctx)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for id := range l.backing.saved {
		_, loaded := l.backing.extents[id]
		if _, there := versions[id]; errors.Is(err, store.ErrNotFound) && loaded {
			delete(l.backing.saved, id)
			l.unsaved[id] = true
			l.index.note(id, volume.Box{}, true)
		} else if !there && id.Level == 0 {
			versions[id] = ""
		}
	}
	var failures []error
	for id, version := range versions {
		if known := l.backing.saved[id]; l.holds(id) && (known == nil || known.version != version) {
			failures = append(failures, l.mergeSaved(id, version))
		}
	}
	return errors.Join(failures...)
}

func (l *Layer) mergeSaved(id volume.ChunkID, version string) error {
	if err := l.cache.Flush(id); err != nil {
		return err
	}
	b, theirs := l.backing, make([]uint32, l.brick.Count())
	found, err := b.copyIn(id, theirs)
	if err != nil {
		return err
	}
	var pristine extent
	if known := b.saved[id]; known != nil {
		pristine = known.pristine
	}
	if ours := b.extents[id]; ours == pristine {
		b.extents[id] = found
	} else {
		before := make([]uint32, len(theirs))
		if err := errors.Join(b.decode(pristine, before), b.decode(ours, l.spare)); err != nil {
			return err
		}
		coherence.Merge(theirs, before, l.spare)
		if err := b.Save(id, theirs, nil); err != nil {
			return err
		}
	}
	b.saved[id] = &savedChunk{version, found}
	l.cache.Changed(id)
	l.changed(id, l.inside(id), false)
	return nil
}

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
