// Package hostcache keeps decoded chunks in main memory, within a byte budget that many readers share.
package hostcache

import (
	"context"
	"fmt"
	"sync"

	"voxview/internal/volume"
)

// Key names a chunk by the reader that owns it and the voxels that it holds.
type Key struct {
	Owner Loader
	volume.Region
}

// Loader makes the chunks that are missing. It must be comparable, as a pointer is.
type Loader interface {
	// Load calls chunk.Allocate once and fills the buffer. If it needs other chunks, it gets and releases them first.
	// A chunk that is one value throughout is finished with chunk.SetUniform.
	Load(ctx context.Context, region volume.Region, chunk *Chunk) error
}

// Stats counts what a cache has done since it was made.
type Stats struct {
	Hits, Misses, Evictions int64
	BytesRead               int64 // decoded bytes of the chunks loaded
	BytesHeld, Budget       int64
	Lent                    int64 // taken off the budget by Lend
	Chunks                  int
}

// Cache is safe for concurrent use. It holds no more than its budget, buffers being filled included. The exception is
// a chunk larger than the whole budget, which is held alone.
type Cache struct {
	mutex  sync.Mutex
	chunks map[Key]*Chunk
	idle   Chunk            // head of the ring of chunks that nobody uses; next is the most recently used
	unused *Chunk           // list of records to use again
	spare  map[int][][]byte // buffers without a chunk, by capacity
	inUse  int64            // the part of stats.BytesHeld that cannot be evicted
	freed  signal           // inUse has fallen
	stats  Stats

	spareWaiter *waiter
}

// New makes an empty cache.
func New(budgetBytes int64) *Cache {
	c := &Cache{chunks: map[Key]*Chunk{}, spare: map[int][][]byte{}, stats: Stats{Budget: budgetBytes}}
	c.idle.next, c.idle.previous = &c.idle, &c.idle
	return c
}

// Stats returns the counts so far.
func (c *Cache) Stats() Stats {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	stats := c.stats
	stats.Chunks = len(c.chunks)
	return stats
}

// Peek returns a chunk if it is there and ready, else nil. The caller releases it.
func (c *Cache) Peek(key Key) *Chunk {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	chunk := c.chunks[key]
	if chunk == nil || chunk.state != ready {
		return nil
	}
	c.stats.Hits++
	c.use(chunk)
	return chunk
}

// Get returns a chunk, loading it on this goroutine unless another is already doing so. The caller must release it
// before getting another: that is what lets a full cache wait for room without deadlock.
func (c *Cache) Get(ctx context.Context, key Key) (*Chunk, error) { return c.get(ctx, key, true) }

// GetUnlessLoading is Get, but returns no chunk where that would wait for another goroutine's load.
func (c *Cache) GetUnlessLoading(ctx context.Context, key Key) (*Chunk, error) {
	return c.get(ctx, key, false)
}

func (c *Cache) get(ctx context.Context, key Key, mayWait bool) (*Chunk, error) {
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.mutex.Lock()
		chunk := c.chunks[key]
		if chunk == nil {
			chunk = c.add(key)
			c.mutex.Unlock()
			return c.load(ctx, chunk)
		}
		if chunk.state == loading && !mayWait {
			c.mutex.Unlock()
			return nil, nil
		}
		c.use(chunk)
		if chunk.state == loading {
			c.wait(ctx, &chunk.loaded)
		}
		state, err := chunk.state, chunk.err
		if state == ready {
			c.stats.Hits++
			c.mutex.Unlock()
			return chunk, nil
		}
		c.release(chunk)
		c.mutex.Unlock()
		if state == failed {
			return nil, err
		}
		// Either the load was cancelled, or ctx has ended.
	}
}

// Drop forgets the chunks that match. Those in use stay valid for their present users.
func (c *Cache) Drop(matches func(Key) bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for key, chunk := range c.chunks {
		if matches(key) {
			c.use(chunk)
			c.forget(chunk)
			c.release(chunk)
		}
	}
}

// HandOver gives each chunk that is ready to the owner that newOwner names for it, if it names one that lacks it.
func (c *Cache) HandOver(newOwner func(Key) Loader) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for key, chunk := range c.chunks {
		to := Key{newOwner(key), key.Region}
		if to.Owner != nil && chunk.state == ready && c.chunks[to] == nil {
			delete(c.chunks, key)
			chunk.key = to
			c.chunks[to] = chunk
		}
	}
}

func (c *Cache) add(key Key) *Chunk {
	chunk := c.unused
	if chunk == nil {
		chunk = new(Chunk)
	}
	c.unused = chunk.next
	*chunk = Chunk{cache: c, key: key, users: 1, state: loading}
	c.chunks[key] = chunk
	c.stats.Misses++
	return chunk
}

func (c *Cache) load(ctx context.Context, chunk *Chunk) (*Chunk, error) {
	err := runLoader(ctx, chunk)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	chunk.state = ready
	chunk.loaded.wake()
	if err != nil {
		chunk.state, chunk.err = failed, err
		if ctx.Err() != nil {
			chunk.state = cancelled
		}
		c.forget(chunk)
		c.release(chunk)
		return nil, err
	}
	c.stats.BytesRead += int64(len(chunk.buffer))
	if chunk.uniform {
		c.inUse -= int64(cap(chunk.buffer))
		chunk.cost -= int64(cap(chunk.buffer))
		c.keepSpare(chunk)
		c.freed.wake()
	}
	return chunk, nil
}

// runLoader turns a panic into an error, since others are waiting for the outcome.
func runLoader(ctx context.Context, chunk *Chunk) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error while reading %v of level %d: %v", chunk.key.Box, chunk.key.Level, cause)
		}
	}()
	return chunk.key.Owner.Load(ctx, chunk.key.Region, chunk)
}

func (c *Cache) use(chunk *Chunk) {
	if chunk.users == 0 {
		chunk.unlink()
		c.inUse += chunk.cost
	}
	chunk.users++
}

func (c *Cache) release(chunk *Chunk) {
	chunk.users--
	if chunk.users > 0 {
		return
	}
	c.inUse -= chunk.cost
	c.freed.wake()
	if chunk.forgotten {
		c.recycle(chunk)
		return
	}
	chunk.previous, chunk.next = &c.idle, c.idle.next
	chunk.previous.next = chunk
	chunk.next.previous = chunk
}

func (c *Cache) forget(chunk *Chunk) {
	if !chunk.forgotten {
		delete(c.chunks, chunk.key)
		chunk.forgotten = true
	}
}

// recycle keeps a forgotten chunk's record and buffer for later ones.
func (c *Cache) recycle(chunk *Chunk) {
	c.stats.BytesHeld -= chunk.cost - int64(cap(chunk.buffer))
	c.keepSpare(chunk)
	*chunk = Chunk{next: c.unused}
	c.unused = chunk
}
