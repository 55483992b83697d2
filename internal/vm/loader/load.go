package loader

import (
	"time"

	"voxview/internal/vm"
)

// gracePeriod lets a load outlive its request a little, since a moving view often comes back to it.
const gracePeriod = 150 * time.Millisecond

// load is the state of one brick, from when a worker starts on it until it is released.
type load struct {
	// worker is set while the brick is being read. Afterwards the brick is among the loader's done, or with the taker.
	worker   *worker
	priority priority
	validity validity
	// tick and requestedAt are those of the last request. They are zero while the priority is expected.
	tick        int32
	requestedAt time.Time
}

// priority says who needs a load. A request makes any load wanted, and only a wanted one can be abandoned:
//
//	expected → wanted ⇄ abandoned
type priority int

const (
	// wanted loads were requested at the horizon or later.
	wanted priority = iota
	// expected loads came from the idle list, and no pass has asked for them yet. They run to their end.
	expected
	// abandoned loads were wanted before the horizon. They are cancelled once their grace period is over.
	abandoned
)

// validity says whether a load's outcome may be used. It never goes back to current.
type validity int

const (
	current validity = iota
	// outdated: the source changed after the load began. The brick is handed over as unknown, and so is requested again.
	outdated
)

// abandonOldLoads marks the loads that have not been requested since the horizon.
func (l *Loader) abandonOldLoads() {
	for key, load := range l.loads {
		if load.priority == wanted && load.tick < l.horizon {
			load.priority = abandoned
			l.loads[key] = load
		}
	}
	l.cancelAbandoned()
}

// cancelAbandoned cancels the abandoned loads whose grace period is over, and sets a timer for the others.
func (l *Loader) cancelAbandoned() {
	for _, load := range l.loads {
		if load.priority != abandoned || load.worker == nil {
			continue
		}
		if time.Since(load.requestedAt) >= gracePeriod {
			load.worker.cancel()
		} else {
			l.cancelTimer.Reset(gracePeriod / 4)
		}
	}
}

// Outdate says that bricks have changed at their source, so that nothing known or being read of them is used.
func (l *Loader) Outdate(keys []vm.Key) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, key := range keys {
		l.summaries.forget(key)
		delete(l.failures.bricks, key)
		l.outdateLoad(key)
	}
}

// OutdateRegions says that some bricks of a space have changed, so that loads which speak for a whole region around
// their brick are not used for it.
func (l *Loader) OutdateRegions(space *vm.Space) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.regionChanges++
	for _, b := range l.done {
		if b.Key.Space == space && b.Height > 0 {
			l.outdateLoad(b.Key)
		}
	}
}

func (l *Loader) outdateLoad(key vm.Key) {
	if load, ok := l.loads[key]; ok {
		load.validity = outdated
		l.loads[key] = load
	}
}
