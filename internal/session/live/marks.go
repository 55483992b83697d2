package live

import (
	"context"
	"math"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// maxMarked is the largest shard whose chunks are compared one by one.
const maxMarked = 4096

// unknownMark matches no chunk's.
const unknownMark = math.MaxUint64

// markOf gives a chunk's mark: a checksum from its shard, which tells whether it has changed without reading it.
func markOf(ctx context.Context, source volume.Source, id volume.ChunkID) (uint64, bool) {
	if marked, ok := source.(format.Marked); ok {
		return marked.ChunkMark(ctx, id)
	}
	return 0, false
}

// noteMark keeps a chunk's mark from its first reading until it is found changed. Of two readings that differ, either
// may be the one in a cache, so then it keeps none that could match.
func (w *Watcher) noteMark(id volume.ChunkID, mark uint64, known bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	before, read := w.marks[id]
	if read && (!known || before != mark) {
		w.marks[id] = unknownMark
	} else if known && len(w.marks) < maxWatched {
		w.marks[id] = mark
	}
}

// compareMarks accepts a shard that has been rewritten, and lists only the chunks that are not as they were read. It
// does neither if the shard has no marks.
func (w *Watcher) compareMarks(ctx context.Context, source volume.Source, info *volume.Info, changed changedFile) (regions []volume.Region, compared bool) {
	w.mutex.Lock()
	file := *changed.file
	w.mutex.Unlock()
	if w.remote || file.chunks.Size().Count()*file.stacks.Size().Count() > maxMarked {
		return nil, false
	}
	level := info.Levels[file.first.Level]
	marks := map[volume.ChunkID]uint64{}
	for stack := range file.stacks.Cells() {
		for index := range file.chunks.Intersect(level.Bounds().Blocks(level.Chunk.Size)).Cells() {
			id := volume.ChunkID{Level: file.first.Level, Index: index, Channel: stack[0], Time: stack[1]}
			mark, marked := markOf(ctx, source, id)
			if !marked {
				return nil, false
			}
			marks[id] = mark
		}
	}
	if stateOf(file.location) != changed.now {
		return nil, false
	}
	w.accept(changed)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for id, now := range marks {
		before, read := w.marks[id]
		if !read || before != now {
			delete(w.marks, id)
			one := watched{first: id, chunks: id.Cell(), stacks: stackOf(id)}
			regions = append(regions, one.regions(info)...)
		}
	}
	return regions, true
}
