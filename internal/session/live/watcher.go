package live

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// Interval is how often Poll should be called.
	Interval = 500 * time.Millisecond
	// filesPerPoll keeps a poll to some tens of milliseconds. More files take their turns.
	filesPerPoll = 8192
	// A file is taken to be whole once nobody has written to it for quietTime, and it can be read.
	quietTime = 100 * time.Millisecond
	// A file that still cannot be read maxWriteTime after its last change is taken to be damaged.
	maxWriteTime = 5 * time.Second
	// A changed chunk is read to see that it is whole, and kept for the view's next read. This bounds those chunks.
	maxCheckedBytes = 64 << 20
)

// Opener opens the dataset anew.
type Opener func(ctx context.Context) (volume.Source, error)

// Change is what a poll found.
type Change struct {
	// Regions are the voxels of stored levels that have changed, unless All may have.
	Regions []volume.Region
	All     bool
	// Resized says that Resize has a source of another size.
	Resized bool
}

// Watcher is safe for concurrent use.
type Watcher struct {
	open     Opener
	location store.Location
	lender   volume.Lender
	remote   bool
	reads    atomic.Int64

	// polling lets one poll run at a time, and guards the fields up to mutex.
	polling sync.Mutex
	// A change to a file of content changes all voxels, and one to a file of description may change the size.
	content, description []*watched
	// nextFile is where the present batch of files starts, if there are more than filesPerPoll.
	nextFile int
	// giveBack ends the loan for the checked chunks.
	giveBack func()
	// resized is the opening that Resize is to give, and extended whether the chunks read so far are valid in it.
	resized  *opened
	extended bool

	mutex    sync.Mutex
	source   *Source
	files    []*watched
	byKey    map[fileKey]*watched
	versions map[string]string // of remote files, by key
	checked  map[volume.ChunkID]checkedChunk
	marks    map[volume.ChunkID]uint64 // of the chunks in shards, as they were read
}

type checkedChunk struct {
	data    []byte
	uniform bool
}

// Open opens the dataset at a location, and watches what is read of it.
func Open(ctx context.Context, location store.Location, open Opener, lender volume.Lender) (*Watcher, error) {
	_, local := location.Store.(store.Disk)
	w := &Watcher{
		open: open, location: location, lender: lender, remote: !local, giveBack: func() {},
		byKey: map[fileKey]*watched{}, versions: map[string]string{}, marks: map[volume.ChunkID]uint64{},
	}
	source, err := open(store.NoteVersions(ctx, w.noteVersion))
	if err != nil {
		return nil, err
	}
	w.adopt(&opened{Source: source})
	w.content, w.description = w.describe(source)
	return w, nil
}

func (w *Watcher) adopt(inner *opened) {
	w.source = &Source{watcher: w, info: inner.Info()}
	w.source.inner.Store(inner)
}

// Source is the dataset at the size that was last taken up.
func (w *Watcher) Source() *Source {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.source
}

// Reads counts the chunks that have been read from their files.
func (w *Watcher) Reads() int64 { return w.reads.Load() }

// Close closes the dataset.
func (w *Watcher) Close() {
	w.polling.Lock()
	defer w.polling.Unlock()
	w.giveBack()
	w.Source().inner.Load().close()
	if w.resized != nil {
		w.resized.close()
	}
}

// Next describes the source that Resize would give.
func (w *Watcher) Next() *volume.Info {
	w.polling.Lock()
	defer w.polling.Unlock()
	if w.resized != nil {
		return w.resized.Info()
	}
	return w.Source().info
}

// Resize takes up the new size, after which only the new Source may be read. If extended is set, the chunks that were
// read before are still valid.
func (w *Watcher) Resize() (source *Source, extended bool) {
	w.polling.Lock()
	defer w.polling.Unlock()
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.resized == nil {
		return w.source, true
	}
	if !w.extended {
		go w.source.inner.Load().close()
		w.files, w.checked = nil, nil
		clear(w.byKey)
		clear(w.marks)
	}
	w.adopt(w.resized)
	w.resized = nil
	return w.source, w.extended
}

func (w *Watcher) takeChecked(id volume.ChunkID) (data []byte, uniform, ok bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	chunk, ok := w.checked[id]
	delete(w.checked, id)
	return chunk.data, chunk.uniform, ok
}
