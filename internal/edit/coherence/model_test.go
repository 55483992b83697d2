package coherence

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

const testChunks, testVoxels = 4, 3

type testMemory struct {
	slots [][testVoxels]uint32
	moves int
	full  bool
}

func (s *testMemory) Slots() int { return len(s.slots) }

func (s *testMemory) Put(slot int, voxels []uint32) error {
	s.moves += copy(s.slots[slot][:], voxels)
	return nil
}

func (s *testMemory) Get(slot int, voxels []uint32) error {
	s.moves += copy(voxels, s.slots[slot][:])
	return nil
}

var errFull = errors.New("full")

func (s *testMemory) Load(id int, voxels []uint32) error { return s.Get(id, voxels) }

func (s *testMemory) Save(id int, voxels []uint32, _ any) error {
	if s.full {
		return errFull
	}
	return s.Put(id, voxels)
}

func newTestCache(deviceSlots, hostSlots int) (*Cache[int], [3]*testMemory) {
	var memories [3]*testMemory
	for owner, slots := range [3]int{deviceSlots, hostSlots, testChunks} {
		memories[owner] = &testMemory{slots: make([][testVoxels]uint32, slots)}
	}
	return New(testVoxels, memories[Device], memories[Host], memories[Store]), memories
}

// The model has one array and no copies. Every write has a value of its own, greater than all before. The host's and
// the store's always stand, and the device's if it saw the one that stood.
func TestRandomInterleavingsAgreeWithAPlainModel(t *testing.T) {
	type volume [testChunks][testVoxels]uint32
	var total Stats
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 0))
		c, memories := newTestCache(1+random.IntN(testChunks), 1+random.IntN(testChunks))
		var truth, released, unflushed volume
		var minVisible [2]volume // what an owner must see, or something newer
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
			owner, id, i := Owner(random.IntN(2)), random.IntN(testChunks), random.IntN(testVoxels)
			moves := func() int { return memories[Device].moves + memories[Host].moves + memories[Store].moves }
			before := moves()
			memories[Store].full = random.IntN(12) == 0
			var err error
			switch op := random.IntN(20); {
			case op < 7:
				err = c.Write(owner, id, random.IntN(4)/3, func(slot int) error {
					voxel := &memories[owner].slots[slot][i]
					if owner == Host {
						unflushed[id][i], minVisible[Host][id][i] = value, value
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
					minVisible[owner][id][i] = max(minVisible[owner][id][i], released[id][i])
				}
				if moves() != before {
					t.Fatalf("seed %d: an acquire or release moved data", seed)
				}
			case op < 14:
				err = c.Evict(owner, id)
			case op < 15 && unflushed[id][i] == 0: // otherwise the order depends on whether the host's was evicted
				memories[Store].slots[id][i] = value
				truth[id][i], released[id][i] = value, value
				writer[value] = Store
				c.Changed(id)
			case op < 16:
				if err = c.Flush(id); err == nil {
					unflushed[id] = [testVoxels]uint32{}
					if memories[Store].slots[id] != truth[id] {
						t.Fatalf("seed %d, step %d: the store has %v, want %v", seed, value, memories[Store].slots[id], truth[id])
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
				if got := memories[owner].slots[slot]; exact && got != truth[id] || got[i] < minVisible[owner][id][i] {
					t.Fatalf("seed %d, step %d: owner %d reads %v; the model has %v, and at least %v", seed, value, owner, got, truth[id], minVisible[owner][id])
				}
			}
			if err != nil && (!memories[Store].full || !errors.Is(err, errFull)) {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
		memories[Store].full = false
		if err := c.FlushAll(); err != nil || !slices.Equal(memories[Store].slots, truth[:]) {
			t.Fatalf("seed %d: the store ends as %v, error %v; want %v", seed, memories[Store].slots, err, truth)
		}
		total.Merges += c.Stats().Merges
		total.PeerReads += c.Stats().PeerReads
	}
	if total.Merges < 1000 || total.PeerReads < 1000 {
		t.Errorf("the runs had too few conflicts to show anything: %+v", total)
	}
}

func TestTheHostReadsFromTheDevice(t *testing.T) {
	c, memories := newTestCache(2, 2)
	_ = c.Write(Device, 0, nil, func(slot int) error { memories[Device].slots[slot][1] = 7; return nil })
	_, _ = c.Read(Device, 1)
	c.Release(Device)
	c.Acquire(Host)
	newest, _ := c.Read(Host, 0)
	_, _ = c.Read(Host, 1) // the store has this one too, but further away
	if got := memories[Host].slots[newest][1]; got != 7 || c.Stats() != (Stats{Loads: 2, PeerReads: 2}) {
		t.Errorf("the host reads %d, after %+v", got, c.Stats())
	}
}
