package store

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// readaheadInFlight is how many requests for readahead a remote store sends at once. Where each chunk is a file,
	// nothing but this number shortens the wait.
	readaheadInFlight = 192
	// A read on demand waits briefly for neighbours to merge with. Readahead comes in bursts of a thousand reads, and
	// waits for the burst to end.
	onDemandWindow      = time.Millisecond
	readaheadWindow     = 2 * time.Millisecond
	maxReadaheadWindows = 100
)

type (
	readaheadKey    struct{}
	announcementKey struct{}
)

// Burst is a set of reads that are started together, each on a goroutine. A remote store holds back those that have
// reached it for the others, so that their ranges merge however the goroutines are scheduled. The zero value is ready.
type Burst struct{ coming atomic.Int64 }

type announcement struct {
	burst   *Burst
	arrived func()
}

// Announce returns the context for one of the burst's reads. Done must be called when it is over.
func (b *Burst) Announce(ctx context.Context) (_ context.Context, done func()) {
	b.coming.Add(1)
	done = sync.OnceFunc(func() { b.coming.Add(-1) })
	return context.WithValue(ctx, announcementKey{}, announcement{b, done}), done
}

// noteArrival says that a read has reached the store. It returns the read's burst, or nil.
func noteArrival(ctx context.Context) *Burst {
	announced, ok := ctx.Value(announcementKey{}).(announcement)
	if ok {
		announced.arrived()
	}
	return announced.burst
}

func (b *Burst) incomplete() bool { return b != nil && b.coming.Load() > 0 }

// AsReadahead returns a context for reads that nobody waits for yet. A remote store gives them connections of their own,
// so that other reads never queue behind them.
func AsReadahead(ctx context.Context) context.Context {
	return context.WithValue(ctx, readaheadKey{}, true)
}

// lane is the way to the server for requests of one priority.
type lane struct {
	slots  chan struct{} // a semaphore
	ranges merger
}

func (c *client) openLanes() {
	c.onDemand = lane{
		slots:  make(chan struct{}, RequestsInFlight),
		ranges: merger{fetch: c.readRange, window: onDemandWindow, maxWindows: 1},
	}
	// A merged read has a context of its own, which must be marked again.
	readAhead := func(ctx context.Context, key string, dst []byte, offset int64) error {
		return c.readRange(AsReadahead(ctx), key, dst, offset)
	}
	c.readahead = lane{
		slots:  make(chan struct{}, readaheadInFlight),
		ranges: merger{fetch: readAhead, window: readaheadWindow, maxWindows: maxReadaheadWindows},
	}
}

func (c *client) laneFor(ctx context.Context) *lane {
	if ctx.Value(readaheadKey{}) != nil {
		return &c.readahead
	}
	return &c.onDemand
}
