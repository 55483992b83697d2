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
	// maxStagedBytes bounds the bricks that are loaded and not yet released.
	maxStagedBytes = 24 << 20
	// minBatch is how many bricks repay the cost of a tick.
	minBatch = 64
)

// Stats are the loader's counts.
type Stats struct {
	// Pending bricks are wanted now and have not been released. Idle ones are expected or abandoned.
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

	// mutex guards all fields below.
	mutex   sync.Mutex
	closed  bool
	origins map[*vm.Space]*Origin

	// backlog has the wanted bricks that have not started, and idle the expected ones. No brick of the backlog is in
	// loads. Requests from before the tick horizon no longer stand.
	backlog vm.Backlog
	idle    []vm.Key
	horizon int32
	// newRequests keeps its memory from one Want to the next.
	newRequests []vm.Request

	// loads has each brick from its start to its release, and done those of them that wait to be taken.
	loads       map[vm.Key]load
	done        []*Brick
	cancelTimer *time.Timer
	failures    failures
	summaries   summaries
	// regionChanges counts the calls of OutdateRegions.
	regionChanges int

	// Of the started workers, some are running a load, and of those some are computing rather than waiting for a store.
	// The others wait on wake. No load starts while computing has reached cores.
	started, running, computing int
	cores                       int
	wake                        sync.Cond
	// occupied has the cluster of each worker that is in one.
	occupied []cluster

	// Staged bricks are loaded, in memory of the loader's own, and not yet released.
	stagedBytes, stagedBricks int
	spareBricks               []*Brick
	spareContent              []content

	// finishedSinceTake counts the loads that have ended since the last Take, and signalledUrgent is set once Ready has
	// been signalled because of their number.
	finishedSinceTake int
	signalledUrgent   bool
	stats             Stats
}

// New returns a loader that keeps up to the given number of cores busy.
func New(cores int) *Loader {
	l := &Loader{
		cores: cores, ready: make(chan struct{}, 1),
		origins: map[*vm.Space]*Origin{}, loads: map[vm.Key]load{},
	}
	l.wake.L = &l.mutex
	l.cancelTimer = time.AfterFunc(time.Hour, func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.cancelAbandoned()
	})
	return l
}

// SetCores changes how many cores loading may keep busy.
func (l *Loader) SetCores(cores int) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.cores = cores
	l.wakeWorker()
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
	l.cancelTimer.Stop()
}

// Serve says where a space's bricks come from; nil ends that.
func (l *Loader) Serve(space *vm.Space, origin *Origin) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if origin == nil {
		delete(l.origins, space)
	} else {
		l.origins[space] = origin
	}
}

// Want adds the requests of a tick. Those that were last made before the tick horizon are dropped or abandoned.
func (l *Loader) Want(requests []vm.Request, tick, horizon int32) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	now := time.Now()
	l.newRequests = l.newRequests[:0]
	for _, request := range requests {
		l.failures.noteRequest(request.Key, tick)
		if load, ok := l.loads[request.Key]; ok {
			load.priority = wanted
			load.tick, load.requestedAt = tick, now
			l.loads[request.Key] = load
		} else if !l.failures.holdsBack(request.Key) {
			l.newRequests = append(l.newRequests, request)
		}
	}
	l.horizon = horizon
	l.backlog.Update(l.newRequests, tick, horizon)
	// What is wanted now must not be loaded once more when its turn in the idle list comes.
	l.idle = slices.DeleteFunc(l.idle, func(key vm.Key) bool {
		_, started := l.loads[key]
		return started || l.backlog.Has(key)
	})
	l.abandonOldLoads()
	l.failures.expire()
	l.wakeWorker()
}

// Expect replaces the idle list with bricks that may be wanted soon, the likeliest first.
func (l *Loader) Expect(keys []vm.Key) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.idle = keys
	l.wakeWorker()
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
		b.Idle = load.priority != wanted
		if load.validity == outdated {
			b.vacate()
			b.Update = vm.Update{Key: b.Key, Entry: vm.Entry{Range: brick.Unknown}}
			b.Err = nil
		}
		if !accept(b) {
			kept = append(kept, b)
		}
	}
	l.done = kept
	l.finishedSinceTake, l.signalledUrgent = 0, false
}

// Release ends loads, once the page table has them or never will. Only then can they be requested again.
func (l *Loader) Release(bricks []*Brick) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, b := range bricks {
		l.release(b)
	}
	l.wakeWorker()
}

func (l *Loader) release(b *Brick) {
	delete(l.loads, b.Key)
	b.vacate()
	if b.cells != nil {
		l.stagedBytes -= len(b.voxels)
		l.stagedBricks--
		l.spareContent = append(l.spareContent, b.content)
	}
	*b = Brick{}
	l.spareBricks = append(l.spareBricks, b)
}

// Stats returns the counts, and when the first failed brick may be tried again, if that is still to come.
func (l *Loader) Stats() (stats Stats, retry time.Time) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	stats = l.stats
	stats.Pending, stats.Idle = l.backlog.Len(), len(l.idle)
	stats.Loading = l.running + l.backlog.Len()
	stats.Urgent = l.urgent()
	for _, load := range l.loads {
		if load.priority == wanted {
			stats.Pending++
		} else {
			stats.Idle++
		}
	}
	stats.Failed, retry = l.failures.waiting(l.horizon)
	return stats, retry
}
