package hostcache

import (
	"context"
	"math/bits"
)

// recordBytes is what a chunk costs apart from its buffer: its record and its share of the map.
const recordBytes = 384

// Allocate is for a Loader: it returns the chunk's buffer, which may hold anything. It waits while chunks in use leave
// no room.
func (c *Chunk) Allocate(ctx context.Context, size int) ([]byte, error) {
	capacity := sizeClass(size)
	buffer, err := c.cache.reserve(ctx, c, capacity)
	if err != nil {
		return nil, err
	}
	if buffer == nil {
		buffer = make([]byte, capacity)
	}
	c.buffer = buffer[:size]
	return c.buffer, nil
}

// sizeClass rounds up by at most a sixteenth, so that chunks of nearly one size can take over each other's buffers.
func sizeClass(size int) int {
	step := 1 << max(bits.Len(uint(size))-5, 3)
	return (size + step - 1) &^ (step - 1)
}

// reserve charges a chunk to the budget, and returns a used buffer of the capacity if there is one.
func (c *Cache) reserve(ctx context.Context, chunk *Chunk, capacity int) ([]byte, error) {
	cost := int64(capacity) + recordBytes
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for c.inUse > 0 && c.inUse+cost > c.stats.Budget {
		if !c.wait(ctx, &c.freed) {
			return nil, ctx.Err()
		}
	}
	chunk.cost = cost
	c.inUse += cost
	c.stats.BytesHeld += cost
	var buffer []byte
	for {
		if buffer == nil {
			buffer = c.takeSpare(capacity)
		}
		if c.stats.BytesHeld <= c.stats.Budget || !c.shrink() {
			return buffer, nil
		}
	}
}

// shrink frees a spare buffer, or else evicts a chunk. It reports false if everything is in use.
func (c *Cache) shrink() bool { return c.discardSpare() || c.evict() }

// evict removes the chunk that has been idle longest, if there is one. Its buffer becomes spare.
func (c *Cache) evict() bool {
	oldest := c.idle.previous
	if oldest == &c.idle {
		return false
	}
	oldest.unlink()
	c.forget(oldest)
	c.recycle(oldest)
	c.stats.Evictions++
	return true
}

// keepSpare takes a chunk's buffer, which goes on counting as held.
func (c *Cache) keepSpare(chunk *Chunk) {
	if capacity := cap(chunk.buffer); capacity > 0 {
		c.spare[capacity] = append(c.spare[capacity], chunk.buffer)
	}
	chunk.buffer = nil
}

func (c *Cache) takeSpare(capacity int) []byte {
	buffers := c.spare[capacity]
	last := len(buffers) - 1
	if last < 0 {
		return nil
	}
	buffer := buffers[last]
	buffers[last] = nil
	c.spare[capacity] = buffers[:last]
	c.stats.BytesHeld -= int64(capacity)
	return buffer
}

func (c *Cache) discardSpare() bool {
	for capacity := range c.spare {
		if c.takeSpare(capacity) != nil {
			return true
		}
	}
	return false
}
