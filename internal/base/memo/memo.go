// Package memo remembers the results of slow loads, such as shard indexes, within a budget of bytes.
package memo

import (
	"container/list"
	"context"
	"sync"
)

// entryOverhead is charged for each entry's bookkeeping, so that empty values are bounded too.
const entryOverhead = 256

// Cache drops the least recently used values once they exceed its budget. It is safe for concurrent use.
type Cache[K comparable, V any] struct {
	mutex   sync.Mutex
	free    int // bytes left of the budget
	entries map[K]*entry[K, V]
	recent  list.List // loaded entries, newest first
}

type entry[K comparable, V any] struct {
	key   K
	place *list.Element // nil while loading

	loaded chan struct{} // closed once the fields below are set
	value  V
	bytes  int
	err    error
	// abandoned says that the load ended for its caller's own reasons, so that one who waits should try it again.
	abandoned bool
}

// New returns a cache that holds about budget bytes, or one value if that alone is larger.
func New[K comparable, V any](budget int) *Cache[K, V] {
	return &Cache[K, V]{free: budget, entries: map[K]*entry[K, V]{}}
}

// Get returns the value of key, calling load if it is not there. Concurrent callers share one load; if its caller's
// context ends, another takes over. Failures are not remembered.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func() (value V, bytes int, err error)) (V, error) {
	for {
		e, isNew := c.claim(key)
		if isNew {
			// If load panics, those who wait must not do so for ever.
			defer c.settle(e)
			e.abandoned = true
			e.value, e.bytes, e.err = load()
			e.abandoned = e.err != nil && ctx.Err() != nil
			return e.value, e.err
		}
		select {
		case <-e.loaded:
			if !e.abandoned {
				return e.value, e.err
			}
		case <-ctx.Done():
			var none V
			return none, ctx.Err()
		}
	}
}

// Peek returns the value of key if it is loaded. It never waits.
func (c *Cache[K, V]) Peek(key K) (value V, ok bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if e := c.entries[key]; e != nil && e.place != nil {
		return e.value, true
	}
	return value, false
}

// claim finds a key's entry, or makes one that the caller must load and settle.
func (c *Cache[K, V]) claim(key K) (e *entry[K, V], isNew bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	e, found := c.entries[key]
	if !found {
		e = &entry[K, V]{key: key, loaded: make(chan struct{})}
		c.entries[key] = e
	} else if e.place != nil {
		c.recent.MoveToFront(e.place)
	}
	return e, !found
}

// settle wakes those who wait for a load, and keeps its value if it has one.
func (c *Cache[K, V]) settle(e *entry[K, V]) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	close(e.loaded)
	if e.err != nil || e.abandoned {
		delete(c.entries, e.key)
		return
	}
	e.place = c.recent.PushFront(e)
	c.free -= e.bytes + entryOverhead
	for c.free < 0 && c.recent.Len() > 1 {
		oldest := c.recent.Remove(c.recent.Back()).(*entry[K, V])
		delete(c.entries, oldest.key)
		c.free += oldest.bytes + entryOverhead
	}
}
