// Package coherence keeps the copies of bricks on the device, on the host and in a store consistent, by the lazy
// release consistency of Brokhman, Lifshits and Silberstein, "GAIA: An OS Page Cache for Heterogeneous Systems".
// docs/developer/coherence.md states the rules.
package coherence

import (
	"errors"
	"slices"
)

// Owner is a place that holds copies.
type Owner int

// The owners. Only Device and Host acquire, release, read and write.
const (
	Device Owner = iota
	Host
	Store
)

func (o Owner) peer() Owner { return Device + Host - o }

// Version counts the releases of each owner that a copy has in it.
type Version [3]uint64

func (v Version) covers(other Version) bool {
	return v[Device] >= other[Device] && v[Host] >= other[Host] && v[Store] >= other[Store]
}

// Memory is an owner's room for bricks of 32-bit voxels.
type Memory interface {
	Slots() int
	Put(slot int, voxels []uint32) error
	Get(slot int, voxels []uint32) error
}

// Backing is the store. A failed Save must leave the brick as it was.
type Backing[ID any] interface {
	Load(id ID, voxels []uint32) error
	// Save is given the tag of the writes that make the difference to what it has.
	Save(id ID, voxels []uint32, tag any) error
}

// Stats counts the bricks that have moved.
type Stats struct {
	// Loads came from the store, and PeerReads from the other owner.
	Loads, PeerReads int64
	// WriteBacks went to the store, Merges among them by a three-way merge.
	WriteBacks, Merges int64
}

// Cache is for one goroutine at a time. It keeps nothing for a brick that only the store has.
type Cache[ID comparable] struct {
	backing  Backing[ID]
	memories [2]Memory
	// tenants has the brick in each slot.
	tenants [2][]*brick[ID]
	bricks  map[ID]*brick[ID]
	clock   uint64
	stats   Stats

	mine, theirs []uint32
}

type brick[ID any] struct {
	id ID
	// latest is all that has been released, and stored what the store has of it.
	latest, stored Version
	copies         [2]*replica
}

type replica struct {
	slot    int
	version Version
	used    uint64
	// pristine is the copy before its owner wrote to it. It is nil unless there are writes that the store lacks.
	pristine []uint32
	tag      any
	// unreleased is set for writes that version does not count yet.
	unreleased bool
	// outdated is set for a copy that an acquire found stale, and could not drop because of its writes.
	outdated bool
}

// New makes a cache of bricks of so many voxels. Each memory needs at least one slot.
func New[ID comparable](voxels int, device, host Memory, backing Backing[ID]) *Cache[ID] {
	c := &Cache[ID]{
		backing: backing, memories: [2]Memory{device, host}, bricks: map[ID]*brick[ID]{},
		mine: make([]uint32, voxels), theirs: make([]uint32, voxels),
	}
	for owner, memory := range c.memories {
		c.tenants[owner] = make([]*brick[ID], memory.Slots())
	}
	return c
}

// Stats returns the counts so far.
func (c *Cache[ID]) Stats() Stats { return c.stats }

// Acquire makes the owner's later reads see all that has been released. It drops stale copies, and moves no data.
func (c *Cache[ID]) Acquire(owner Owner) {
	for _, b := range c.tenants[owner] {
		if b == nil || b.copies[owner].version.covers(b.latest) {
			continue
		}
		if held := b.copies[owner]; held.pristine != nil {
			held.outdated = true
		} else {
			c.drop(owner, b)
		}
	}
}

// Release publishes the owner's writes. It raises versions, and moves no data.
func (c *Cache[ID]) Release(owner Owner) {
	for _, b := range c.tenants[owner] {
		if b != nil {
			b.release(owner)
		}
	}
}

func (b *brick[ID]) release(owner Owner) {
	if held := b.copies[owner]; held.unreleased {
		b.latest[owner]++
		held.version[owner], held.unreleased = b.latest[owner], false
	}
}

// Changed is the store's release: something else has changed a brick there.
func (c *Cache[ID]) Changed(id ID) {
	if b := c.bricks[id]; b != nil {
		b.latest[Store]++
		b.stored[Store] = b.latest[Store]
	}
}

// Read returns the slot that holds the owner's copy of a brick, until the next call.
func (c *Cache[ID]) Read(owner Owner, id ID) (slot int, err error) {
	b, err := c.hold(owner, id)
	if err != nil {
		return 0, err
	}
	return b.copies[owner].slot, nil
}

// Write lets change write to the slot that holds the owner's copy. Writes with different tags reach the store apart.
func (c *Cache[ID]) Write(owner Owner, id ID, tag any, change func(slot int) error) error {
	if b := c.bricks[id]; b != nil && b.copies[owner] != nil && b.copies[owner].tag != tag {
		if err := c.writeBack(owner, b); err != nil {
			return err
		}
	}
	b, err := c.hold(owner, id)
	if err != nil {
		return err
	}
	held := b.copies[owner]
	if held.pristine == nil {
		// Writes that were read from the peer must reach the store before those that overwrite them.
		if peer := owner.peer(); held.version[peer] > b.stored[peer] {
			if err := c.writeBack(peer, b); err != nil {
				return err
			}
		}
		if err := c.memories[owner].Get(held.slot, c.mine); err != nil {
			return err
		}
		held.pristine, held.tag = slices.Clone(c.mine), tag
	}
	held.unreleased = true
	return change(held.slot)
}

// Flush brings every write to a brick to the store.
func (c *Cache[ID]) Flush(id ID) error {
	if b := c.bricks[id]; b != nil {
		return errors.Join(c.writeBack(Device, b), c.writeBack(Host, b))
	}
	return nil
}

// FlushAll is Flush for every brick.
func (c *Cache[ID]) FlushAll() error {
	for id := range c.bricks {
		if err := c.Flush(id); err != nil {
			return err
		}
	}
	return nil
}

// Evict frees the owner's copy of a brick, if it has one, once its writes are in the store.
func (c *Cache[ID]) Evict(owner Owner, id ID) error {
	b := c.bricks[id]
	if b == nil {
		return nil
	}
	err := c.writeBack(owner, b)
	if err == nil && b.copies[owner] != nil {
		c.drop(owner, b)
	}
	return err
}

func (c *Cache[ID]) drop(owner Owner, b *brick[ID]) {
	c.tenants[owner][b.copies[owner].slot], b.copies[owner] = nil, nil
	if b.copies[owner.peer()] == nil {
		delete(c.bricks, b.id)
	}
}
