package filter

import (
	"container/list"
	"sync"

	"voxview/internal/hostcache/spill"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

const (
	// previewValueBytes is the size of a float32, and of a label.
	previewValueBytes = 4
	// A brick's apron reaches into the chunks on all its sides, so small ones keep it from reading much that it does not
	// need. They are one page of the store.
	previewChunkValues = 16 * 16 * 16
	// A preview keeps up to maxPreviewBytes of pieces, previewMemory of them in memory, and knows of up to
	// maxPreviewPieces with the uniform ones. Past that, those that were read longest ago make way.
	maxPreviewBytes, previewMemory, maxPreviewPieces = 16 << 30, 4 << 20, 1 << 15
)

// pieceStore keeps the pieces of a preview in scratch space, each in a slot, cut into chunks. It is safe for concurrent
// use.
type pieceStore struct {
	piece, chunk volume.Vec
	maxSlots     int

	mutex sync.Mutex
	store *spill.Store
	// recent lists each *storedPiece, the last one that was used first.
	recent   list.List
	byRegion map[volume.Region]*list.Element
	// slots counts those that have been allocated, and free has the offsets of those without a piece.
	slots int
	free  []int64
}

type storedPiece struct {
	region volume.Region
	// slot is an offset in the store, or 0 if the piece is value throughout.
	slot  int64
	value [previewValueBytes]byte
}

// newPieceStore takes the size of the pieces, which is a power of two on each axis.
func newPieceStore(piece volume.Vec, maxBytes int) *pieceStore {
	chunk := piece
	for chunk.Count() > previewChunkValues {
		chunk[longest(chunk)] /= 2
	}
	return &pieceStore{
		piece: piece, chunk: chunk, maxSlots: maxBytes / (piece.Count() * previewValueBytes),
		store: spill.New(previewMemory), byRegion: map[volume.Region]*list.Element{},
	}
}

func (s *pieceStore) close() { s.store.Close() }

func (s *pieceStore) has(piece volume.Region) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.byRegion[piece] != nil
}

// read fills dst with the chunk at a corner, if its piece is there. Of a uniform piece it sets only the first value.
func (s *pieceStore) read(piece volume.Region, corner volume.Vec, dst []byte) (found, uniform bool, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	element := s.byRegion[piece]
	if element == nil {
		return false, false, nil
	}
	s.recent.MoveToFront(element)
	stored := element.Value.(*storedPiece)
	if stored.slot == 0 {
		copy(dst, stored.value[:])
		return true, true, nil
	}
	s.store.Read(s.offsetOf(stored, corner), dst[:s.chunkBytes()])
	return true, false, s.store.Err()
}

// add keeps a piece that is not there.
func (s *pieceStore) add(piece volume.Region, values block.Block) error {
	stored := &storedPiece{region: piece, value: [previewValueBytes]byte(values.Data)}
	uniform := values.Holds(piece.Box, stored.value[:])
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !uniform {
		stored.slot = s.takeSlot()
		chunk := block.Block{Data: make([]byte, s.chunkBytes()), Width: previewValueBytes}
		for index := range piece.Box.Blocks(s.chunk).Cells() {
			chunk.Box = volume.Block(index, s.chunk)
			chunk.Copy(values, chunk.Box.Intersect(piece.Box))
			s.store.Write(s.offsetOf(stored, chunk.Box.Min), chunk.Data)
		}
	}
	s.byRegion[piece] = s.recent.PushFront(stored)
	if s.recent.Len() > maxPreviewPieces {
		s.evictOldest()
	}
	return s.store.Err()
}

func (s *pieceStore) takeSlot() int64 {
	if len(s.free) == 0 && s.slots < s.maxSlots {
		s.slots++
		return s.store.Allocate(s.piece.Count() * previewValueBytes)
	}
	for len(s.free) == 0 {
		s.evictOldest()
	}
	slot := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return slot
}

func (s *pieceStore) evictOldest() {
	oldest := s.recent.Remove(s.recent.Back()).(*storedPiece)
	delete(s.byRegion, oldest.region)
	if oldest.slot != 0 {
		s.free = append(s.free, oldest.slot)
	}
}

func (s *pieceStore) chunkBytes() int { return s.chunk.Count() * previewValueBytes }

func (s *pieceStore) offsetOf(stored *storedPiece, corner volume.Vec) int64 {
	index := corner.Sub(stored.region.Box.Min).Div(s.chunk)
	return stored.slot + int64(s.piece.Div(s.chunk).Index(index)*s.chunkBytes())
}
