package filter

import (
	"container/heap"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"sync"

	"voxview/internal/device"
	"voxview/internal/hostcache/spill"
	"voxview/internal/volume"
)

const labelBytes = 4

var errChanged = errors.New("the data changed while its components were being labelled")

// census finds the components of one channel and time point. First every piece is added, then finish numbers the
// components, and from then on the census does not change.
//
// Noise has a component for every few voxels, so all that grows with their number is in scratch space. A fragment that
// touches no other piece is a whole component, and takes a few bytes there. The others become nodes of a forest, which
// joins them across the seams between pieces.
type census struct {
	store  *spill.Store
	forest forest
	// bounds is the box of the input that is counted. All boxes and corners are in the input's voxels.
	bounds volume.Box

	// mutex guards the maps and the forest while pieces are added.
	mutex sync.Mutex
	// pieces has those with any fragments, by their corner.
	pieces map[volume.Vec]*pieceRecord
	// faces has one side of each seam whose other side has yet to be added.
	faces map[seam]storedFace

	totals totals
}

// pieceRecord says where the store has the fragments of a piece. Each list is in the order of their first voxels.
type pieceRecord struct {
	box       volume.Box
	fragments int
	// shapes has for each fragment the distance in voxels from the start of the one before, and then its shape. A shape of
	// no voxels stands for the next of the nodes.
	shapes int64
	nodes  nodeID
	labels int64
}

// seam is where two pieces meet: the corner of the second, and the axis.
type seam struct {
	corner volume.Vec
	axis   int
}

type storedFace struct {
	offset int64
	runs   int
}

// totals sum up components.
type totals struct {
	count, voxels, largest int64
	// sizes counts those with 1 voxel, 2 or 3, 4 to 7, and so on.
	sizes [64]int64
}

func newCensus(store *spill.Store, bounds volume.Box) *census {
	return &census{
		store: store, forest: forest{store}, bounds: bounds,
		pieces: map[volume.Vec]*pieceRecord{}, faces: map[seam]storedFace{},
	}
}

// add takes in a piece. It may be called concurrently. The numbering is not used if there are no fragments.
func (c *census) add(box volume.Box, n numbering, fragments []Component) error {
	var record *pieceRecord
	var nodes []nodeID
	if len(fragments) > 0 {
		record, nodes = c.storeFragments(box, fragments)
	}
	faces := map[seam][]faceRun{}
	for axis := range 3 {
		addFace := func(edge, plane int) {
			at := seam{box.Min, axis}
			at.corner[axis] = edge
			faces[at] = nil
			if record != nil {
				faces[at] = n.faceRuns(axis, plane, nodes)
			}
		}
		if box.Min[axis] > c.bounds.Min[axis] {
			addFace(box.Min[axis], 0)
		}
		if box.Max[axis] < c.bounds.Max[axis] {
			addFace(box.Max[axis], box.Size()[axis]-1)
		}
	}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	if record != nil {
		c.pieces[box.Min] = record
	}
	for at, runs := range faces {
		c.meet(at, runs)
	}
	return c.store.Err()
}

// storeFragments also returns the node of each fragment, or 0 if it needs none.
func (c *census) storeFragments(box volume.Box, fragments []Component) (*pieceRecord, []nodeID) {
	shared := 0
	for i := range fragments {
		if c.reachesSeam(&fragments[i], box) {
			shared++
		}
	}
	record := &pieceRecord{box: box, fragments: len(fragments)}
	record.nodes = nodeID(c.store.Allocate(shared * nodeBytes))
	record.labels = c.store.Allocate(len(fragments) * labelBytes)

	nodes, nextNode := make([]nodeID, len(fragments)), record.nodes
	var shapes []byte
	previous := 0
	for i := range fragments {
		fragment := &fragments[i]
		first := volume.Vec{int(fragment.first[0]), int(fragment.first[1]), int(fragment.first[2])}
		start := box.Size().Index(first.Sub(box.Min))
		shapes = binary.AppendUvarint(shapes, uint64(start-previous))
		previous = start
		if c.reachesSeam(fragment, box) {
			nodes[i] = nextNode
			nextNode += nodeID(nodeBytes)
			c.forest.set(nodes[i], node{Component: *fragment})
			fragment = &Component{}
		}
		shapes = fragment.appendShape(shapes)
	}
	record.shapes = c.store.Append(shapes)
	return record, nodes
}

func (c *census) reachesSeam(fragment *Component, piece volume.Box) bool {
	for axis := range 3 {
		low, end := int(fragment.low[axis]), int(fragment.high[axis])+1
		if (low == piece.Min[axis] && low > c.bounds.Min[axis]) || (end == piece.Max[axis] && end < c.bounds.Max[axis]) {
			return true
		}
	}
	return false
}

// meet keeps the first side of a seam, and joins the second to it.
func (c *census) meet(at seam, runs []faceRun) {
	stored, met := c.faces[at]
	if !met {
		c.faces[at] = storedFace{c.store.Append(device.Reinterpret[byte](runs)), len(runs)}
		return
	}
	delete(c.faces, at)
	other := make([]faceRun, stored.runs)
	c.store.Read(stored.offset, device.Reinterpret[byte](other))
	c.forest.joinFaces(runs, other)
}

// finish numbers the components by their first voxels, so that labels do not depend on how the work was cut.
func (c *census) finish(ctx context.Context) error {
	for f := range c.inStoredOrder {
		if f.index == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if c.totals.count == math.MaxUint32 {
			return fmt.Errorf("the set has over %d components, which is all that labels can number; smooth it first, as in median+%s, or take a region",
				c.totals.count-1, components.Form())
		}
		var label [labelBytes]byte
		binary.LittleEndian.PutUint32(label[:], c.labelFor(f))
		c.store.Write(f.piece.labels+int64(f.index*labelBytes), label[:])
	}
	return c.store.Err()
}

// labelFor gives a fragment that starts a component the next label, and any other the label that its root already has.
func (c *census) labelFor(f *fragmentCursor) uint32 {
	component, starts := c.startedBy(f)
	if !starts {
		return c.forest.get(c.forest.root(f.node)).label
	}
	t := &c.totals
	t.count++
	t.voxels += component.Voxels
	t.largest = max(t.largest, component.Voxels)
	t.sizes[max(bits.Len64(uint64(component.Voxels))-1, 0)]++
	if f.node != 0 {
		c.forest.set(f.node, node{Component: component, label: uint32(t.count)})
	}
	return uint32(t.count)
}

// startedBy returns the whole component that a fragment is the first of, if it is the first of any.
func (c *census) startedBy(f *fragmentCursor) (Component, bool) {
	if f.node == 0 {
		return f.shape, true
	}
	n := c.forest.get(f.node)
	return n.Component, n.parent == 0
}

// each passes the components to use in the order of their labels.
func (c *census) each(use func(*Component)) error {
	for f := range c.inStoredOrder {
		if component, starts := c.startedBy(f); starts {
			use(&component)
		}
	}
	return c.store.Err()
}

// labelsOf returns the label of each of a piece's fragments.
func (c *census) labelsOf(record *pieceRecord) ([]uint32, error) {
	labels := make([]uint32, record.fragments)
	c.store.Read(record.labels, device.Reinterpret[byte](labels))
	return labels, c.store.Err()
}

// inStoredOrder yields all fragments by their first voxels, by merging the lists of the pieces.
func (c *census) inStoredOrder(yield func(*fragmentCursor) bool) {
	cursors := make(cursorHeap, 0, len(c.pieces))
	for _, record := range c.pieces {
		f := &fragmentCursor{piece: record, index: -1, nextShape: record.shapes, nextNode: record.nodes}
		f.advance(c.store)
		cursors = append(cursors, f)
	}
	heap.Init(&cursors)
	for len(cursors) > 0 && yield(cursors[0]) {
		if cursors[0].advance(c.store) {
			heap.Fix(&cursors, 0)
		} else {
			heap.Pop(&cursors)
		}
	}
}

// fragmentCursor goes through the fragments of a piece.
type fragmentCursor struct {
	piece *pieceRecord
	index int
	// If the fragment has a node, its shape has only the first voxel.
	shape Component
	node  nodeID
	// start is the first voxel's place in the piece.
	start     int
	nextShape int64
	nextNode  nodeID
}

// advance reports false at the end of the piece.
func (f *fragmentCursor) advance(store *spill.Store) bool {
	f.index++
	if f.index == f.piece.fragments {
		return false
	}
	var data [binary.MaxVarintLen32 + maxShapeBytes]byte
	store.Read(f.nextShape, data[:])
	distance, length := binary.Uvarint(data[:])
	f.start += int(distance)
	size, corner := f.piece.box.Size(), f.piece.box.Min
	row := f.start / size[0]
	first := [3]int32{int32(corner[0] + f.start%size[0]), int32(corner[1] + row%size[1]), int32(corner[2] + row/size[1])}

	var rest []byte
	f.shape, rest = readShape(data[length:], first)
	f.nextShape += int64(len(data) - len(rest))
	f.node = 0
	if f.shape.Voxels == 0 {
		f.node = f.nextNode
		f.nextNode += nodeID(nodeBytes)
	}
	return true
}

// cursorHeap implements heap.Interface, with the fragment that starts first on top.
type cursorHeap []*fragmentCursor

func (h *cursorHeap) Len() int           { return len(*h) }
func (h *cursorHeap) Less(i, j int) bool { return (*h)[i].shape.startsBefore(&(*h)[j].shape) }
func (h *cursorHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *cursorHeap) Push(cursor any)    { *h = append(*h, cursor.(*fragmentCursor)) }

func (h *cursorHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
