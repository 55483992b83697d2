//go:build cuda

package cuda

import (
	"slices"
	"unsafe"

	"gorgonia.org/cu"
)

// The host fills or empties one chunk while the GPU copies the others.
const chunkBytes, chunks = 2 << 20, 4

// staging is a stream's pinned memory. All of it is allocated at the start, since allocating more could stop every stream.
type staging struct {
	memory []byte
	free   chan []byte
	// current is the chunk that is being handed out, and used how much of it has been.
	current []byte
	used    int
}

func (s *staging) allocate() (err error) {
	if s.memory, err = allocatePinned(chunks * chunkBytes); err != nil {
		return err
	}
	s.free = make(chan []byte, chunks)
	for chunk := range slices.Chunk(s.memory, chunkBytes) {
		s.free <- chunk
	}
	s.current = <-s.free
	return nil
}

func (s *staging) release() {
	if s.memory != nil {
		_ = cu.MemFreeHost(unsafe.Pointer(&s.memory[0]))
	}
}

// stage returns up to a chunk of pinned memory for the next copy. It is not handed out again until the GPU has made that
// copy, so the submitting thread waits here when it is far ahead.
func (s *stream) stage(bytes int) []byte {
	const alignment = 256
	room := &s.staging
	if room.used+bytes > chunkBytes {
		s.next.spent = room.current
		s.mark(nil)
		room.current, room.used = <-room.free, 0
	}
	pinned := room.current[room.used:][:bytes:bytes]
	room.used += (bytes + alignment - 1) / alignment * alignment
	return pinned
}
