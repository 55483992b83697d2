package codec

import (
	"math/bits"
	"sync"
)

// Buffer is scratch memory from a pool.
type Buffer struct {
	Bytes []byte
	whole []byte
	pool  *sync.Pool
}

// Sizes are rounded up to four classes per doubling, which wastes at most a quarter.
var bufferPools [4*64 + 8]sync.Pool

// GetBuffer returns size bytes that may hold anything.
func GetBuffer(size int) *Buffer {
	// The class is given by the top three bits of the last byte's index, and by how far up they lie.
	last := max(size, 1024) - 1
	shift := bits.Len(uint(last)) - 3
	topBits := last >> shift
	pool := &bufferPools[4*shift+topBits]
	buffer, ok := pool.Get().(*Buffer)
	if !ok {
		buffer = &Buffer{whole: make([]byte, (topBits+1)<<shift), pool: pool}
	}
	buffer.Bytes = buffer.whole[:size]
	return buffer
}

// Release gives the memory back. Nothing may use it afterwards.
func (b *Buffer) Release() { b.pool.Put(b) }
