package live

import (
	"context"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// mostMarked is the largest shard whose chunks are compared one by one.
const mostMarked = 4096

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
	if before, read := w.marks[id]; read && (!known || before != mark) {
		w.marks[id] = ^uint64(0)
	} else if known && len(w.marks) < mostWatched {
		w.marks[id] = mark
	}
}

// compareMarks settles a shard that has been rewritten, and lists only the chunks that are not as they were read. It
// does neither if the shard cannot tell.
func (w *Watcher) compareMarks(ctx context.Context, source volume.Source, info *volume.Info, n news) (regions []volume.Region, told bool) {
	w.mutex.Lock()
	file := *n.file
	w.mutex.Unlock()
	if w.remote || file.chunks.Size().Count()*file.stacks.Size().Count() > mostMarked {
		return nil, false
	}
	level := info.Levels[file.first.Level]
	marks := map[volume.ChunkID]uint64{}
	for stack := range file.stacks.Cells() {
		for index := range file.chunks.Intersect(level.Bounds().Blocks(level.Chunk.Size)).Cells() {
			id := volume.ChunkID{Level: file.first.Level, Index: index, Channel: stack[0], Time: stack[1]}
			if marks[id], told = markOf(ctx, source, id); !told {
				return nil, false
			}
		}
	}
	if stateOf(file.location) != n.now {
		return nil, false
	}
	w.settle(n)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for id, now := range marks {
		if before, read := w.marks[id]; !read || before != now {
			delete(w.marks, id)
			one := watched{first: id, chunks: id.Cell(), stacks: volume.Block(volume.Vec{id.Channel, id.Time, 0}, volume.Vec{1, 1, 1})}
			regions = append(regions, one.regions(info)...)
		}
	}
	return regions, true
}
