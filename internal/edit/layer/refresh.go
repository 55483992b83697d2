package layer

import (
	"context"
	"errors"
	"path"

	"voxview/internal/edit/coherence"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/volume"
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
