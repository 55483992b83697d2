package layer

import (
	"slices"

	"voxview/internal/edit/coherence"
	"voxview/internal/volume"
)

// Edit is writes that are undone together: a stroke, a filter's run, or recovered work. It acquires before its first
// write and releases at its End. Several may go on at once, and do not see each other's writes on the other owner until
// those are released or written back.
type Edit struct {
	layer *Layer

	// concurrent are the edits that were open at any time when this one was. The index's mutex guards it.
	concurrent []*Edit

	// The layer's mutex guards the rest. Acquired and wrote are by owner.
	acquired, wrote [2]bool
	// steps are its write-backs so far.
	steps []step
	// yielded has the labels that a run left out because of the voxels' own. They appear if a concurrent stroke is undone.
	yielded map[volume.ChunkID]extent
}

type step struct {
	id            volume.ChunkID
	before, after extent
}

// Edit starts an edit, which must be given an End. It never waits.
func (l *Layer) Edit() *Edit {
	x := &l.index
	x.mutex.Lock()
	defer x.mutex.Unlock()
	e := &Edit{layer: l, concurrent: slices.Clone(x.open)}
	for _, other := range x.open {
		other.concurrent = append(other.concurrent, e)
	}
	x.open = append(x.open, e)
	return e
}

// acquire makes all that has been released so far visible to the edit's writes on an owner. Only the first call counts.
func (e *Edit) acquire(owner coherence.Owner) {
	l := e.layer
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !e.acquired[owner] {
		e.acquired[owner] = true
		l.cache.Acquire(owner)
	}
}

// End releases the edit's writes.
func (e *Edit) End() {
	l := e.layer
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if e.wrote[coherence.Host] {
		l.cache.Release(coherence.Host)
	}
	if e.wrote[coherence.Device] {
		l.cache.Release(coherence.Device)
		for id := range l.unreleased {
			l.showDeviceWrites(id)
		}
	}
	x := &l.index
	x.mutex.Lock()
	defer x.mutex.Unlock()
	x.open = slices.DeleteFunc(x.open, func(other *Edit) bool { return other == e })
}

func (e *Edit) concurrentEdits() []*Edit {
	e.layer.index.mutex.Lock()
	defer e.layer.index.mutex.Unlock()
	return slices.Clone(e.concurrent)
}

// rowChange changes the voxels of a row that starts at a point.
type rowChange func(start volume.Vec, row []uint32)

// onHost passes each row of a region to change. If that only erases, chunks that were never written are left out.
func (e *Edit) onHost(region volume.Region, erases bool, change rowChange) error {
	l := e.layer
	if region.Box.Empty() {
		return nil
	}
	for index := range region.Box.Blocks(l.chunk).Cells() {
		id := volume.ChunkID{Index: index, Channel: region.Channel, Time: region.Time}
		if erases && !l.index.has(id) {
			continue
		}
		part := volume.Block(index, l.chunk).Intersect(region.Box)
		err := l.write(coherence.Host, e, id, part, func(slot int) error {
			l.eachRow(id, part, l.host.slots[slot], change)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachRow passes to change the rows of a part of a chunk's voxels.
func (l *Layer) eachRow(id volume.ChunkID, part volume.Box, voxels []uint32, change rowChange) {
	corner, width := id.Index.Mul(l.chunk), part.Size()[0]
	starts := part
	starts.Max[0] = starts.Min[0] + 1
	for start := range starts.Cells() {
		change(start, voxels[l.chunk.Index(start.Sub(corner)):][:width])
	}
}
