package vm

import (
	"slices"
	"testing"

	"voxview/internal/device"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

type fixture struct {
	*Cache
	t    *testing.T
	pool *Pool
}

func newFixture(t *testing.T, dev device.Device, pages, slots int) *fixture {
	t.Helper()
	stream, err := dev.NewStream(device.Urgent)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stream.Close)
	shape := device.PoolShape{Format: device.Uint8, Slot: volume.Vec{2, 2, 1}, Slots: slots}
	cache, err := New(dev, stream, Config{Spaces: 3, SpaceEntries: 2048, Pages: pages, Pools: []device.PoolShape{shape}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cache.Close)
	pool, err := cache.Pool(0)
	if err != nil {
		t.Fatal(err)
	}
	return &fixture{cache, t, pool}
}

func (f *fixture) space(layout *Layout) *Space {
	space, err := f.NewSpace(layout, f.pool)
	if err != nil {
		f.t.Fatal(err)
	}
	return space
}

func (f *fixture) collect(grant Grant) Report {
	report, err := f.Collect([kernels.MaxPools]Grant{grant})
	if err != nil {
		f.t.Fatal(err)
	}
	return report
}

// use uses bricks as a client would.
func (f *fixture) use(demand int, keys ...Key) ([]Entry, Report) {
	var requests []Request
	for _, key := range keys {
		requests = append(requests, Request{key, demand})
	}
	pins := f.Pin(requests)
	pins.Release()
	report := f.collect(Grant{})
	entries := make([]Entry, len(keys))
	for i := range entries {
		entries[i] = pins.Entry(i)
	}
	return entries, report
}

func (f *fixture) load(keys ...Key) {
	f.collect(Grant{Hold: len(keys), KeepFrom: f.Tick()})
	var updates []Update
	for _, key := range keys {
		slot, ok := f.pool.Take()
		if !ok {
			f.t.Fatal("no slot was granted")
		}
		updates = append(updates, Update{Key: key, Entry: Entry{Mapped, slot, brick.Range{Low: 1, High: 2}}})
	}
	f.Apply(updates)
}

func (f *fixture) states(keys ...Key) []State {
	entries, _ := f.use(0, keys...)
	states := make([]State, len(keys))
	for i, entry := range entries {
		states[i] = entry.State
	}
	return states
}

func hugeLayout() *Layout {
	size := volume.Vec{131072, 131072, 131072}
	return NewLayout(brick.For(size), []volume.Level{{Size: size}})
}

// The paper finds the voxel at level 0, position 1/8, 1/4, 0 at 3, 1, 0 in its data cache, whichever the hierarchy.
func TestFigure4OfThePaper(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		for depth := range 2 {
			f := newFixture(t, dev, 4, 4)
			space := f.space(figure4(depth))
			core, voxel := space.Shape.Core(), volume.Vec{1, 1, 0}
			key, other := Key{space, 0, voxel.Div(core)}, Key{space, 1, volume.Vec{1, 0, 0}}
			f.load(other, key)

			entries, _ := f.use(0, key, Key{space, 0, volume.Vec{0, 1, 0}})
			inCache := volume.Vec{entries[0].Slot * core[0], 0, 0}.Add(voxel.Sub(key.Index.Mul(core)))
			if root := key.Layout().RootEntry(key.Index); root != 0 || entries[0].State != Mapped || inCache != (volume.Vec{3, 1, 0}) {
				t.Errorf("%d page levels: directory entry %d leads to %+v, so to %v", depth, root, entries[0], inCache)
			}
			if entries[1].State != Unmapped {
				t.Errorf("%d page levels: the brick below is %+v", depth, entries[1])
			}
		}
	})
}

func TestTheLeastRecentlyUsedGoFirst(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		const slots = 4500 // more than one group of blocks in the sort
		f := newFixture(t, dev, 64, slots)
		space := f.space(hugeLayout())
		var keys []Key
		for index := range (volume.Box{Max: volume.Vec{15, 15, 20}}).Cells() {
			keys = append(keys, Key{space, 0, index})
		}
		keys = keys[:f.pool.Slots()]
		for part := range slices.Chunk(keys, 500) {
			f.load(part...)
		}
		f.collect(Grant{})
		for part := range slices.Chunk(keys[2:], MaxPins) {
			f.use(0, part...)
		}
		f.use(0, keys[2:1000]...)

		// Oldest are now the first two, then the rest of the first run that was used.
		f.collect(Grant{Hold: 2 + 26, KeepFrom: f.Tick()})
		states := f.states(keys[:MaxPins]...)
		states = append(states, f.states(keys[MaxPins:2*MaxPins]...)...)
		for i, state := range states {
			if evicted := i < 2 || (i >= 1000 && i < 1026); evicted != (state == Unmapped) {
				t.Fatalf("brick %d has state %d", i, state)
			}
		}
	})
}

func TestBricksInUseOrPinnedAreNotGranted(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		f := newFixture(t, dev, 8, 2)
		space := f.space(hugeLayout())
		keys := []Key{{space, 0, volume.Vec{}}, {space, 0, volume.Vec{1, 0, 0}}}
		f.load(keys...)
		f.collect(Grant{})
		since := f.Tick()
		f.use(0, keys[1])
		f.collect(Grant{Hold: 2, KeepFrom: since})
		if states := f.states(keys...); f.pool.Granted() != 1 || !slices.Equal(states, []State{Unmapped, Mapped}) {
			t.Errorf("%d granted, states %v", f.pool.Granted(), states)
		}
		pins := f.Pin([]Request{{Key: keys[1]}})
		f.collect(Grant{Hold: 2, KeepFrom: f.Tick() + 1})
		if f.pool.Granted() != 1 {
			t.Error("a pinned brick was evicted")
		}
		pins.Release()
		f.collect(Grant{Hold: 2, KeepFrom: f.Tick() + 1})
		if f.pool.Granted() != 2 {
			t.Error("a released brick was not evicted")
		}
	})
}

func TestRequestsAreUniqueRankedAndBounded(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		f := newFixture(t, dev, 8, 2)
		space := f.space(hugeLayout())
		var crowd []Request
		for index := range (volume.Box{Min: volume.Vec{4000, 4000, 4000}, Max: volume.Vec{4016, 4016, 4008}}).Cells() {
			crowd = append(crowd, Request{Key{space, 0, index}, 1})
		}
		favourite, second := crowd[1500].Key, crowd[3].Key
		for part := range slices.Chunk(crowd, MaxPins) {
			f.Pin(part).Release()
		}
		f.Pin([]Request{{second, 40}, {favourite, 30}, {favourite, 30}}).Release()

		report := f.collect(Grant{})
		if report.Missed != len(crowd) || len(report.Requests) != kernels.RequestListSize {
			t.Fatalf("%d missed and %d listed, of %d", report.Missed, len(report.Requests), len(crowd))
		}
		if !slices.Equal(report.Requests[:2], []Request{{favourite, 61}, {second, 41}}) {
			t.Errorf("the list starts %v", report.Requests[:2])
		}
		if len(slices.Compact(report.Requests)) != kernels.RequestListSize {
			t.Error("a brick is listed twice")
		}
		if again := f.collect(Grant{}); again.Missed != 0 {
			t.Errorf("%d requests outlived their tick", again.Missed)
		}
	})
}

func TestAnEvictedPageLeavesItsRangeAndNoOrphans(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		f := newFixture(t, dev, 2, 8)
		size := volume.Vec{300, 300, 300} // the far page holds 2×2×2 bricks
		space := f.space(NewLayout(brick.For(size), []volume.Level{{Size: size}}))
		corner := Key{space, 0, volume.Vec{9, 9, 9}}
		var updates []Update
		for index := range corner.Layout().Region(corner.Index, 1).Cells() {
			updates = append(updates, Update{Key: Key{space, 0, index}, Entry: Entry{State: Empty, Range: brick.Only(7)}})
		}
		f.Apply(updates)
		f.load(corner)
		f.load(Key{space, 0, volume.Vec{0, 0, 0}})
		f.load(Key{space, 0, volume.Vec{0, 0, 9}})

		entries, report := f.use(0, corner)
		if want := (Entry{Range: brick.Range{Low: 1, High: 7}}); entries[0] != want || report.Pools[0].Filled != 2 {
			t.Errorf("the corner is %+v, want %+v; %d slots are filled, want 2", entries[0], want, report.Pools[0].Filled)
		}
	})
}
