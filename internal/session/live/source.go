// Package live keeps an open dataset in step with its files while other programs write to them.
package live

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// opened is one opening of the dataset. A change makes a new one, since readers remember headers and shard indexes.
type opened struct {
	volume.Source
	// users is held for reading during each read.
	users  sync.RWMutex
	closed bool
}

func (o *opened) close() {
	o.users.Lock()
	defer o.users.Unlock()
	if !o.closed {
		o.closed = true
		o.Close()
	}
}

// Source is the dataset at one size. It implements volume.Source and the optional interfaces beside it.
type Source struct {
	watcher *Watcher
	info    *volume.Info
	inner   atomic.Pointer[opened]
}

// Info implements volume.Source.
func (s *Source) Info() *volume.Info { return s.info }

// Close implements volume.Source. It is the watcher that has files open.
func (s *Source) Close() error { return nil }

// Unwrap is the reader of the format, as it is now.
func (s *Source) Unwrap() volume.Source { return s.inner.Load().Source }

// Files implements format.Spread.
func (s *Source) Files() []store.Location { return s.watcher.filesOf(s.Unwrap()) }

// Bounds implements volume.Bounder.
func (s *Source) Bounds(region volume.Region) (low, high float64, ok bool) {
	if bounder, ok := s.Unwrap().(volume.Bounder); ok {
		return bounder.Bounds(region)
	}
	return 0, 0, false
}

// ReadIndexes implements volume.IndexedBounder. On a disk it leaves them to ReadChunk, which waits for a quiet file.
func (s *Source) ReadIndexes(ctx context.Context, chunks []volume.ChunkID) {
	w, inner := s.watcher, s.inner.Load()
	inner.users.RLock()
	defer inner.users.RUnlock()
	indexed, isIndexed := inner.Source.(volume.IndexedBounder)
	filed, isFiled := inner.Source.(format.Filed)
	if !isIndexed || !isFiled || !w.remote || inner.closed {
		return
	}
	// Only a file whose index was really read is watched, so that no other is polled.
	var mutex sync.Mutex
	versions := map[string]string{}
	indexed.ReadIndexes(store.NoteVersions(ctx, func(key, version string) {
		mutex.Lock()
		defer mutex.Unlock()
		versions[key] = version
	}), chunks)
	if len(versions) == 0 {
		return
	}
	for _, id := range chunks {
		file, _ := filed.ChunkFile(id)
		if _, read := versions[file.Key]; read {
			w.watch(filed, id, state{})
		}
	}
	for key, version := range versions {
		w.noteVersion(key, version)
	}
}

// LabelNames implements volume.Labelled.
func (s *Source) LabelNames(ctx context.Context) ([]string, error) {
	if labelled, ok := s.Unwrap().(volume.Labelled); ok {
		return labelled.LabelNames(ctx)
	}
	return nil, nil
}

// OpenLabels implements volume.Labelled.
func (s *Source) OpenLabels(ctx context.Context, name string) (volume.Source, error) {
	if labelled, ok := s.Unwrap().(volume.Labelled); ok {
		return labelled.OpenLabels(ctx, name)
	}
	return nil, fmt.Errorf("there is no label image %q", name)
}

// read tries again if a poll has replaced and closed the opening just before it could be used.
func (s *Source) read(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	for {
		inner := s.inner.Load()
		inner.users.RLock()
		if inner.closed && inner != s.inner.Load() {
			inner.users.RUnlock()
			continue
		}
		defer inner.users.RUnlock()
		s.watcher.reads.Add(1)
		return inner.ReadChunk(ctx, id, dst)
	}
}

// ReadChunk implements volume.Source. It has the chunk's file watched, and waits for one that is being written.
func (s *Source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (uniform bool, err error) {
	w := s.watcher
	data, uniform, checked := w.takeChecked(id)
	if checked && len(data) == len(dst) {
		copy(dst, data)
		return uniform, nil
	}
	filed, ok := s.Unwrap().(format.Filed)
	if w.remote {
		if ok {
			w.watch(filed, id, state{})
		}
		return s.read(store.NoteVersions(ctx, w.noteVersion), id, dst)
	}
	if !ok {
		return s.read(ctx, id, dst)
	}
	return s.readWhenQuiet(ctx, filed, id, dst)
}

// readWhenQuiet reads a chunk from a file that nobody is writing to. After maxWriteTime it takes whatever it finds.
func (s *Source) readWhenQuiet(ctx context.Context, filed format.Filed, id volume.ChunkID, dst []byte) (uniform bool, err error) {
	w := s.watcher
	file, _ := filed.ChunkFile(id)
	deadline := time.Now().Add(maxWriteTime)
	for {
		before := stateOf(file)
		overdue := time.Now().After(deadline)
		// A file that is not as it was last seen waits for the next poll, which opens the dataset again: the present
		// opening may have cached an index that no longer fits it.
		known := w.watch(filed, id, before)
		if overdue || known == before && before.age() > quietTime {
			mark, marked := markOf(ctx, s.Unwrap(), id)
			uniform, err = s.read(ctx, id, dst)
			unchanged := stateOf(file) == before
			mayBeUnfinished := err != nil && before.age() <= maxWriteTime
			if overdue || unchanged && !mayBeUnfinished {
				w.noteMark(id, mark, marked && err == nil && !overdue)
				return uniform, err
			}
		}
		select {
		case <-time.After(quietTime / 2):
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}
