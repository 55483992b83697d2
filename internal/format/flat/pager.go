package flat

import (
	"context"
	"slices"
	"sort"
	"sync"

	"voxview/internal/volume"
)

const (
	pageBytes = 1 << 20
	// ownBytes is the memory that a pager has without borrowing. The seek index gets a fifth of all, and pages the rest.
	ownBytes, indexFraction = 16 << 20, 5
	checkpointBytes         = 32 << 10
	// wholeBytes is the largest stream for which a pager borrows enough to keep all of it. A larger one must be decoded
	// again in parts anyway, so it gets only half as much.
	wholeBytes     = 256 << 20
	maxIdleCursors = 8
)

// pager gives random access to streams, in bounded memory. It decodes only when asked, a page at a time, from the
// nearest checkpoint or running decoder, and keeps recent pages. So early pages can be read while later ones are
// still being decoded, and once a stream is indexed its parts are decoded in parallel.
type pager struct {
	// lifetime, not a caller's context, governs reads from the files: one caller's giving up must not break a decoder
	// that others wait for.
	lifetime     context.Context
	cancel       context.CancelFunc
	decodedBytes int64

	mu       sync.Mutex
	span     int64 // minimum distance between checkpoints
	giveBack func()
	cache    *pageCache
	cursors  []*cursor // least recently used first
}

// cursor is a decoder at some position of a stream.
type cursor struct {
	stream   *stream
	from     *checkpoint
	decoder  *decoder // started on first use
	position int64
	busy     chan struct{} // not nil while it decodes a page, and closed after
}

func newPager(decodedBytes int64) *pager {
	p := &pager{decodedBytes: decodedBytes, cache: newPageCache(), giveBack: func() {}}
	p.grow(0, ownBytes)
	p.lifetime, p.cancel = context.WithCancel(context.Background())
	return p
}

// grow raises the pager's memory from one size to another, and divides it between the pages and the index.
func (p *pager) grow(from, to int64) {
	p.cache.room += (to - from) * (indexFraction - 1) / indexFraction
	p.span = max(2*pageBytes, p.decodedBytes/(to/indexFraction/checkpointBytes))
}

func (p *pager) borrowFrom(lender volume.Lender) {
	pages := p.decodedBytes + 2*pageBytes // for a header in the stream, and a page that is not full
	if p.decodedBytes > wholeBytes {
		pages = wholeBytes / 2
	}
	granted, giveBack := lender.Borrow(max(pages*indexFraction/(indexFraction-1)-ownBytes, 0))
	p.mu.Lock()
	defer p.mu.Unlock()
	p.giveBack = giveBack
	p.grow(ownBytes, ownBytes+granted)
}

func (p *pager) close() error {
	p.cancel()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cursors = nil
	p.giveBack()
	return p.cache.close()
}

func (p *pager) readAt(ctx context.Context, s *stream, dst []byte, offset int64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(dst) > 0 {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		if err := p.lifetime.Err(); err != nil {
			return err
		}
		within := offset % pageBytes
		piece := dst[:min(int64(len(dst)), pageBytes-within)]
		if p.cache.read(pageKey{s, offset - within}, piece, within) {
			dst, offset = dst[len(piece):], offset+int64(len(piece))
		} else if err := p.decodeTowards(ctx, s, offset-within); err != nil {
			return err
		}
	}
	return nil
}

// decodeTowards decodes the next page on the way to the one at an offset, or waits for the goroutine that is doing so.
// It releases the lock meanwhile.
func (p *pager) decodeTowards(ctx context.Context, s *stream, offset int64) error {
	if s.fault != nil && offset >= s.faultAt {
		return s.fault
	}
	c := p.nearestCursor(s, offset)
	if busy := c.busy; busy != nil {
		p.mu.Unlock()
		defer p.mu.Lock()
		select {
		case <-busy:
		case <-ctx.Done():
		}
		return nil
	}
	c.busy = make(chan struct{})
	start := c.position
	page := p.cache.buffer(min(pageBytes-start%pageBytes, s.length-start))
	due := p.nextCheckpoint(s)
	p.mu.Unlock()
	err := c.decode(p.lifetime, page, due)
	p.mu.Lock()
	close(c.busy)
	c.busy = nil
	c.position = start + int64(len(page))
	p.release(c, err == nil && c.position < s.length)
	if err != nil {
		// Damage is remembered, so that it is not decoded again. A store's failure may be transient.
		if c.decoder != nil && c.decoder.input.Failure == nil {
			s.fault, s.faultAt = err, start-start%pageBytes
		}
		return err
	}
	p.addCheckpoint(s, c.decoder.inflater)
	p.cache.add(pageKey{s, start}, page)
	return nil
}

func (c *cursor) decode(ctx context.Context, page []byte, checkpointDue int64) (err error) {
	if c.decoder == nil {
		if c.decoder, err = c.stream.decode(ctx, c.from, inputBytes); err != nil {
			return err
		}
	}
	if c.decoder.inflater != nil {
		c.decoder.inflater.due = checkpointDue
	}
	return c.stream.fill(c.decoder, page, c.position)
}

// addCheckpoint extends the index with a decoder's latest checkpoint, unless another decoder has got there first.
func (p *pager) addCheckpoint(s *stream, z *inflater) {
	if z == nil || z.noted == nil {
		return
	}
	if z.noted.UncompressedOffset >= p.nextCheckpoint(s) {
		s.checkpoints = append(s.checkpoints, z.noted)
	}
}

// nextCheckpoint is the offset from which the index wants its next entry.
func (p *pager) nextCheckpoint(s *stream) int64 {
	if len(s.checkpoints) == 0 {
		return p.span
	}
	return s.checkpoints[len(s.checkpoints)-1].UncompressedOffset + p.span
}

// nearestCursor is the closest one before an offset. It is new if a checkpoint is nearer than any.
func (p *pager) nearestCursor(s *stream, offset int64) *cursor {
	fresh := &cursor{stream: s}
	after := sort.Search(len(s.checkpoints), func(i int) bool { return s.checkpoints[i].UncompressedOffset > offset })
	if after > 0 {
		fresh.from = s.checkpoints[after-1]
		fresh.position = fresh.from.UncompressedOffset
	}
	nearest := fresh
	for _, c := range p.cursors {
		if c.stream == s && c.position <= offset && c.position >= nearest.position {
			nearest = c
		}
	}
	if nearest == fresh {
		p.cursors = append(p.cursors, fresh)
	}
	return nearest
}

// release drops a cursor, or keeps it as the most recently used and drops the oldest idle one if there are too many.
func (p *pager) release(c *cursor, keep bool) {
	p.cursors = slices.DeleteFunc(p.cursors, func(other *cursor) bool { return other == c })
	if !keep {
		return
	}
	p.cursors = append(p.cursors, c)
	isIdle := func(c *cursor) bool { return c.busy == nil }
	idle := 0
	for _, c := range p.cursors {
		if isIdle(c) {
			idle++
		}
	}
	if idle > maxIdleCursors {
		oldest := slices.IndexFunc(p.cursors, isIdle)
		p.cursors = slices.Delete(p.cursors, oldest, oldest+1)
	}
}
