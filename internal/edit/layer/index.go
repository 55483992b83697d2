package layer

import (
	"sync"

	"voxview/internal/volume"
)

// index is what the window and the loader ask of a layer. It has a lock of its own, which is never held for long.
type index struct {
	mutex sync.Mutex
	// written are the bricks that may be other than zero, and changes the part of each that nobody has been told of.
	written map[volume.ChunkID]bool
	changes map[volume.ChunkID]volume.Box
	signal  chan struct{}
	// edits counts the user's changes, and savedEdits those before the last Save that succeeded.
	edits, savedEdits int
}

func newIndex() index {
	return index{written: map[volume.ChunkID]bool{}, changes: map[volume.ChunkID]volume.Box{}, signal: make(chan struct{}, 1)}
}

func (x *index) has(id volume.ChunkID) bool {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return x.written[id]
}

func (x *index) hasAny(region volume.Region, bricks volume.Box) bool {
	for at := range bricks.Cells() {
		if x.has(volume.ChunkID{Level: region.Level, Index: at, Channel: region.Channel, Time: region.Time}) {
			return true
		}
	}
	return false
}

func (x *index) note(id volume.ChunkID, box volume.Box, edited bool) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if x.written[id] = true; edited {
		x.edits++
	}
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
	return len(l.index.written) == 0
}

// Unsaved reports whether there are edits that the saved store lacks.
func (l *Layer) Unsaved() bool {
	l.index.mutex.Lock()
	defer l.index.mutex.Unlock()
	return l.index.edits != l.index.savedEdits
}
