package voxels

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/hostcache"
)

const (
	// slowChunk is the load time above which waiting for several chunks at once is worth goroutines.
	slowChunk = 3 * time.Millisecond
	// maxFetches is how many chunks of one region are loaded at once.
	maxFetches = 16
)

// fetchMissing leaves the chunks that others are loading until last, so that neighbouring reads share the work rather
// than wait for each other.
func (g *gathering) fetchMissing(ctx context.Context) error {
	deferred := g.missing[:0]
	for done, n := range g.missing {
		if rest := g.missing[done:]; len(rest) > 1 && !g.level.quick.Load() {
			return g.fetchers.fetch(ctx, g, append(deferred, rest...))
		}
		start := time.Now()
		chunk, err := g.level.cache.GetUnlessLoading(ctx, g.key(n))
		switch {
		case err != nil:
			return err
		case chunk == nil:
			deferred = append(deferred, n)
		default:
			g.takeTimed(n, chunk, start)
		}
	}
	if len(deferred) > 1 && !g.level.quick.Load() {
		return g.fetchers.fetch(ctx, g, deferred)
	}
	for _, n := range deferred {
		chunk, err := g.level.cache.Get(ctx, g.key(n))
		if err != nil {
			return err
		}
		g.take(n, chunk)
	}
	return nil
}

// takeTimed is take for a chunk that had to be loaded. It notes whether that was quick.
func (g *gathering) takeTimed(n int, chunk *hostcache.Chunk, asked time.Time) {
	g.level.quick.Store(time.Since(asked) < slowChunk)
	g.take(n, chunk)
}

// fetchers are goroutines that fetch the chunks of one read together. Their state is reused, since chunks that are slow
// to decode call for them all the time.
type fetchers struct {
	// start is the method value of work. It is kept, since making one allocates.
	start func()
	group sync.WaitGroup

	ctx       context.Context
	cancel    context.CancelFunc // nil unless the level is remote
	gathering *gathering
	missing   []int
	taken     atomic.Int64
	failed    atomic.Bool
	err       error // the first
}

func newFetchers() *fetchers {
	f := new(fetchers)
	f.start = f.work
	return f
}

func (f *fetchers) fetch(ctx context.Context, g *gathering, missing []int) error {
	f.ctx = ctx
	f.gathering, f.missing = g, missing
	if g.level.remote {
		// One failure should not wait for the others' retries.
		f.ctx, f.cancel = context.WithCancel(ctx)
		defer f.cancel()
	}
	for fetcher := range min(len(missing), maxFetches) {
		// Chunks may be slow because they take long to decode, and then more goroutines only take cores from others.
		for fetcher > 0 && int(f.taken.Load()) < len(missing) && !f.failed.Load() && parallel.Crowded() {
			time.Sleep(time.Millisecond)
		}
		f.group.Add(1)
		go f.start()
		runtime.Gosched() // lets it start its wait, after which it no longer counts as using a core
	}
	f.group.Wait()
	err := f.err
	*f = fetchers{start: f.start}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (f *fetchers) work() {
	defer f.group.Done()
	g := f.gathering
	for !f.failed.Load() {
		next := int(f.taken.Add(1)) - 1
		if next >= len(f.missing) {
			return
		}
		start := time.Now()
		chunk, err := g.level.cache.Get(f.ctx, g.key(f.missing[next]))
		if err != nil {
			f.fail(err)
			return
		}
		g.takeTimed(f.missing[next], chunk, start)
	}
}

// fail keeps the first error.
func (f *fetchers) fail(err error) {
	if f.failed.Swap(true) {
		return
	}
	f.err = err
	if f.cancel != nil {
		f.cancel()
	}
}
