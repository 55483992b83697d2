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
	left := g.missing[:0]
	for done, n := range g.missing {
		if rest := g.missing[done:]; len(rest) > 1 && !g.level.quick.Load() {
			return g.helpers.fetch(ctx, g, append(left, rest...))
		}
		start := time.Now()
		switch chunk, err := g.level.cache.GetUnlessLoading(ctx, g.key(n)); {
		case err != nil:
			return err
		case chunk == nil:
			left = append(left, n)
		default:
			g.takeTimed(n, chunk, start)
		}
	}
	if len(left) > 1 && !g.level.quick.Load() {
		return g.helpers.fetch(ctx, g, left)
	}
	for _, n := range left {
		chunk, err := g.level.cache.Get(ctx, g.key(n))
		if err != nil {
			return err
		}
		g.take(n, chunk)
	}
	return nil
}

func (g *gathering) takeTimed(n int, chunk *hostcache.Chunk, asked time.Time) {
	g.level.quick.Store(time.Since(asked) < slowChunk)
	g.take(n, chunk)
}

// helpers are goroutines that fetch the chunks of one read together. Their state is reused, since chunks that are slow
// to decode call for them all the time.
type helpers struct {
	// start is work, made once.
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

func newHelpers() *helpers {
	h := new(helpers)
	h.start = h.work
	return h
}

func (h *helpers) fetch(ctx context.Context, g *gathering, missing []int) error {
	h.ctx, h.gathering, h.missing = ctx, g, missing
	if g.level.remote {
		// One failure should not wait for the others' retries.
		h.ctx, h.cancel = context.WithCancel(ctx)
		defer h.cancel()
	}
	for helper := range min(len(missing), maxFetches) {
		// Chunks may be slow because they take long to decode, and then more goroutines only crowd others out.
		for helper > 0 && int(h.taken.Load()) < len(missing) && !h.failed.Load() && parallel.Crowded() {
			time.Sleep(time.Millisecond)
		}
		h.group.Add(1)
		go h.start()
		runtime.Gosched() // a helper that only waits has then begun to, and crowds nobody
	}
	h.group.Wait()
	err := h.err
	*h = helpers{start: h.start}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (h *helpers) work() {
	defer h.group.Done()
	g := h.gathering
	for n := int(h.taken.Add(1)); n <= len(h.missing) && !h.failed.Load(); n = int(h.taken.Add(1)) {
		start := time.Now()
		chunk, err := g.level.cache.Get(h.ctx, g.key(h.missing[n-1]))
		if err == nil {
			g.takeTimed(h.missing[n-1], chunk, start)
		} else if !h.failed.Swap(true) {
			if h.err = err; h.cancel != nil {
				h.cancel()
			}
		}
	}
}
