// Package loader turns a cache's misses into bricks, on goroutines of its own.
//
// A request waits in the backlog (rays want it now) or in the idle list (they may soon), is loaded by a worker, and is
// then handed over as a Brick until it is released. Requests that no pass repeats are dropped, or cancelled if they have
// started. Idle ones start only while nothing is wanted now.
package loader

import (
	"slices"
	"sync"
	"time"

	"voxview/internal/store"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
)

const (
	// maxWorkers is how many reads may wait for a slow store at once.
	maxWorkers = store.RequestsInFlight
	// stagingBytes bounds the bricks that are loaded and not yet released.
	stagingBytes = 24 << 20
	// worthTaking is how many bricks repay the cost of a tick.
	worthTaking = 64
	// grace lets a load outlive its request a little, since a moving view often comes back to it.
	grace = 150 * time.Millisecond
)

// Brick is the outcome of a load.
type Brick struct {
	// Update has its slot once Place has succeeded.
	vm.Update
	// Idle is set if nobody has needed the brick yet.
	Idle bool
	Err  error

	// A Mapped brick is either in its slot already, or staged with its content.
	inSlot bool
	content
}

// content is the memory of a brick that is being read, or is to be uploaded.
type content struct {
	voxels []byte
	// cells has an allocation of its own, since C may not be given memory that holds Go pointers.
	cells *brick.Cells
}

// Place brings a Mapped brick into a slot, which the caller must then map. It reports false if there is none.
func (b *Brick) Place(cache *vm.Cache) (placed bool) {
	pool := b.Key.Space.Pool
	if b.inSlot {
		b.inSlot = false
		pool.TakeFilled()
		return true
	}
	if b.Slot, placed = pool.Take(); placed {
		cache.Upload(pool, b.Slot, b.voxels, b.cells)
	}
	return placed
}

// vacate gives back a slot that was filled in vain.
func (b *Brick) vacate() {
	if b.inSlot {
		b.inSlot = false
		b.Key.Space.Pool.TakeFilled()
		b.Key.Space.Pool.GiveBack(b.Slot)
	}
}

// Stats are the loader's counts.
type Stats struct {
	// Pending bricks are wanted now and have not been released. Idle ones are only expected.
	Pending, Idle int
	// Loading bricks, of either kind, have yet to be finished by a worker.
	Loading int
	// Urgent is set if loading will soon stand still unless the finished bricks are taken.
	Urgent bool
	// Failed bricks are wanted, and wait to be tried again.
	Failed int
	// Read bricks came from their source, and Summarised ones from what was known of them.
	Read, Summarised, Cancelled int64
	// Worked is the sum of the times that loads have taken.
	Worked time.Duration
}

// Loader is safe for concurrent use. Only Close waits for a load.
type Loader struct {
	ready   chan struct{}
	workers sync.WaitGroup

	mutex   sync.Mutex
	wake    sync.Cond
	closed  bool
	cores   int
	origins map[*vm.Space]*Origin
	backlog vm.Backlog
	horizon int32
	idle    []vm.Key
	visited []site
	// fresh keeps its memory from one Want to the next.
	fresh []vm.Request
	// reaper cancels stale loads when their grace is over.
	reaper *time.Timer
	// loads are the bricks from their start to their release.
	loads        map[vm.Key]load
	done         []*Brick
	spare        []*Brick
	spareContent []content
	failures     failures
	summaries    summaries
	// finished counts the loads that have ended since the last Take.
	finished   int
	toldUrgent bool
	// changes counts the calls of OutdateRegions.
	changes int
	// running counts the workers with a load, and computing those that are not thought to be waiting for a store.
	started, running, computing int
	staged, stagedBricks        int
	stats                       Stats
}

type load struct {
	worker *worker // nil once it is done
	// A load that is not wanted now is idle. It is also stale if it once was wanted.
	idle, stale bool
	// outdated is set if the source changed after the load began.
	outdated bool
	tick     int32
	heard    time.Time
}

// New returns a loader that keeps up to the given number of cores busy.
func New(cores int) *Loader {
	l := &Loader{
		cores: cores, ready: make(chan struct{}, 1),
		origins: map[*vm.Space]*Origin{}, loads: map[vm.Key]load{},
	}
	l.wake.L = &l.mutex
	l.reaper = time.AfterFunc(time.Hour, func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.reap()
	})
	return l
}

// SetCores changes how many cores loading may keep busy.
func (l *Loader) SetCores(cores int) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.cores = cores
	l.stir()
}

// Close cancels all loads, and waits until no worker uses a reader.
func (l *Loader) Close() {
	l.mutex.Lock()
	l.closed = true
	for _, load := range l.loads {
		if load.worker != nil {
			load.worker.cancel()
		}
	}
	l.wake.Broadcast()
	l.mutex.Unlock()
	l.workers.Wait()
	l.reaper.Stop()
}

// Serve says where a space's bricks come from; nil ends that.
func (l *Loader) Serve(space *vm.Space, origin *Origin) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.origins[space] = origin; origin == nil {
		delete(l.origins, space)
	}
}

// Want adds the requests of a tick. What was last asked for before the tick horizon is stale.
func (l *Loader) Want(requests []vm.Request, tick, horizon int32) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	now := time.Now()
	l.fresh = l.fresh[:0]
	for _, request := range requests {
		l.failures.hear(request.Key, tick)
		if load, ok := l.loads[request.Key]; ok {
			load.idle, load.stale, load.tick, load.heard = false, false, tick, now
			l.loads[request.Key] = load
		} else if !l.failures.holdsBack(request.Key) {
			l.fresh = append(l.fresh, request)
		}
	}
	l.horizon = horizon
	l.backlog.Update(l.fresh, tick, horizon)
	// What is wanted now must not be loaded once more when its turn in the idle list comes.
	l.idle = slices.DeleteFunc(l.idle, func(key vm.Key) bool {
		_, started := l.loads[key]
		return started || l.backlog.Has(key)
	})
	for key, load := range l.loads {
		if !load.idle && load.tick < horizon {
			load.idle, load.stale = true, true
			l.loads[key] = load
		}
	}
	l.reap()
	l.failures.expire()
	l.stir()
}

// reap cancels the stale loads whose grace is over, and comes back for the others.
func (l *Loader) reap() {
	for _, load := range l.loads {
		switch {
		case !load.stale || load.worker == nil:
		case time.Since(load.heard) >= grace:
			load.worker.cancel()
		default:
			l.reaper.Reset(grace / 4)
		}
	}
}

// Expect replaces the idle list with bricks that may be wanted soon, the likeliest first.
func (l *Loader) Expect(keys []vm.Key) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.idle = keys
	l.stir()
}

// Outdate says that bricks have changed at their source, so that nothing known or being read of them is used.
func (l *Loader) Outdate(keys []vm.Key) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, key := range keys {
		l.summaries.forget(key)
		delete(l.failures.bricks, key)
		if load, ok := l.loads[key]; ok {
			load.outdated = true
			l.loads[key] = load
		}
	}
}

// Ready receives when Take has something new, and again once Stats has no Loading or is Urgent.
func (l *Loader) Ready() <-chan struct{} { return l.ready }

// Take offers each finished load in turn. The caller must release those that it accepts; the rest are offered again.
func (l *Loader) Take(accept func(*Brick) bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	kept := l.done[:0]
	for _, b := range l.done {
		load := l.loads[b.Key]
		if b.Idle = load.idle; load.outdated {
			b.vacate()
			b.Entry, b.Height, b.Err = vm.Entry{Range: brick.Unknown}, 0, nil
		}
		if !accept(b) {
			kept = append(kept, b)
		}
	}
	l.done, l.finished, l.toldUrgent = kept, 0, false
}

// Release ends loads, once the page table has them or never will. Only then can they be requested again.
func (l *Loader) Release(bricks []*Brick) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, b := range bricks {
		l.release(b)
	}
	l.stir()
}

func (l *Loader) release(b *Brick) {
	delete(l.loads, b.Key)
	b.vacate()
	if b.cells != nil {
		l.staged, l.stagedBricks = l.staged-len(b.voxels), l.stagedBricks-1
		l.spareContent = append(l.spareContent, b.content)
	}
	*b = Brick{}
	l.spare = append(l.spare, b)
}

// Stats returns the counts, and when the first failed brick may be tried again, if that is still to come.
func (l *Loader) Stats() (stats Stats, retry time.Time) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	stats = l.stats
	stats.Pending, stats.Idle = l.backlog.Len(), len(l.idle)
	stats.Loading, stats.Urgent = l.running+l.backlog.Len(), l.urgent()
	for _, load := range l.loads {
		if load.idle {
			stats.Idle++
		} else {
			stats.Pending++
		}
	}
	stats.Failed, retry = l.failures.waiting(l.horizon)
	return stats, retry
}
