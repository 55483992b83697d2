package coherence

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

const testBricks, testVoxels = 4, 3

type shelf struct {
	slots [][testVoxels]uint32
	moves int
	full  bool
}

func (s *shelf) Slots() int { return len(s.slots) }

func (s *shelf) Put(slot int, voxels []uint32) error {
	s.moves += copy(s.slots[slot][:], voxels)
	return nil
}

func (s *shelf) Get(slot int, voxels []uint32) error {
	s.moves += copy(voxels, s.slots[slot][:])
	return nil
}

var errFull = errors.New("full")

func (s *shelf) Load(id int, voxels []uint32) error { return s.Get(id, voxels) }

func (s *shelf) Save(id int, voxels []uint32, _ any) error {
	if s.full {
		return errFull
	}
	return s.Put(id, voxels)
}

func newTestCache(deviceSlots, hostSlots int) (*Cache[int], [3]*shelf) {
	var shelves [3]*shelf
	for owner, slots := range [3]int{deviceSlots, hostSlots, testBricks} {
		shelves[owner] = &shelf{slots: make([][testVoxels]uint32, slots)}
	}
	return New(testVoxels, shelves[Device], shelves[Host], shelves[Store]), shelves
}

// The model has one array and no copies. Every write has a value of its own, greater than all before. The host's and
// the store's always stand, and the device's if it saw the one that stood.
func TestRandomInterleavingsAgreeWithAPlainModel(t *testing.T) {
	type volume [testBricks][testVoxels]uint32
	var total Stats
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 0))
		c, shelves := newTestCache(1+random.IntN(testBricks), 1+random.IntN(testBricks))
		var truth, released, unflushed volume
		var least [2]volume // what an owner must see, or something newer
		writer := map[uint32]Owner{}
		release := func(owner Owner) {
			for id := range truth {
				for i, value := range truth[id] {
					if writer[value] == owner {
						released[id][i] = value
					}
				}
			}
		}
		for value := uint32(1); value < 200; value++ {
			owner, id, i := Owner(random.IntN(2)), random.IntN(testBricks), random.IntN(testVoxels)
			moves := func() int { return shelves[Device].moves + shelves[Host].moves + shelves[Store].moves }
			before := moves()
			shelves[Store].full = random.IntN(12) == 0
			var err error
			switch op := random.IntN(20); {
			case op < 7:
				err = c.Write(owner, id, random.IntN(4)/3, func(slot int) error {
					voxel := &shelves[owner].slots[slot][i]
					if owner == Host {
						unflushed[id][i], least[Host][id][i] = value, value
					}
					if owner == Host || *voxel == truth[id][i] {
						truth[id][i], writer[value] = value, owner
					}
					*voxel = value
					return nil
				})
			case op < 12:
				if op < 10 {
					c.Release(owner)
					release(owner)
				} else {
					c.Acquire(owner)
					least[owner][id][i] = max(least[owner][id][i], released[id][i])
				}
				if moves() != before {
					t.Fatalf("seed %d: an acquire or release moved data", seed)
				}
			case op < 14:
				err = c.Evict(owner, id)
			case op < 15 && unflushed[id][i] == 0: // otherwise the order depends on whether the host's was evicted
				shelves[Store].slots[id][i], truth[id][i], released[id][i], writer[value] = value, value, value, Store
				c.Changed(id)
			case op < 16:
				if err = c.Flush(id); err == nil {
					if unflushed[id] = [testVoxels]uint32{}; shelves[Store].slots[id] != truth[id] {
						t.Fatalf("seed %d, step %d: the store has %v, want %v", seed, value, shelves[Store].slots[id], truth[id])
					}
				}
			default:
				exact := op == 19
				if exact {
					c.Release(Device)
					c.Release(Host)
					c.Acquire(owner)
				}
				var slot int
				if slot, err = c.Read(owner, id); err != nil {
					break
				}
				if got := shelves[owner].slots[slot]; exact && got != truth[id] || got[i] < least[owner][id][i] {
					t.Fatalf("seed %d, step %d: owner %d reads %v; the model has %v, and at least %v", seed, value, owner, got, truth[id], least[owner][id])
				}
			}
			if err != nil && (!shelves[Store].full || !errors.Is(err, errFull)) {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
		shelves[Store].full = false
		if err := c.FlushAll(); err != nil || !slices.Equal(shelves[Store].slots, truth[:]) {
			t.Fatalf("seed %d: the store ends as %v, error %v; want %v", seed, shelves[Store].slots, err, truth)
		}
		total.Merges, total.PeerReads = total.Merges+c.Stats().Merges, total.PeerReads+c.Stats().PeerReads
	}
	if total.Merges < 1000 || total.PeerReads < 1000 {
		t.Errorf("the runs were too tame: %+v", total)
	}
}

func TestTheHostReadsFromTheDevice(t *testing.T) {
	c, shelves := newTestCache(2, 2)
	_ = c.Write(Device, 0, nil, func(slot int) error { shelves[Device].slots[slot][1] = 7; return nil })
	_, _ = c.Read(Device, 1)
	c.Release(Device)
	c.Acquire(Host)
	newest, _ := c.Read(Host, 0)
	_, _ = c.Read(Host, 1) // the store has this one too, but further away
	if got := shelves[Host].slots[newest][1]; got != 7 || c.Stats() != (Stats{Loads: 2, PeerReads: 2}) {
		t.Errorf("the host reads %d, after %+v", got, c.Stats())
	}
}
