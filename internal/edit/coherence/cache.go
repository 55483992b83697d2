// Package coherence keeps the copies of chunks on the device, on the host and in a store consistent, by the lazy
// release consistency of Brokhman, Lifshits and Silberstein, "GAIA: An OS Page Cache for Heterogeneous Systems".
//
// Between an acquire and a release, each owner writes to a copy of its own. Copies that have diverged are merged when
// they are written back: all writes survive, and where both changed a voxel the host wins over the store, and the store
// over the device.
package coherence

import (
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

// Memory is an owner's room for chunks of 32-bit voxels.
type Memory interface {
	Slots() int
	Put(slot int, voxels []uint32) error
	Get(slot int, voxels []uint32) error
}

// Backing is the store. A failed Save must leave the chunk as it was.
type Backing[ID any] interface {
	Load(id ID, voxels []uint32) error
	// Save is given the tag of the writes that make the difference to what it has.
	Save(id ID, voxels []uint32, tag any) error
}

// Stats counts the chunks that have moved.
type Stats struct {
	// Loads came from the store, and PeerReads from the other owner.
	Loads, PeerReads int64
	// WriteBacks went to the store, Merges among them by a three-way merge.
	WriteBacks, Merges int64
}

// Cache is for one goroutine at a time. It keeps nothing for a chunk that only the store has.
type Cache[ID comparable] struct {
	backing  Backing[ID]
	memories [2]Memory
	// occupants has the chunk in each slot.
	occupants [2][]*chunk[ID]
	chunks    map[ID]*chunk[ID]
	clock     uint64
	stats     Stats

	// ours and theirs are buffers for the two sides of a merge. Ours also carries every copy that moves.
	ours, theirs []uint32
}

type chunk[ID any] struct {
	id ID
	// latest is all that has been released, and stored what the store has of it.
	latest, stored Version
	copies         [2]*replica
}

type replica struct {
	slot    int
	version Version
	// used is the cache's clock at the last access.
	used uint64
	// pristine is the copy before its owner wrote to it. It is nil unless there are writes that the store lacks.
	pristine []uint32
	tag      any
	// unreleased is set for writes that version does not count yet.
	unreleased bool
	// outdated is set for a copy that an acquire found stale, and could not drop because of its writes.
	outdated bool
}

// New makes a cache of chunks of so many voxels. Each memory needs at least one slot.
func New[ID comparable](voxels int, device, host Memory, backing Backing[ID]) *Cache[ID] {
	c := &Cache[ID]{
		backing: backing, memories: [2]Memory{device, host}, chunks: map[ID]*chunk[ID]{},
		ours: make([]uint32, voxels), theirs: make([]uint32, voxels),
	}
	for owner, memory := range c.memories {
		c.occupants[owner] = make([]*chunk[ID], memory.Slots())
	}
	return c
}

// Stats returns the counts so far.
func (c *Cache[ID]) Stats() Stats { return c.stats }

// Acquire makes the owner's later reads see all that has been released. It drops stale copies, and moves no data.
func (c *Cache[ID]) Acquire(owner Owner) {
	for _, entry := range c.occupants[owner] {
		if entry == nil || entry.copies[owner].version.covers(entry.latest) {
			continue
		}
		if held := entry.copies[owner]; held.pristine != nil {
			held.outdated = true
		} else {
			c.drop(owner, entry)
		}
	}
}

// Release publishes the owner's writes. It raises versions, and moves no data.
func (c *Cache[ID]) Release(owner Owner) {
	for _, entry := range c.occupants[owner] {
		if entry != nil {
			entry.release(owner)
		}
	}
}

func (entry *chunk[ID]) release(owner Owner) {
	if held := entry.copies[owner]; held.unreleased {
		entry.latest[owner]++
		held.version[owner] = entry.latest[owner]
		held.unreleased = false
	}
}

// Changed is the store's release: something else has changed a chunk there.
func (c *Cache[ID]) Changed(id ID) {
	if entry := c.chunks[id]; entry != nil {
		entry.latest[Store]++
		entry.stored[Store] = entry.latest[Store]
	}
}

// Read returns the slot that holds the owner's copy of a chunk, until the next call.
func (c *Cache[ID]) Read(owner Owner, id ID) (slot int, err error) {
	entry, err := c.hold(owner, id)
	if err != nil {
		return 0, err
	}
	return entry.copies[owner].slot, nil
}

// Write lets change write to the slot that holds the owner's copy. Writes with different tags reach the store apart.
func (c *Cache[ID]) Write(owner Owner, id ID, tag any, change func(slot int) error) error {
	if entry := c.chunks[id]; entry != nil && entry.copies[owner] != nil && entry.copies[owner].tag != tag {
		if err := c.writeBack(owner, entry); err != nil {
			return err
		}
	}
	entry, err := c.holdForWriting(owner, id)
	if err != nil {
		return err
	}
	held := entry.copies[owner]
	if held.pristine == nil {
		if err := c.memories[owner].Get(held.slot, c.ours); err != nil {
			return err
		}
		held.pristine, held.tag = slices.Clone(c.ours), tag
	}
	held.unreleased = true
	return change(held.slot)
}

// Flush brings every write to a chunk to the store.
func (c *Cache[ID]) Flush(id ID) error {
	if entry := c.chunks[id]; entry != nil {
		if err := c.writeBack(Device, entry); err != nil {
			return err
		}
		return c.writeBack(Host, entry)
	}
	return nil
}

// FlushAll is Flush for every chunk.
func (c *Cache[ID]) FlushAll() error {
	for id := range c.chunks {
		if err := c.Flush(id); err != nil {
			return err
		}
	}
	return nil
}

// Evict frees the owner's copy of a chunk, if it has one, once its writes are in the store.
func (c *Cache[ID]) Evict(owner Owner, id ID) error {
	entry := c.chunks[id]
	if entry == nil {
		return nil
	}
	err := c.writeBack(owner, entry)
	if err == nil && entry.copies[owner] != nil {
		c.drop(owner, entry)
	}
	return err
}

func (c *Cache[ID]) drop(owner Owner, entry *chunk[ID]) {
	c.occupants[owner][entry.copies[owner].slot] = nil
	entry.copies[owner] = nil
	if entry.copies[owner.peer()] == nil {
		delete(c.chunks, entry.id)
	}
}
