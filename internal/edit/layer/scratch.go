package layer

import (
	"fmt"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/device"
	"voxview/internal/store/codec"
)

var blosc = codec.Chain{codec.Blosc}

// extent is where the scratch file has a frame: a chunk, compressed as in the saved store. The zero value is a chunk of
// zeros.
type extent struct {
	offset int64
	// length is that of the frame, and capacity the room that a later frame may take in its place.
	length, capacity int
	// maxLabel is the greatest of the chunk's voxels, taken as ids.
	maxLabel uint32
}

// scratch is a file of frames that goes with the process. The layer's mutex guards it, but frame may be called without
// that for an extent which is no longer overwritten.
type scratch struct {
	folder string
	file   *atomicfile.Scratch
	end    int64
	// frozen is the offset below which nothing is overwritten, since a save may be reading it.
	frozen int64
	buffer []byte
}

func (s *scratch) close() {
	if s.file != nil {
		s.file.Close()
	}
}

// add stores a chunk for as long as the file lasts.
func (s *scratch) add(voxels []uint32) (extent, error) {
	maxLabel := slices.Max(voxels)
	if maxLabel == 0 {
		return extent{}, nil
	}
	return s.addFrame(s.encode(voxels), maxLabel)
}

func (s *scratch) addFrame(frame []byte, maxLabel uint32) (extent, error) {
	return s.write(frame, extent{offset: s.end, capacity: len(frame), maxLabel: maxLabel})
}

// replace stores a chunk over its earlier state if there is room, and otherwise leaves room for its next.
func (s *scratch) replace(earlier extent, voxels []uint32) (extent, error) {
	if slices.Max(voxels) == 0 {
		return extent{}, nil
	}
	frame := s.encode(voxels)
	if earlier.capacity >= len(frame) && earlier.offset >= s.frozen {
		return s.write(frame, earlier)
	}
	return s.write(frame, extent{offset: s.end, capacity: min(2*len(frame), blosc.Bound(voxelBytes*len(voxels)))})
}

func (s *scratch) encode(voxels []uint32) []byte {
	s.buffer = codec.AppendBlosc(s.buffer[:0], device.Reinterpret[byte](voxels), voxelBytes)
	return s.buffer
}

func (s *scratch) write(frame []byte, to extent) (extent, error) {
	var err error
	if s.file == nil {
		s.file, err = atomicfile.CreateScratch(s.folder)
	}
	if err == nil {
		_, err = s.file.WriteAt(frame, to.offset)
	}
	if err != nil {
		return extent{}, fmt.Errorf("unsaved work is kept in %s, which takes no more: %w", s.folder, err)
	}
	to.length = len(frame)
	s.end = max(s.end, to.offset+int64(to.capacity))
	return to, nil
}

// frame reads into a buffer, which it may grow. A chunk of zeros has an empty frame.
func (s *scratch) frame(from extent, buffer []byte) ([]byte, error) {
	buffer = slices.Grow(buffer[:0], from.length)[:from.length]
	if from.length == 0 {
		return buffer, nil
	}
	_, err := s.file.ReadAt(buffer, from.offset)
	return buffer, err
}

func (s *scratch) decode(from extent, voxels []uint32) (err error) {
	s.buffer, err = s.frame(from, s.buffer)
	if err != nil {
		return err
	}
	return decodeFrame(s.buffer, voxels)
}

func decodeFrame(frame []byte, voxels []uint32) error {
	if len(frame) == 0 {
		clear(voxels)
		return nil
	}
	return blosc.Decode(device.Reinterpret[byte](voxels), frame)
}
