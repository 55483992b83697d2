package live

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// Interval is how often Look should be called.
	Interval = 500 * time.Millisecond
	// filesPerLook keeps a look to some tens of milliseconds. More files take their turns.
	filesPerLook = 8192
	// A file is taken to be whole once nobody has written to it for quietTime, and it can be read. One that cannot
	// be read for patience is taken to be damaged.
	quietTime, patience = 100 * time.Millisecond, 5 * time.Second
	// checkedBytes is the most that is borrowed for the chunks that were read to see that they are whole, and wait to be asked for.
	checkedBytes = 64 << 20
)

// Opener opens the dataset anew.
type Opener func(ctx context.Context) (volume.Source, error)

// Change is what a look found.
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

	// looking lets one look run at a time, and guards the fields up to mutex.
	looking              sync.Mutex
	content, description []*watched
	turn                 int
	// giveBack ends the loan for the checked chunks.
	giveBack func()
	// resized is the opening that Resize is to give, and extended whether the chunks so far hold in it.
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
	w.looking.Lock()
	defer w.looking.Unlock()
	w.giveBack()
	if w.Source().inner.Load().close(); w.resized != nil {
		w.resized.close()
	}
}

// Next describes the source that Resize would give.
func (w *Watcher) Next() *volume.Info {
	w.looking.Lock()
	defer w.looking.Unlock()
	if w.resized != nil {
		return w.resized.Info()
	}
	return w.Source().info
}

// Resize takes up the new size, after which only the new Source may be read. If extended is set, the chunks that were
// read before still hold.
func (w *Watcher) Resize() (source *Source, extended bool) {
	w.looking.Lock()
	defer w.looking.Unlock()
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.resized == nil {
		return w.source, true
	}
	if !w.extended {
		go w.source.inner.Load().close()
		w.files, w.byKey, w.checked = nil, map[fileKey]*watched{}, nil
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

// news is a file that is no longer as it was.
type news struct {
	file *watched
	now  state
}

// Look finds what has changed on a disk, and makes Source give the new voxels. With all set it examines every file at
// once, also on a server. What it leaves out because it is half written, a later look finds.
func (w *Watcher) Look(ctx context.Context, all bool) (change Change, err error) {
	if w.remote && !all {
		return change, nil
	}
	w.looking.Lock()
	defer w.looking.Unlock()
	w.mutex.Lock()
	files := w.files
	w.checked = nil
	w.mutex.Unlock()
	w.giveBack()
	if !all && len(files) > filesPerLook {
		if w.turn += filesPerLook; w.turn >= len(files) {
			w.turn = 0
		}
		files = files[w.turn:min(w.turn+filesPerLook, len(files))]
	}
	var found [3][]news
	for i, list := range [][]*watched{files, w.content, w.description} {
		if found[i], err = w.examine(ctx, list); err != nil {
			return change, err
		}
	}
	chunks, content := found[0], found[1]
	if !all && len(chunks)+len(content)+len(found[2]) == 0 {
		return change, nil
	}
	// A file that changes while the dataset is opened is found again, since these states are from before.
	_, description := w.describe(w.Source().Unwrap())
	fresh, err := w.open(ctx)
	if err != nil {
		return change, err
	}
	w.description = description
	inner := &opened{Source: fresh}
	change.Resized = w.replace(inner, len(chunks)+len(content) > 0)
	if change.Resized && !w.extended {
		return change, nil
	}
	for _, n := range content {
		change.All = true
		w.settle(n)
	}
	var room int64
	info := w.Source().info
	for _, n := range chunks {
		if !w.remote {
			room += int64(info.ChunkBytes(n.file.first.Level))
		}
	}
	room, w.giveBack = w.lender.Borrow(min(room, checkedBytes))
	for _, n := range chunks {
		if regions, told := w.compareMarks(ctx, fresh, info, n); told {
			change.Regions = append(change.Regions, regions...)
		} else if w.remote || w.isWhole(ctx, fresh, n, &room) {
			w.settle(n)
			w.mutex.Lock()
			change.Regions = append(change.Regions, n.file.regions(info)...)
			maps.DeleteFunc(w.marks, func(id volume.ChunkID, _ uint64) bool {
				return id.Level == n.file.first.Level && n.file.chunks.Contains(id.Index)
			})
			w.mutex.Unlock()
		}
	}
	return change, ctx.Err()
}

func (w *Watcher) examine(ctx context.Context, files []*watched) (found []news, err error) {
	if !w.remote {
		for _, file := range files {
			// A folder that slices keep arriving in is never quiet, nor is a chunk that is replaced many times a second.
			now := stateOf(file.location)
			if now != file.state && (now.folder || now.age() > quietTime || file.restless && file.holdsChunks) {
				found = append(found, news{file, now})
			}
			file.restless = now != file.state
		}
		return found, nil
	}
	var mutex sync.Mutex
	err = parallel.Each(ctx, store.RequestsInFlight, slices.Values(files), func(ctx context.Context, file *watched) error {
		changed, err := w.changedRemotely(ctx, file)
		if changed {
			mutex.Lock()
			defer mutex.Unlock()
			found = append(found, news{file: file})
		}
		return err
	})
	return found, err
}

func (w *Watcher) settle(n news) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	n.file.state = n.now
	delete(w.versions, n.file.location.Key)
}

// replace puts a new opening in the place of the old, as far as it fits, and reports whether it is of another size.
func (w *Watcher) replace(inner *opened, voxelsChanged bool) (resized bool) {
	source := w.Source()
	old, waiting := source.inner.Load(), w.resized
	w.extended = extends(inner.Info(), source.info) && w.sameFiles(inner.Source)
	resized = !w.extended || !sameShape(inner.Info(), source.info)
	if w.resized = nil; resized {
		w.resized = inner
		w.content, w.description = w.describe(inner.Source)
	}
	if waiting != nil && waiting != old {
		waiting.close()
	}
	switch {
	case !resized && !voxelsChanged && waiting == nil:
		inner.close() // the old one has its headers and indexes
	case w.extended:
		source.inner.Store(inner)
		go old.close()
	}
	return resized
}

// sameFiles is false if a slice has come in between others. For a dataset that is not in chunk files, nothing says
// that a larger one starts alike.
func (w *Watcher) sameFiles(now volume.Source) bool {
	source := w.Source()
	filed, ok := now.(format.Filed)
	if !ok {
		return sameShape(now.Info(), source.info)
	}
	w.mutex.Lock()
	files := w.files
	w.mutex.Unlock()
	return source.info.Format != "slices" || !slices.ContainsFunc(files, func(file *watched) bool {
		location, _ := filed.ChunkFile(file.first)
		return location.Key != file.location.Key
	})
}

// isWhole reads a chunk of a file that has changed, so that the old voxels stay on screen until there are new ones.
func (w *Watcher) isWhole(ctx context.Context, source volume.Source, n news, room *int64) bool {
	id := n.file.first
	if *room <= 0 || n.now.age() > patience {
		return true
	}
	data := make([]byte, source.Info().ChunkBytes(id.Level))
	w.reads.Add(1)
	uniform, err := source.ReadChunk(ctx, id, data)
	if err != nil || stateOf(n.file.location) != n.now {
		return false
	}
	*room -= int64(len(data))
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.checked == nil {
		w.checked = map[volume.ChunkID]checkedChunk{}
	}
	w.checked[id] = checkedChunk{data, uniform}
	return true
}
