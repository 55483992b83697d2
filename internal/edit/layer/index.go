package layer

import (
	"maps"
	"slices"
	"sync"

	"voxview/internal/volume"
)

// index is what the window and the loader ask of a layer. It has a lock of its own, which is never held for long.
type index struct {
	mutex sync.Mutex
	// folder is the store. It changes only under Layer.saving.
	folder string
	// storeGone is set while the store that the layer goes on from is not at folder.
	storeGone bool
	// written are the chunks that may be other than zero.
	written map[volume.ChunkID]bool
	// unsaved are the chunks of the finest level that may differ from the store's.
	unsaved map[volume.ChunkID]bool
	// changes has the part of each chunk that TakeChanges has yet to report.
	changes map[volume.ChunkID]volume.Box
	signal  chan struct{}
	// open are the edits that have not ended.
	open []*Edit
}

func newIndex(folder string) index {
	return index{
		folder:  folder,
		written: map[volume.ChunkID]bool{},
		unsaved: map[volume.ChunkID]bool{},
		changes: map[volume.ChunkID]volume.Box{},
		signal:  make(chan struct{}, 1),
	}
}

func (x *index) has(id volume.ChunkID) bool {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return x.written[id]
}

func (x *index) hasAny(region volume.Region, chunks volume.Box) bool {
	for at := range chunks.Cells() {
		if x.has(volume.ChunkID{Level: region.Level, Index: at, Channel: region.Channel, Time: region.Time}) {
			return true
		}
	}
	return false
}

func (x *index) writtenChunks() []volume.ChunkID {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return slices.Collect(maps.Keys(x.written))
}

func (x *index) unsavedChunks() []volume.ChunkID {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return slices.Collect(maps.Keys(x.unsaved))
}

// note records that a chunk has been written, and which part of it the view must read again.
func (x *index) note(id volume.ChunkID, box volume.Box) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.written[id] = true
	if box.Empty() {
		return
	}
	if before, ok := x.changes[id]; ok {
		box = box.Union(before)
	}
	x.changes[id] = box
	select {
	case x.signal <- struct{}{}:
	default:
	}
}

func (x *index) setUnsaved(id volume.ChunkID, unsaved bool) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if unsaved {
		x.unsaved[id] = true
	} else {
		delete(x.unsaved, id)
	}
}

func (x *index) setStore(folder string, gone bool) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.folder, x.storeGone = folder, gone
}

func (x *index) isStoreGone() bool {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return x.storeGone
}

// Folder is where the layer is saved.
func (l *Layer) Folder() string {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return l.index.folder
}

// Changed delivers a value when TakeChanges has some.
func (l *Layer) Changed() <-chan struct{} { return l.index.signal }

// TakeChanges returns what has changed on all levels since it was last called.
func (l *Layer) TakeChanges() (regions []volume.Region) {
	x := &l.index
	x.mutex.Lock()
	defer x.mutex.Unlock()
	for id, box := range x.changes {
		regions = append(regions, volume.Region{Level: id.Level, Channel: id.Channel, Time: id.Time, Box: box})
	}
	clear(x.changes)
	return regions
}

// Empty reports whether nothing has ever been written to the layer, in this run or a saved one.
func (l *Layer) Empty() bool {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return len(l.index.written) == 0 && len(l.index.unsaved) == 0
}

// Unsaved reports whether the layer has anything that its store lacks.
func (l *Layer) Unsaved() bool {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return len(l.index.unsaved) > 0 || l.index.storeGone
}

// Editing reports whether any edit has begun and not ended.
func (l *Layer) Editing() bool {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return len(l.index.open) > 0
}
