package coherence

import (
	"cmp"
	"slices"
)

// hold gives the owner a copy of a chunk if it has none that may be used.
func (c *Cache[ID]) hold(owner Owner, id ID) (*chunk[ID], error) {
	c.clock++
	if entry := c.chunks[id]; entry != nil && entry.copies[owner] != nil {
		if !entry.copies[owner].outdated {
			entry.copies[owner].used = c.clock
			return entry, nil
		}
		if err := c.Evict(owner, id); err != nil {
			return nil, err
		}
	}
	slot, err := c.freeSlot(owner)
	if err != nil {
		return nil, err
	}
	entry := cmp.Or(c.chunks[id], &chunk[ID]{id: id})
	version, err := c.fetch(owner.peer(), entry)
	if err == nil {
		err = c.memories[owner].Put(slot, c.ours)
	}
	if err != nil {
		return nil, err
	}
	entry.copies[owner] = &replica{slot: slot, version: version, used: c.clock}
	c.chunks[id] = entry
	c.occupants[owner][slot] = entry
	return entry, nil
}

// holdForWriting is hold, but writes that the copy has from the peer reach the store before any that overwrite them.
func (c *Cache[ID]) holdForWriting(owner Owner, id ID) (*chunk[ID], error) {
	entry, err := c.hold(owner, id)
	if err != nil {
		return nil, err
	}
	held, peer := entry.copies[owner], owner.peer()
	if held.pristine != nil || held.version[peer] <= entry.stored[peer] {
		return entry, nil
	}
	if err := c.writeBack(peer, entry); err != nil {
		return nil, err
	}
	return c.hold(owner, id) // the write-back may have dropped the copy
}

// fetch puts all that has been released of a chunk into c.ours. The peer is nearer than the store, so it is asked
// whenever its copy will do.
func (c *Cache[ID]) fetch(peer Owner, entry *chunk[ID]) (Version, error) {
	if held := entry.copies[peer]; held != nil && !held.unreleased && held.version.covers(entry.latest) {
		c.stats.PeerReads++
		return held.version, c.memories[peer].Get(held.slot, c.ours)
	}
	if !entry.stored.covers(entry.latest) {
		if err := c.writeBack(peer, entry); err != nil {
			return Version{}, err
		}
	}
	c.stats.Loads++
	return entry.stored, c.backing.Load(entry.id, c.ours)
}

// freeSlot evicts the copy that has been unused longest. While the store takes no writes, any copy without some will do.
func (c *Cache[ID]) freeSlot(owner Owner) (int, error) {
	occupants := c.occupants[owner]
	if slot := slices.Index(occupants, nil); slot >= 0 {
		return slot, nil
	}
	oldest := slices.MinFunc(occupants, func(a, b *chunk[ID]) int {
		return cmp.Compare(a.copies[owner].used, b.copies[owner].used)
	})
	slot := oldest.copies[owner].slot
	err := c.Evict(owner, oldest.id)
	if err == nil {
		return slot, nil
	}
	slot = slices.IndexFunc(occupants, func(entry *chunk[ID]) bool { return entry.copies[owner].pristine == nil })
	if slot < 0 {
		return 0, err
	}
	c.drop(owner, occupants[slot])
	return slot, nil
}

// writeBack releases the owner's writes to a chunk, and brings them to the store. A copy that needed a merge is dropped.
func (c *Cache[ID]) writeBack(owner Owner, entry *chunk[ID]) error {
	held := entry.copies[owner]
	if held == nil || held.pristine == nil {
		return nil
	}
	// The device's writes go first, so that the store passes through the state beneath the host's, which undo needs.
	if owner == Host {
		if err := c.writeBack(Device, entry); err != nil {
			return err
		}
	}
	entry.release(owner)
	if err := c.memories[owner].Get(held.slot, c.ours); err != nil {
		return err
	}
	voxels := c.ours
	diverged := !held.version.covers(entry.stored)
	if diverged {
		if err := c.backing.Load(entry.id, c.theirs); err != nil {
			return err
		}
		if owner == Host {
			Merge(c.theirs, held.pristine, c.ours)
			voxels = c.theirs
		} else {
			Merge(c.ours, held.pristine, c.theirs)
		}
	}
	if err := c.backing.Save(entry.id, voxels, held.tag); err != nil {
		return err
	}
	c.stats.WriteBacks++
	entry.stored[owner] = held.version[owner]
	held.pristine = nil
	if diverged {
		c.stats.Merges++
	}
	// For the same reason, the device must not go on from a copy that lacks what the host has just stored.
	if onDevice := entry.copies[Device]; owner == Host && onDevice != nil && !onDevice.version.covers(entry.stored) {
		c.drop(Device, entry)
	}
	if diverged || held.outdated {
		c.drop(owner, entry)
	}
	return nil
}

// Merge is the three-way merge: into takes every voxel in which winner differs from pristine.
func Merge(into, pristine, winner []uint32) {
	for i, voxel := range winner {
		if voxel != pristine[i] {
			into[i] = voxel
		}
	}
}
