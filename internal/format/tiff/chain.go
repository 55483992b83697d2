package tiff

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
)

var errNoPage = errors.New("the file has no such page")

// chain is the part of a file's list of directories that has been followed so far.
type chain struct {
	mutex   sync.Mutex
	offsets []uint64
	next    uint64 // 0 at the end
	// openEnded is for writers that link each directory to the next before they have written that.
	openEnded bool
}

// page returns page n, counted from 0, or errNoPage.
func (f *file) page(ctx context.Context, n int) (*page, error) {
	var p *page
	offset, err := f.pageOffset(ctx, n)
	if err == nil {
		p, err = f.pageAt(ctx, offset)
	}
	if err != nil {
		return nil, fmt.Errorf("page %d: %w", n+1, err)
	}
	p.number = n
	return p, nil
}

// pages yields every page in order, or ends with an error.
func (f *file) pages(ctx context.Context) iter.Seq2[*page, error] {
	return func(yield func(*page, error) bool) {
		for n := 0; ; n++ {
			p, err := f.page(ctx, n)
			if errors.Is(err, errNoPage) || !yield(p, err) || err != nil {
				return
			}
		}
	}
}

// countPages counts no further than limit.
func (f *file) countPages(ctx context.Context, limit int) (int, error) {
	_, err := f.pageOffset(ctx, limit-1)
	if err == nil {
		return limit, nil
	}
	f.chain.mutex.Lock()
	defer f.chain.mutex.Unlock()
	count := len(f.chain.offsets)
	if !errors.Is(err, errNoPage) {
		return 0, fmt.Errorf("page %d: %w", count+1, err)
	}
	return count, nil
}

// isUnwritten reports whether an offset is the file's very end, or lies in space that was reserved and not filled.
func (f *file) isUnwritten(ctx context.Context, offset uint64) bool {
	if offset == uint64(f.size) {
		return true
	}
	tagCount, err := f.metadata(ctx, offset, uint64(f.wordBytes))
	return err == nil && f.unsigned(tagCount) == 0
}

func (f *file) pageOffset(ctx context.Context, n int) (uint64, error) {
	c := &f.chain
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for len(c.offsets) <= n {
		switch count := len(c.offsets); {
		case c.next == 0 || c.openEnded && f.isUnwritten(ctx, c.next):
			return 0, fmt.Errorf("%w, only %d", errNoPage, count)
		case count == MaxPages:
			return 0, fmt.Errorf("the file has over %d pages, which is the limit", MaxPages)
		case count > 0 && c.next == c.offsets[count/2]:
			// Floyd's cycle detection: in a loop, the nth offset sooner or later equals the one at half of n.
			return 0, errors.New("the list of pages runs in a circle, so the file is damaged")
		}
		f.readAhead(ctx)
		d, err := f.directoryAt(ctx, c.next)
		if err != nil {
			return 0, err
		}
		c.offsets = append(c.offsets, c.next)
		c.next = d.next
	}
	return c.offsets[n], nil
}

// readAhead fetches where the coming directories probably lie, since following them one request at a time would be slow
// on a remote store or a cold disk. A wrong guess or a failure costs only time.
func (f *file) readAhead(ctx context.Context) {
	const (
		denseStride    = 4 * blockBytes
		denseBytes     = 1 << 20
		directoryBytes = 512
		inFlight       = 64
	)
	offsets := f.chain.offsets
	next := f.chain.next
	size := uint64(f.size)
	count := uint64(len(offsets))
	if count < 3 || next <= offsets[count-1] || next >= size {
		return
	}
	end := min(next+directoryBytes, size-1)
	if f.cached(int64(next/blockBytes), int64(end/blockBytes)) != nil {
		return
	}
	switch stride := next - offsets[count-1]; {
	case stride <= denseStride:
		_, _ = f.metadata(ctx, next, min(4*count*stride, denseBytes, size-next))
	case stride == offsets[count-1]-offsets[count-2]:
		var group sync.WaitGroup
		limit := min(next+min(count, inFlight)*stride, size)
		for at := next; at < limit; at += stride {
			group.Go(func() { _, _ = f.metadata(ctx, at, min(directoryBytes, size-at)) })
		}
		group.Wait()
	}
}
