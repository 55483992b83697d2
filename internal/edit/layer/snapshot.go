package layer

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/parallel"
	"voxview/internal/edit/swapdir"
	"voxview/internal/output/omezarr"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// parallelWrites is how many chunks wait for the disk at once.
const parallelWrites = 8

// snapshot is what one save writes: the layer at one moment, with levels that agree.
type snapshot struct {
	// chunks are those to be written, or removed if they are zero. Their extents are never overwritten.
	chunks map[volume.ChunkID]extent
	// ranges are those of each channel's values, for other viewers' first contrast.
	ranges [][2]float64
}

// takeSnapshot covers what is unsaved, or with whole set every chunk. With rebuild set, it makes the coarse levels anew.
func (l *Layer) takeSnapshot(ctx context.Context, whole, rebuild bool) (snapshot, error) {
	if rebuild {
		if err := l.locked(l.rebuildPyramid); err != nil {
			return snapshot{}, err
		}
	}
	// Nearly all of the work is done while edits go on. They are held up only for what they change meanwhile.
	if err := l.flushDirty(); err != nil {
		return snapshot{}, err
	}
	if err := l.bringAllUpToDate(ctx, l.locked); err != nil {
		return snapshot{}, err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for id := range l.dirty {
		if err := l.flush(id); err != nil {
			return snapshot{}, err
		}
	}
	if err := l.bringAllUpToDate(ctx, alreadyLocked); err != nil {
		return snapshot{}, err
	}
	if err := l.cache.FlushAll(); err != nil {
		return snapshot{}, err
	}
	ranges, err := l.ranges()
	if err != nil {
		return snapshot{}, err
	}

	b := l.backing
	state := snapshot{chunks: map[volume.ChunkID]extent{}, ranges: ranges}
	for _, id := range slices.AppendSeq(l.index.unsavedChunks(), maps.Keys(l.unsavedCoarse)) {
		state.chunks[id] = b.extents[id]
	}
	if whole {
		maps.Copy(state.chunks, b.extents)
	}
	clear(l.unsavedCoarse)
	b.scratch.frozen = b.scratch.end
	return state, nil
}

// abandon leaves a snapshot's chunks to the next save. The layer's mutex must be held.
func (s snapshot) abandon(l *Layer) {
	for id := range s.chunks {
		if id.Level > 0 {
			l.unsavedCoarse[id] = true
		}
	}
}

// ranges are those of each channel's coarsest chunk at the first time point.
func (l *Layer) ranges() (ranges [][2]float64, err error) {
	const maxChannels = 64
	for channel := range min(len(l.info.Channels), maxChannels) {
		id := volume.ChunkID{Level: len(l.info.Levels) - 1, Channel: channel}
		if err := l.backing.Load(id, l.spare); err != nil {
			return nil, err
		}
		low, high := l.blockOf(id, l.spare).Range(l.inside(id), l.info.DType)
		if !(low < high) || math.IsInf(high-low, 0) { // the negation also catches NaN
			low, high = 0, 1
		}
		ranges = append(ranges, [2]float64{low, high})
	}
	return ranges, nil
}

// writeDraft puts a snapshot over the files of the store, and returns the stamps of the chunks that it wrote. The
// metadata comes last, so the draft is no dataset until it is whole.
func (l *Layer) writeDraft(
	ctx context.Context, update *swapdir.Update, state snapshot, files swapdir.Listing, record Record, progress func(float64),
) (stamps, error) {
	kept := maps.Clone(files)
	maps.DeleteFunc(kept, func(name string, _ swapdir.Stamp) bool { return l.isReplaced(name, state) })
	if err := update.Keep(ctx, kept); err != nil {
		return nil, err
	}

	var mutex sync.Mutex
	written := stamps{}
	err := parallel.Each(ctx, parallelWrites, maps.Keys(state.chunks), func(_ context.Context, id volume.ChunkID) error {
		frame, err := l.backing.scratch.frame(state.chunks[id], nil)
		var stamp swapdir.Stamp
		if err == nil && len(frame) > 0 {
			name := omezarr.ChunkName(id)
			stamp, err = update.Write(name, frame, files[name])
		}
		mutex.Lock()
		defer mutex.Unlock()
		written[id] = stamp
		progress(float64(len(written)) / float64(len(state.chunks)))
		return err
	})
	if err != nil {
		return nil, err
	}

	text, err := json.MarshalIndent(record, "", "  ")
	if err != nil {
		return nil, err
	}
	if _, err := update.Write(RecordFile, text, files[RecordFile]); err != nil {
		return nil, err
	}
	return written, omezarr.Describe(ctx, store.OnDisk(update.Draft()), layoutOf(l.info), state.ranges)
}

// isReplaced reports whether a save writes or drops a file of the store. What other programs have added there stays.
func (l *Layer) isReplaced(name string, state snapshot) bool {
	if id, isChunk := omezarr.ParseChunkName(name); isChunk {
		_, replaced := state.chunks[id]
		return replaced
	}
	if level, isArray := strings.CutSuffix(name, "/.zarray"); isArray {
		number, err := strconv.Atoi(level)
		return err == nil && number < len(l.info.Levels)
	}
	rewritten := []string{".zattrs", ".zgroup", RecordFile, version1SavingFile}
	return slices.Contains(rewritten, name) || atomicfile.IsPartial(path.Base(name))
}
