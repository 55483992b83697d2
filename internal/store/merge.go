package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxMergeGap is how many unwanted bytes may lie between merged ranges: about what a request's headers cost.
	maxMergeGap = 4 << 10
	// maxMergedBytes keeps one chunk from waiting long for the others.
	maxMergedBytes = 4 << 20
)

// merger turns concurrent reads of neighbouring ranges into one request.
type merger struct {
	fetch func(ctx context.Context, key string, dst []byte, offset int64) error
	// An object's reads are sent once none has been added for a window and their burst is complete, or after maxWindows.
	window     time.Duration
	maxWindows int

	mutex   sync.Mutex
	pending map[string][]*wantedRange
}

type wantedRange struct {
	ctx        context.Context
	start, end int64
	shared     chan *sharedRead // receives nil if the range has no neighbour
}

// sharedRead has memory of its own, so that a caller who gives up can have its buffer back at once.
type sharedRead struct {
	start int64
	done  chan struct{}
	data  []byte
	err   error
}

func (m *merger) read(ctx context.Context, key string, dst []byte, offset int64, expectNeighbours bool) error {
	if !expectNeighbours || len(dst) >= maxMergedBytes {
		return m.fetch(ctx, key, dst, offset)
	}
	wanted := &wantedRange{ctx, offset, offset + int64(len(dst)), make(chan *sharedRead, 1)}
	m.enqueue(key, wanted)
	if shared := <-wanted.shared; shared != nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-shared.done:
		}
		if shared.err == nil {
			copy(dst, shared.data[offset-shared.start:])
			return nil
		}
		if !errors.Is(shared.err, ErrShort) { // a neighbour may reach past the end, so a short read is tried again alone
			return shared.err
		}
	}
	return m.fetch(ctx, key, dst, offset)
}

func (m *merger) enqueue(key string, wanted *wantedRange) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.pending == nil {
		m.pending = map[string][]*wantedRange{}
	}
	m.pending[key] = append(m.pending[key], wanted)
	burst := noteArrival(wanted.ctx)
	if len(m.pending[key]) == 1 {
		go func() { m.dispatch(key, m.collect(key, burst)) }()
	}
}

// collect waits for the reads of an object to stop coming, and takes them.
func (m *merger) collect(key string, burst *Burst) []*wantedRange {
	count := 1
	for windows := 1; ; windows++ {
		time.Sleep(m.window)
		m.mutex.Lock()
		ranges := m.pending[key]
		if (len(ranges) == count && !burst.incomplete()) || windows >= m.maxWindows {
			delete(m.pending, key)
			m.mutex.Unlock()
			return ranges
		}
		m.mutex.Unlock()
		count = len(ranges)
	}
}

func (m *merger) dispatch(key string, ranges []*wantedRange) {
	slices.SortFunc(ranges, func(a, b *wantedRange) int { return cmp.Compare(a.start, b.start) })
	for len(ranges) > 0 {
		count := 1
		start := ranges[0].start
		end := ranges[0].end
		for _, next := range ranges[1:] {
			if next.start > end+maxMergeGap || next.end-start > maxMergedBytes {
				break
			}
			end = max(end, next.end)
			count++
		}
		if count == 1 {
			ranges[0].shared <- nil
		} else {
			go m.share(key, ranges[:count], end)
		}
		ranges = ranges[count:]
	}
}

// share fetches for several callers, for as long as any of them still waits.
func (m *merger) share(key string, ranges []*wantedRange, end int64) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	shared := &sharedRead{start: ranges[0].start, done: make(chan struct{}), data: make([]byte, end-ranges[0].start)}
	var cancelled atomic.Int64
	for _, wanted := range ranges {
		wanted.shared <- shared
		stop := context.AfterFunc(wanted.ctx, func() {
			if cancelled.Add(1) == int64(len(ranges)) {
				cancel()
			}
		})
		defer stop()
	}
	shared.err = m.fetch(ctx, key, shared.data, shared.start)
	close(shared.done)
}
