package layer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/device"
	"voxview/internal/edit/swapdir"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/volume"
)

var errChunkGone = errors.New("it has been moved or deleted since the store was opened")

// backing implements coherence.Backing: a scratch file over the saved store, whose chunks are copied in when they are
// first needed. On the finest level it only ever appends, so a chunk's earlier states stay there for undo and merging.
type backing struct {
	scratch scratch
	// extents has the present state of each chunk that has been loaded or written.
	extents map[volume.ChunkID]extent
	// wroteBack is told of each Save on the finest level.
	wroteBack func(volume.ChunkID)

	// folder is the store, and record and saved are what it held when it was last seen. Attached is false until there
	// has been one. These three and the keys of saved change only under both Layer.saving and Layer.mutex.
	folder   string
	attached bool
	record   Record
	saved    map[volume.ChunkID]savedChunk
}

// savedChunk is a file of the saved store.
type savedChunk struct {
	stamp swapdir.Stamp
	// pristine is its content, once the chunk has been loaded. It is kept up only on the finest level.
	pristine extent
}

func newBacking(folder, scratchFolder string, wroteBack func(volume.ChunkID)) *backing {
	return &backing{
		scratch:   scratch{folder: scratchFolder},
		extents:   map[volume.ChunkID]extent{},
		wroteBack: wroteBack,
		folder:    folder,
		saved:     map[volume.ChunkID]savedChunk{},
	}
}

// onlyInStore reports whether a chunk is saved and has not been loaded.
func (b *backing) onlyInStore(id volume.ChunkID) bool {
	_, loaded := b.extents[id]
	_, saved := b.saved[id]
	return saved && !loaded
}

// unloaded lists the chunks that are only in the store.
func (b *backing) unloaded() (ids []volume.ChunkID) {
	for id := range b.saved {
		if b.onlyInStore(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// differs reports whether a chunk of the finest level has been written back with changes since it was saved.
func (b *backing) differs(id volume.ChunkID) bool { return b.extents[id] != b.saved[id].pristine }

// Load implements coherence.Backing.
func (b *backing) Load(id volume.ChunkID, voxels []uint32) error {
	if !b.onlyInStore(id) {
		return b.scratch.decode(b.extents[id], voxels)
	}
	known := b.saved[id]
	content, err := b.copyIn(id, voxels)
	if err != nil && !errors.Is(err, errChunkGone) {
		return err
	}
	info, statErr := os.Stat(b.fileOf(id))
	if err != nil || statErr != nil || swapdir.StampOf(info) != known.stamp {
		// Another window may have changed or erased the chunk. But if the store itself has gone, or another has taken
		// its place, what was read says nothing about our labels.
		now, recordErr := readRecord(b.folder)
		sameStore := recordErr == nil && b.record.continuesIn(now)
		if !sameStore || err != nil && now.Save == b.record.Save {
			return fmt.Errorf("%s: %w", b.fileOf(id), errChunkGone)
		}
	}
	known.pristine = content
	b.saved[id] = known
	b.extents[id] = content
	return nil
}

func (b *backing) fileOf(id volume.ChunkID) string {
	return filepath.Join(b.folder, omezarr.ChunkName(id))
}

// copyIn reads a chunk of the saved store, and keeps it in the scratch file. With errChunkGone, it gives zeros.
func (b *backing) copyIn(id volume.ChunkID, voxels []uint32) (extent, error) {
	file := store.OnDisk(b.fileOf(id))
	frame, err := file.ReadAll(context.Background(), nil, int64(blosc.Bound(voxelBytes*len(voxels))))
	if errors.Is(err, store.ErrNotFound) {
		clear(voxels)
		return extent{}, errChunkGone
	}
	if err != nil {
		return extent{}, err
	}
	if err := blosc.Decode(device.Reinterpret[byte](voxels), frame); err != nil {
		return extent{}, fmt.Errorf("%v: %w", file, err)
	}
	return b.scratch.addFrame(frame, slices.Max(voxels))
}

// Save implements coherence.Backing. A tag that is an *Edit gets the change as a step to undo.
func (b *backing) Save(id volume.ChunkID, voxels []uint32, tag any) error {
	before := b.extents[id]
	if id.Level > 0 {
		// A coarse chunk is written back many times as it fills. If that fails half way, the host still has it.
		after, err := b.scratch.replace(before, voxels)
		if err == nil {
			b.extents[id] = after
		}
		return err
	}
	after, err := b.scratch.add(voxels)
	if err != nil {
		return err
	}
	b.extents[id] = after
	if edit, ok := tag.(*Edit); ok && before != after {
		edit.steps = append(edit.steps, step{id, before, after})
	}
	b.wroteBack(id)
	return nil
}
