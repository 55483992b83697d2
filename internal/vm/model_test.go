package vm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"voxview/internal/device"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// model is a plain account of what the table was told. The table may forget, but never be wrong.
type model struct {
	*fixture
	random *rand.Rand
	spaces []*Space
	keys   []Key
	// told is each brick's last entry, and inSlot the brick that each slot was last filled with.
	told   map[Key]Entry
	inSlot map[int]Key
	pinned map[*Pins][]Key
}

func (m *model) addSpace(layout *Layout) {
	space := m.space(layout)
	m.spaces = append(m.spaces, space)
	// Bricks come in clusters, so that they share pages at every height.
	for range 12 {
		key := Key{Space: space, Level: m.random.IntN(len(layout.Levels))}
		bricks := key.Layout().Bricks
		for range 8 {
			for axis := range 3 {
				key.Index[axis] = (key.Index[axis] + m.random.IntN(1<<m.random.IntN(12))) % bricks[axis]
			}
			if _, known := m.told[key]; !known {
				m.keys, m.told[key] = append(m.keys, key), Entry{Range: brick.Unknown}
			}
		}
	}
}

func (m *model) some(count int) []Key {
	keys := make([]Key, 1+m.random.IntN(count))
	for i := range keys {
		keys[i] = m.keys[m.random.IntN(len(m.keys))]
	}
	return keys
}

func (m *model) update() {
	m.collect(Grant{Hold: 6, KeepFrom: m.Tick() + 1})
	var updates []Update
	for _, key := range m.some(10) {
		value := float32(m.random.IntN(100))
		entry := Entry{State: Empty, Range: brick.Only(value)}
		if slot, ok := m.pool.Take(); ok {
			for _, keys := range m.pinned {
				for _, held := range keys {
					if m.told[held].State == Mapped && m.told[held].Slot == slot && m.inSlot[slot] == held {
						m.t.Fatalf("slot %d was granted while %v was pinned in it", slot, held)
					}
				}
			}
			entry, m.inSlot[slot] = Entry{Mapped, slot, brick.Range{Low: value, High: value + 5}}, key
		} else if m.random.IntN(4) == 0 {
			entry = Entry{Range: brick.Unknown}
		}
		updates, m.told[key] = append(updates, Update{Key: key, Entry: entry}), entry
	}
	m.Apply(updates)
	last := updates[len(updates)-1]
	if entries, _ := m.use(0, last.Key); entries[0] != last.Entry {
		m.t.Fatalf("%v is %+v right after it was set to %+v", last.Key, entries[0], last.Entry)
	}
}

func (m *model) pinOrRelease() {
	for pins := range m.pinned {
		pins.Release()
		delete(m.pinned, pins)
		return
	}
	keys := m.some(5)
	var requests []Request
	for _, key := range keys {
		requests = append(requests, Request{Key: key})
	}
	pins := m.Pin(requests)
	m.collect(Grant{})
	m.pinned[pins] = nil
	for i, key := range keys {
		if pins.Entry(i).State == Mapped {
			m.pinned[pins] = append(m.pinned[pins], key)
		}
	}
}

func (m *model) replaceSpace() {
	old := m.spaces[0]
	m.Drop(old)
	m.spaces, m.keys = m.spaces[1:], m.keys[:0]
	for key := range m.told {
		if key.Space == old {
			delete(m.told, key)
		}
	}
	for key := range m.told {
		m.keys = append(m.keys, key)
	}
	slices.SortFunc(m.keys, func(a, b Key) int { return Request{Key: a}.Compare(Request{Key: b}) })
	m.addSpace(old.Layout)
}

func (m *model) checkEntries() {
	entries, report := m.use(1, m.keys...)
	requested := map[Key]bool{}
	for _, request := range report.Requests {
		requested[request.Key] = true
	}
	for i, got := range entries {
		key := m.keys[i]
		want := m.told[key]
		switch {
		case got.State != Unmapped && got != want:
			m.t.Fatalf("%v is %+v, and was set to %+v", key, got, want)
		case got.State == Mapped && m.inSlot[got.Slot] != key:
			m.t.Fatalf("%v is mapped to slot %d, which holds %v", key, got.Slot, m.inSlot[got.Slot])
		case got.Range.Union(want.Range) != got.Range:
			m.t.Fatalf("the range %v of %v does not bound %v", got.Range, key, want.Range)
		case requested[key] != (got.State == Unmapped):
			m.t.Fatalf("%v is %+v, and requested is %t", key, got, requested[key])
		}
	}
}

// checkStructure reads the table: links and back links must match, and each list must hold each of its items once.
func (m *model) checkStructure() {
	m.collect(Grant{})
	table := make([]int32, m.table.Words())
	m.stream.Read(m.table, 0, table)
	if err := m.stream.Fence().Wait(); err != nil {
		m.t.Fatal(err)
	}
	layout := m.params.Table
	owner := func(item int32) int32 { return table[layout.Items+item*kernels.ItemWords+kernels.ItemOwner] }
	reached := map[int32]bool{}
	var walk func(first, count int32)
	walk = func(first, count int32) {
		for entry := first; entry < first+count; entry++ {
			item := table[entry*kernels.EntryWords+kernels.EntryLink]
			if item < 0 {
				continue
			}
			if reached[item] || owner(item) != entry {
				m.t.Fatalf("entry %d links to item %d, whose owner is %d", entry, item, owner(item))
			}
			reached[item] = true
			if item < layout.Pages {
				walk(layout.FirstPageEntry+item*kernels.PageEntries, kernels.PageEntries)
			}
		}
	}
	for _, space := range m.spaces {
		walk(space.Directory, int32(space.Entries))
	}
	held := 0
	for _, l := range []list{m.pages, m.pool.list} {
		listed := map[int32]bool{}
		for _, item := range table[l.order:][:l.count] {
			if listed[item] || item < l.first || item >= l.first+l.count {
				m.t.Fatalf("list %d holds item %d twice, or wrongly", l.number, item)
			}
			listed[item] = true
			if owner(item) >= 0 && !reached[item] {
				m.t.Fatalf("item %d is an orphan", item)
			}
			if owner(item) == kernels.OwnerHost {
				held++
			}
		}
	}
	if held != m.pool.Granted() {
		m.t.Fatalf("the device has granted %d slots, and the host holds %d", held, m.pool.Granted())
	}
}

func TestThePageTableAgreesWithAModel(t *testing.T) {
	var levels []volume.Level
	for _, size := range []volume.Vec{{100000, 70000, 9000}, {3000, 2100, 1100}, {70, 50, 33}} {
		levels = append(levels, volume.Level{Size: size})
	}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		for seed, pages := range []int{8, 24, 300} {
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				m := &model{
					fixture: newFixture(t, dev, pages, 40), random: rand.New(rand.NewPCG(uint64(seed), 0)),
					told: map[Key]Entry{}, inSlot: map[int]Key{}, pinned: map[*Pins][]Key{},
				}
				m.addSpace(NewLayout(brick.For(levels[0].Size), levels))
				m.addSpace(NewLayout(brick.Tile(1), levels))
				steps := []func(){m.update, m.update, m.update, m.update, m.pinOrRelease, m.checkEntries, m.checkStructure}
				for step := range 100 {
					if steps[m.random.IntN(len(steps))](); step%40 == 39 {
						m.replaceSpace()
					}
				}
				m.checkEntries()
				m.checkStructure()
			})
		}
	})
}
