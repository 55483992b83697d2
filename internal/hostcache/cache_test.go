package hostcache

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"voxview/internal/volume"
)

// loader makes chunks of Time bytes that start and end with the byte Channel.
type loader struct {
	loads   atomic.Int64
	uniform bool
	during  func(ctx context.Context) error
}

func (l *loader) Load(ctx context.Context, region volume.Region, chunk *Chunk) error {
	l.loads.Add(1)
	data, err := chunk.Allocate(ctx, region.Time)
	if err != nil {
		return err
	}
	data[0], data[len(data)-1] = byte(region.Channel), byte(region.Channel)
	if l.uniform {
		chunk.SetUniform(data[:1])
	}
	if l.during != nil {
		return l.during(ctx)
	}
	return nil
}

func (l *loader) key(id, size int) Key { return Key{l, volume.Region{Channel: id, Time: size}} }

func touch(ctx context.Context, cache *Cache, key Key) error {
	chunk, err := cache.Get(ctx, key)
	if err != nil {
		return err
	}
	defer chunk.Release()
	if data, uniform := chunk.Data(); data[0] != byte(key.Channel) || !uniform && data[key.Time-1] != data[0] {
		return errors.New("the chunk holds another's data")
	}
	return nil
}

func mustTouch(t *testing.T, cache *Cache, key Key) {
	if err := touch(t.Context(), cache, key); err != nil {
		t.Error(err)
	}
}

func TestLeastRecentlyUsedGoesFirst(t *testing.T) {
	cache, l := New(3*(1024+recordBytes)), &loader{}
	for _, id := range []int{1, 2, 3, 1, 4, 1, 3, 2} {
		mustTouch(t, cache, l.key(id, 1024))
	}
	want := Stats{Hits: 3, Misses: 5, Evictions: 2, BytesRead: 5 * 1024, BytesHeld: cache.stats.Budget, Budget: cache.stats.Budget, Chunks: 3}
	if got := cache.Stats(); got != want || cache.Peek(l.key(4, 1024)) != nil {
		t.Errorf("got %+v, want %+v without chunk 4", got, want)
	}
}

func TestBudgetHoldsUnderLoad(t *testing.T) {
	const largest = 8192
	for _, budget := range []int64{0, 5000, 40000} {
		cache := New(budget)
		check := func(context.Context) error {
			runtime.Gosched()
			if held := cache.Stats().BytesHeld; held > max(budget, largest+recordBytes) {
				t.Errorf("%d bytes held with a budget of %d", held, budget)
			}
			return nil
		}
		loaders := []*loader{{during: check}, {during: check, uniform: true}}
		var group sync.WaitGroup
		for worker := range 8 {
			group.Go(func() {
				random := rand.New(rand.NewPCG(1, uint64(worker)))
				for range 500 {
					id := random.IntN(40)
					mustTouch(t, cache, loaders[id%2].key(id, largest>>(id%5)))
					if id == 0 {
						cache.Drop(func(key Key) bool { return key.Channel%3 == 0 })
					}
				}
			})
		}
		group.Wait()
		cache.Drop(func(Key) bool { return true })
		for cache.discardSpare() {
		}
		if cache.inUse != 0 || cache.stats.BytesHeld != 0 {
			t.Errorf("an empty cache counts %d bytes in use and %d held", cache.inUse, cache.stats.BytesHeld)
		}
	}
}

func TestWaitersShareALoadAndOutliveItsCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache, proceed := New(1<<20), make(chan struct{})
		l := &loader{during: func(ctx context.Context) error {
			select {
			case <-proceed:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}}
		ctx, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() {
				if err := touch(ctx, cache, l.key(1, 64)); !errors.Is(err, context.Canceled) {
					t.Errorf("a cancelled caller got %v", err)
				}
			})
			synctest.Wait()
		}
		for range 5 {
			group.Go(func() { mustTouch(t, cache, l.key(1, 64)) })
		}
		synctest.Wait()
		cancel()
		synctest.Wait()
		close(proceed)
		group.Wait()
		if loads := l.loads.Load(); loads != 2 {
			t.Errorf("%d loads; want the cancelled one and one more", loads)
		}
	})
}

func TestFailuresAreNotCached(t *testing.T) {
	cache, l := New(1<<20), &loader{}
	for _, fail := range []func(context.Context) error{
		func(context.Context) error { return errors.New("broken") },
		func(context.Context) error { panic("broken") },
	} {
		l.during = fail
		if err := touch(t.Context(), cache, l.key(1, 64)); err == nil || !strings.Contains(err.Error(), "broken") {
			t.Errorf("got %v", err)
		}
	}
	l.during = nil
	mustTouch(t, cache, l.key(1, 64))
}

func TestUniformChunksKeepNoBuffer(t *testing.T) {
	cache, l := New(2<<20), &loader{uniform: true}
	for id := range 2000 {
		mustTouch(t, cache, l.key(id%1000, 1<<20))
	}
	if loads := l.loads.Load(); loads != 1000 {
		t.Errorf("1000 chunks took %d loads", loads)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	cache, l, id := New(100<<10), &loader{}, 0
	miss := func() { id++; mustTouch(t, cache, l.key(id, 4096)) }
	for range 200 {
		miss()
	}
	if allocations := testing.AllocsPerRun(500, miss); allocations != 0 {
		t.Errorf("%v allocations per miss", allocations)
	}
}

func TestAChunkThatIsLoadingNeedNotBeWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache, proceed := New(1<<20), make(chan struct{})
		l := &loader{during: func(context.Context) error { <-proceed; return nil }}
		go mustTouch(t, cache, l.key(1, 64))
		synctest.Wait()
		if chunk, err := cache.GetUnlessLoading(t.Context(), l.key(1, 64)); chunk != nil || err != nil {
			t.Errorf("during the load, got %v and %v", chunk, err)
		}
		close(proceed)
		synctest.Wait()
		for id := 1; id <= 2; id++ {
			if chunk, err := cache.GetUnlessLoading(t.Context(), l.key(id, 64)); chunk == nil || l.loads.Load() != int64(id) {
				t.Errorf("chunk %d: %v, after %d loads", id, err, l.loads.Load())
			}
		}
	})
}
