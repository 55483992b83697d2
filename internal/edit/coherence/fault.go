package coherence

import (
	"cmp"
	"slices"
)

// hold gives the owner a copy of a brick if it has none that may be used.
func (c *Cache[ID]) hold(owner Owner, id ID) (*brick[ID], error) {
	c.clock++
	if b := c.bricks[id]; b != nil && b.copies[owner] != nil {
		if !b.copies[owner].outdated {
			b.copies[owner].used = c.clock
			return b, nil
		}
		if err := c.Evict(owner, id); err != nil {
			return nil, err
		}
	}
	slot, err := c.freeSlot(owner)
	if err != nil {
		return nil, err
	}
	b := cmp.Or(c.bricks[id], &brick[ID]{id: id})
	version, err := c.fetch(owner.peer(), b)
	if err == nil {
		err = c.memories[owner].Put(slot, c.mine)
	}
	if err != nil {
		return nil, err
	}
	c.bricks[id], c.tenants[owner][slot], b.copies[owner] = b, b, &replica{slot: slot, version: version, used: c.clock}
	return b, nil
}

// fetch puts all that has been released of a brick into mine. The peer is nearer than the store, so it is asked
// whenever its copy will do.
func (c *Cache[ID]) fetch(peer Owner, b *brick[ID]) (Version, error) {
	if held := b.copies[peer]; held != nil && !held.unreleased && held.version.covers(b.latest) {
		c.stats.PeerReads++
		return held.version, c.memories[peer].Get(held.slot, c.mine)
	}
	if !b.stored.covers(b.latest) {
		if err := c.writeBack(peer, b); err != nil {
			return Version{}, err
		}
	}
	c.stats.Loads++
	return b.stored, c.backing.Load(b.id, c.mine)
}

// freeSlot evicts the copy that has been unused longest. While the store takes no writes, any copy without some will do.
func (c *Cache[ID]) freeSlot(owner Owner) (int, error) {
	tenants := c.tenants[owner]
	if slot := slices.Index(tenants, nil); slot >= 0 {
		return slot, nil
	}
	oldest := slices.MinFunc(tenants, func(a, b *brick[ID]) int { return cmp.Compare(a.copies[owner].used, b.copies[owner].used) })
	slot := oldest.copies[owner].slot
	if err := c.Evict(owner, oldest.id); err != nil {
		if slot = slices.IndexFunc(tenants, func(b *brick[ID]) bool { return b.copies[owner].pristine == nil }); slot < 0 {
			return 0, err
		}
		c.drop(owner, tenants[slot])
	}
	return slot, nil
}

// writeBack releases the owner's writes to a brick, and brings them to the store. A copy that needed a merge is dropped.
func (c *Cache[ID]) writeBack(owner Owner, b *brick[ID]) error {
	held := b.copies[owner]
	if held == nil || held.pristine == nil {
		return nil
	}
	b.release(owner)
	if err := c.memories[owner].Get(held.slot, c.mine); err != nil {
		return err
	}
	voxels, concurrent := c.mine, !held.version.covers(b.stored)
	if concurrent {
		if err := c.backing.Load(b.id, c.theirs); err != nil {
			return err
		}
		if owner == Host {
			Merge(c.theirs, held.pristine, c.mine)
			voxels = c.theirs
		} else {
			Merge(c.mine, held.pristine, c.theirs)
		}
	}
	if err := c.backing.Save(b.id, voxels, held.tag); err != nil {
		return err
	}
	c.stats.WriteBacks++
	b.stored[owner], held.pristine = held.version[owner], nil
	if concurrent {
		c.stats.Merges++
	}
	if concurrent || held.outdated {
		c.drop(owner, b)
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
