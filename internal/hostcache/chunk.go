package hostcache

// Chunk is a cached block of values. It is valid until Release.
type Chunk struct {
	cache          *Cache
	key            Key
	previous, next *Chunk
	users          int
	cost           int64 // bytes charged to the budget

	buffer  []byte
	value   [8]byte
	uniform bool

	loading   bool
	loaded    signal
	err       error
	abandoned bool // the load was cancelled by its caller
	forgotten bool // no longer found by its key
}

// Data returns the values, which must not be changed. Of a uniform chunk it returns 8 bytes that start with the value.
func (c *Chunk) Data() (data []byte, uniform bool) {
	if c.uniform {
		return c.value[:], true
	}
	return c.buffer, false
}

// SetUniform is for a Loader: it says that the whole chunk is one value, so that no buffer need be kept.
func (c *Chunk) SetUniform(value []byte) {
	copy(c.value[:], value)
	c.uniform = true
}

// Release lets the chunk be evicted.
func (c *Chunk) Release() {
	cache := c.cache
	cache.mutex.Lock()
	cache.release(c)
	cache.mutex.Unlock()
}

func (c *Chunk) unlink() {
	c.previous.next, c.next.previous = c.next, c.previous
}
