package layer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/device"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// extent is where the scratch file has a brick, compressed as a chunk of the saved store. The zero value is a brick of zeros.
type extent struct {
	offset       int64
	length, room int
}

// backing implements coherence.Backing: a scratch file over the saved store. On the finest level it only ever appends,
// so a brick's earlier states stay there for undo and for merging.
type backing struct {
	folder        store.Location
	scratchFolder string
	file          *atomicfile.Scratch
	end           int64
	extents       map[volume.ChunkID]extent
	saved         map[volume.ChunkID]*savedChunk
	frame         []byte
}

// savedChunk is a chunk of the saved store, as it was last seen.
type savedChunk struct {
	version string
	// pristine is its content, once the brick has been loaded.
	pristine extent
}

var blosc = codec.Chain{codec.Blosc}

func newBacking(folder store.Location, scratchFolder string) *backing {
	return &backing{folder: folder, scratchFolder: scratchFolder, extents: map[volume.ChunkID]extent{}, saved: map[volume.ChunkID]*savedChunk{}}
}

func (b *backing) close() {
	if b.file != nil {
		b.file.Close()
	}
}

// Load implements coherence.Backing.
func (b *backing) Load(id volume.ChunkID, voxels []uint32) (err error) {
	if _, known := b.extents[id]; known || b.saved[id] == nil {
		return b.decode(b.extents[id], voxels)
	}
	if b.saved[id].pristine, err = b.copyIn(id, voxels); err == nil {
		b.extents[id] = b.saved[id].pristine
	}
	return err
}

// copyIn reads a chunk of the saved store, and keeps it in the scratch file.
func (b *backing) copyIn(id volume.ChunkID, voxels []uint32) (extent, error) {
	chunk := b.folder.Join(omezarr.ChunkName(id))
	frame, err := chunk.ReadAll(context.Background(), nil, int64(blosc.Bound(voxelBytes*len(voxels))))
	if errors.Is(err, store.ErrNotFound) {
		clear(voxels)
		return extent{}, nil
	}
	if err != nil {
		return extent{}, err
	}
	if err := blosc.Decode(device.Reinterpret[byte](voxels), frame); err != nil {
		return extent{}, fmt.Errorf("%v: %w", chunk, err)
	}
	return b.put(frame, extent{}, len(frame))
}

// Save implements coherence.Backing.
func (b *backing) Save(id volume.ChunkID, voxels []uint32, tag any) (err error) {
	var after extent
	before := b.extents[id]
	if slices.ContainsFunc(voxels, func(voxel uint32) bool { return voxel != 0 }) {
		b.frame = codec.AppendBlosc(b.frame[:0], device.Reinterpret[byte](voxels), voxelBytes)
		if id.Level == 0 {
			after, err = b.put(b.frame, extent{}, len(b.frame))
		} else {
			// A coarse brick is written back many times as it fills. If that fails half way, the host still has it.
			after, err = b.put(b.frame, before, min(2*len(b.frame), blosc.Bound(voxelBytes*len(voxels))))
		}
		if err != nil {
			return err
		}
	}
	b.extents[id] = after
	if edit, ok := tag.(*Edit); ok && before != after {
		edit.steps = append(edit.steps, step{id, before, after})
	}
	return nil
}

// put writes a frame over an extent that has room, or else to a new one.
func (b *backing) put(frame []byte, to extent, room int) (_ extent, err error) {
	if to.length = len(frame); to.room < len(frame) {
		to.offset, to.room = b.end, room
	}
	if b.file == nil {
		b.file, err = atomicfile.CreateScratch(b.scratchFolder)
	}
	if err == nil {
		_, err = b.file.WriteAt(frame, to.offset)
	}
	if err != nil {
		return to, fmt.Errorf("unsaved work is kept in %s, which takes no more: %w", b.scratchFolder, err)
	}
	b.end = max(b.end, to.offset+int64(to.room))
	return to, nil
}

// frameOf is nil for a brick of zeros.
func (b *backing) frameOf(from extent, buffer []byte) ([]byte, error) {
	if from.length == 0 {
		return nil, nil
	}
	buffer = slices.Grow(buffer[:0], from.length)[:from.length]
	_, err := b.file.ReadAt(buffer, from.offset)
	return buffer, err
}

func (b *backing) decode(from extent, voxels []uint32) error {
	frame, err := b.frameOf(from, b.frame)
	if frame == nil || err != nil {
		clear(voxels)
		return err
	}
	b.frame = frame
	return blosc.Decode(device.Reinterpret[byte](voxels), frame)
}
