package layer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"voxview/internal/edit/coherence"
	"voxview/internal/edit/swapdir"
	"voxview/internal/output/omezarr"
	"voxview/internal/volume"
)

const (
	// A store up to this size is copied to the scratch file, so that the layer stays whole if the store is deleted.
	maxRetainedChunks, maxRetainedBytes = 4096, 256 << 20
	// removalPause is how long a store that has lost files must stay as it is before the loss is taken for an edit.
	removalPause = 200 * time.Millisecond
)

type stamps = map[volume.ChunkID]swapdir.Stamp

// chunksIn picks the files of a store that are chunks of this layer.
func (l *Layer) chunksIn(files swapdir.Listing) stamps {
	chunks := stamps{}
	for name, stamp := range files {
		id, isChunk := omezarr.ParseChunkName(name)
		if isChunk && l.contains(id) {
			chunks[id] = stamp
		}
	}
	return chunks
}

func (l *Layer) contains(id volume.ChunkID) bool {
	if id.Level >= len(l.info.Levels) || id.Channel >= len(l.info.Channels) || id.Time >= l.info.Timepoints {
		return false
	}
	return l.info.Levels[id.Level].Bounds().Blocks(l.chunk).Contains(id.Index)
}

// openStore makes a store's chunks the layer's, without reading them.
func (l *Layer) openStore(ctx context.Context, found Found) error {
	b := l.backing
	files, err := swapdir.List(ctx, b.folder)
	if err != nil {
		return err
	}
	b.attached, b.record = true, found.Record
	for id, stamp := range l.chunksIn(files) {
		b.saved[id] = savedChunk{stamp: stamp}
		l.index.note(id, volume.Box{})
	}
	_, interrupted := files[version1SavingFile]
	if interrupted || found.smaller {
		return l.rebuildPyramid()
	}
	return nil
}

// SavedChunks is about how many files Refresh examines.
func (l *Layer) SavedChunks() int {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return len(l.backing.saved)
}

// Refresh takes in what other windows and programs have written to the finest level of the saved store. Unsaved edits
// stay, and win where both changed a voxel. A chunk that cannot be read yet is an error, and is tried again the next
// time. A store that has been moved or deleted erases nothing, and makes the layer unsaved.
func (l *Layer) Refresh(ctx context.Context) error {
	if !l.saving.TryLock() {
		return nil // a save does the same
	}
	defer l.saving.Unlock()
	if err := l.refresh(ctx); err != nil {
		return err
	}
	l.retainSmallStore(ctx)
	return nil
}

func (l *Layer) refresh(ctx context.Context) error {
	b := l.backing
	found := inspect(ctx, b.folder, l.info)
	present := l.isAttachedTo(b.folder, found) || !b.attached && l.isOfThisDataset(found)
	l.index.setStore(b.folder, !present && l.SavedChunks() > 0)
	if !present {
		return nil
	}
	_, err := l.mergeStore(ctx, found.Record)
	if errors.Is(err, swapdir.ErrChanged) {
		return nil // the next refresh finds it at rest
	}
	return err
}

// isOfThisDataset reports whether the layer may merge with a store and save to it.
func (l *Layer) isOfThisDataset(found Found) bool {
	return found.Fits && found.chunk == l.chunk && found.Record.Version > 0 && found.Record.Dataset == l.options.Dataset
}

// isAttachedTo reports whether a store is the one that the layer goes on from. That may be of version 1, or still
// record where the dataset was before a move.
func (l *Layer) isAttachedTo(folder string, found Found) bool {
	b := l.backing
	if !b.attached || folder != b.folder || !found.Fits || found.chunk != l.chunk || !b.record.continuesIn(found.Record) {
		return false
	}
	return found.Record.Dataset == b.record.Dataset || l.isOfThisDataset(found)
}

// mergeStore takes in every chunk of the store that has changed, and returns the listing that it went by.
func (l *Layer) mergeStore(ctx context.Context, record Record) (swapdir.Listing, error) {
	b := l.backing
	files, err := swapdir.List(ctx, b.folder)
	if err != nil {
		return nil, err
	}
	changed, anyRemoved := l.changedChunks(files)
	savedByAWindow := record.Save != b.record.Save
	if err := l.checkAtRest(ctx, files, record, anyRemoved && !savedByAWindow); err != nil {
		return nil, err
	}
	var failures []error
	coarseRemoved := false
	for id, stamp := range changed {
		coarseRemoved = coarseRemoved || id.Level > 0 && stamp == swapdir.Stamp{}
		failures = append(failures, l.locked(func() error { return l.mergeChunk(id, stamp) }))
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	b.attached, b.record = true, record
	if coarseRemoved && !savedByAWindow {
		failures = append(failures, l.rebuildPyramid())
	}
	return files, errors.Join(failures...)
}

// changedChunks gives the zero stamp for one that has been removed.
func (l *Layer) changedChunks(files swapdir.Listing) (changed stamps, anyRemoved bool) {
	changed = l.chunksIn(files)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for id, known := range l.backing.saved {
		stamp, there := changed[id]
		if !there {
			changed[id] = swapdir.Stamp{}
			anyRemoved = true
		} else if stamp == known.stamp {
			delete(changed, id)
		}
	}
	return changed, anyRemoved
}

// checkAtRest returns swapdir.ErrChanged if a listing may be of a store in the middle of being saved, moved or deleted.
// The chunks that it lacks would otherwise be erased in the window too.
func (l *Layer) checkAtRest(ctx context.Context, files swapdir.Listing, record Record, lostFiles bool) error {
	if lostFiles {
		time.Sleep(removalPause)
		again, err := swapdir.List(ctx, l.backing.folder)
		if err != nil {
			return err
		}
		if !maps.Equal(files, again) {
			return swapdir.ErrChanged
		}
	}
	now, err := readRecord(l.backing.folder)
	_, listed := files[finestArrayFile]
	if err != nil || now.Save != record.Save || !listed {
		return swapdir.ErrChanged
	}
	return nil
}

// mergeChunk takes in one file of the store. Coarse chunks are made from the finest, so only their stamps are noted.
func (l *Layer) mergeChunk(id volume.ChunkID, stamp swapdir.Stamp) error {
	b := l.backing
	removed := stamp == swapdir.Stamp{}
	if id.Level > 0 {
		l.setSaved(id, savedChunk{stamp: stamp})
		return nil
	}
	if err := l.flush(id); err != nil {
		return err
	}
	theirs := make([]uint32, l.chunk.Count())
	var found extent
	if !removed {
		var err error
		if found, err = b.copyIn(id, theirs); err != nil {
			return err
		}
	}
	if b.differs(id) {
		pristine := make([]uint32, len(theirs))
		if err := errors.Join(b.scratch.decode(b.saved[id].pristine, pristine), b.Load(id, l.spare)); err != nil {
			return err
		}
		coherence.Merge(theirs, pristine, l.spare)
		if err := b.Save(id, theirs, nil); err != nil {
			return err
		}
	} else {
		b.extents[id] = found
	}
	l.setSaved(id, savedChunk{stamp, found})
	l.ids.protectAll()
	l.cache.Changed(id)
	l.changed(id, l.inside(id))
	return nil
}

// setSaved notes what the store has of a chunk. The zero value says that it has no file.
func (l *Layer) setSaved(id volume.ChunkID, saved savedChunk) {
	if saved == (savedChunk{}) {
		delete(l.backing.saved, id)
	} else {
		l.backing.saved[id] = saved
	}
	if id.Level == 0 {
		l.compareWithSaved(id)
	}
}

func (l *Layer) retainSmallStore(ctx context.Context) {
	l.mutex.Lock()
	var bytes int64
	for _, chunk := range l.backing.saved {
		bytes += chunk.stamp.Size
	}
	small := len(l.backing.saved) <= maxRetainedChunks && bytes <= maxRetainedBytes
	l.mutex.Unlock()
	if small && !l.index.isStoreGone() {
		_ = l.loadAll(ctx) // whoever needs a chunk that cannot be read hears of it then
	}
}

// loadAll copies every chunk that is only in the store to the scratch file. It returns a *LostError if the store no
// longer has some of the finest level.
func (l *Layer) loadAll(ctx context.Context) error {
	l.mutex.Lock()
	ids, folder := l.backing.unloaded(), l.backing.folder
	l.mutex.Unlock()
	lost, coarseLost := 0, false
	for _, id := range ids {
		err := l.locked(func() error { return l.backing.Load(id, l.spare) })
		switch {
		case errors.Is(err, errChunkGone) && id.Level == 0:
			lost++
		case errors.Is(err, errChunkGone):
			coarseLost = true
		case err != nil:
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if lost > 0 {
		return &LostError{Store: folder, Chunks: lost}
	}
	if coarseLost {
		return l.locked(l.rebuildPyramid)
	}
	return nil
}

// LostError says that a store has been moved or deleted, and that the layer had not read all of it.
type LostError struct {
	Store  string
	Chunks int
}

func (e *LostError) Error() string {
	return fmt.Sprintf("%s has been moved or deleted, and %d of its chunks were only there", e.Store, e.Chunks)
}

// AcceptLoss goes on without the chunks that a LostError counts, as if they had been erased.
func (l *Layer) AcceptLoss(ctx context.Context) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	err := l.loadAll(ctx)
	if _, lost := errors.AsType[*LostError](err); !lost {
		return err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, id := range l.backing.unloaded() {
		l.setSaved(id, savedChunk{})
	}
	return l.rebuildPyramid()
}
