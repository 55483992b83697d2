package filter

import (
	"unsafe"

	"voxview/internal/device"
	"voxview/internal/hostcache/spill"
)

// forest is a union-find structure in scratch space, over the fragments that reach another piece. Joins happen between
// neighbouring pieces, whose nodes were written recently, so they seldom wait for the disk.
type forest struct{ store *spill.Store }

// nodeID is a node's offset in the store; 0 is none.
type nodeID int64

// node is a fragment. The root of a tree is the fragment that starts first, and describes the whole tree.
type node struct {
	// parent comes first, so that it can be read and written alone.
	parent nodeID
	Component
	// label is set in roots, once the components have been numbered.
	label uint32
}

const nodeBytes = int(unsafe.Sizeof(node{}))

func (f forest) get(id nodeID) node {
	var n [1]node
	f.store.Read(int64(id), device.Reinterpret[byte](n[:]))
	return n[0]
}

func (f forest) set(id nodeID, n node) {
	f.store.Write(int64(id), device.Reinterpret[byte]([]node{n}))
}

func (f forest) parent(id nodeID) nodeID {
	var parent [1]nodeID
	f.store.Read(int64(id), device.Reinterpret[byte](parent[:]))
	return parent[0]
}

func (f forest) setParent(id, parent nodeID) {
	f.store.Write(int64(id), device.Reinterpret[byte]([]nodeID{parent}))
}

// root halves the path that it follows.
func (f forest) root(id nodeID) nodeID {
	for {
		parent := f.parent(id)
		if parent == 0 {
			return id
		}
		grandparent := f.parent(parent)
		if grandparent == 0 {
			return parent
		}
		f.setParent(id, grandparent)
		id = grandparent
	}
}

func (f forest) join(a, b nodeID) {
	a, b = f.root(a), f.root(b)
	if a == b {
		return
	}
	first, second := f.get(a), f.get(b)
	if second.startsBefore(&first.Component) {
		a, b = b, a
		first, second = second, first
	}
	first.absorb(&second.Component)
	f.set(a, first)
	f.setParent(b, a)
}

// joinFaces joins the fragments whose runs overlap, on the two sides of a seam.
func (f forest) joinFaces(a, b []faceRun) {
	for len(a) > 0 && len(b) > 0 {
		if a[0].start < b[0].end && b[0].start < a[0].end {
			f.join(a[0].node, b[0].node)
		}
		if a[0].end < b[0].end {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
}
