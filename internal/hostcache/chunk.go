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

	state  chunkState
	loaded signal // woken when the state leaves loading
	err    error  // set in the state failed
	// forgotten chunks are no longer found by their key, and are recycled when their last user releases them. Any other
	// chunk is in the cache's map, and in its idle ring exactly while it has no users.
	forgotten bool
}

// chunkState goes from loading to one of the others, and stays there.
type chunkState int

const (
	loading chunkState = iota
	ready
	// failed: the load's error goes to all who waited for it.
	failed
	// cancelled: the load's caller lost interest. That says nothing about the chunk, so one who waited loads it again.
	cancelled
)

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
	c.previous.next = c.next
	c.next.previous = c.previous
}
