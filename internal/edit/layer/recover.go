package layer

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"voxview/internal/edit/coherence"
	"voxview/internal/edit/journal"
	"voxview/internal/volume"
)

// Orphans claims the journals of this layer that windows have left behind. Each must be recovered or released.
func (l *Layer) Orphans() ([]*journal.Orphan, error) {
	if l.options.JournalFolder == "" {
		return nil, nil
	}
	return journal.Claim(l.options.JournalFolder)
}

// Recover lays an orphan's work over the layer as unsaved edits, and reports whether that changed any voxel. The orphan
// is removed once the layer's own journal has its work. After an error it stays, and the edit has what could be read.
func (e *Edit) Recover(ctx context.Context, orphan *journal.Orphan, progress func(fraction float64)) (changed bool, err error) {
	l := e.layer
	reader, err := orphan.Open()
	if err != nil {
		orphan.Release()
		return false, err
	}
	changed, err = e.replay(ctx, reader, progress)
	reader.Close()
	if err != nil {
		orphan.Release()
		return changed, fmt.Errorf("%s: %w", orphan.Name(), err)
	}
	if reader.Damaged {
		damage := fmt.Errorf("a journal in %s is damaged, so some unsaved work is missing", filepath.Dir(orphan.Name()))
		defer orphan.Release()
		if err := l.Checkpoint(true); err != nil {
			return changed, errors.Join(damage, err)
		}
		return changed, errors.Join(damage, orphan.SetAside())
	}
	l.journal.mutex.Lock()
	defer l.journal.mutex.Unlock()
	l.journal.recovered = append(l.journal.recovered, orphan)
	return changed, nil
}

func (e *Edit) replay(ctx context.Context, reader *journal.Reader, progress func(fraction float64)) (changed bool, err error) {
	if reader.Len() == 0 {
		return false, nil
	}
	l, header := e.layer, reader.Header
	info := l.Source().Info()
	fits := header.Size.Max(info.Size()) == info.Size() && header.Channels == len(info.Channels) && header.Timepoints <= info.Timepoints
	if !fits || header.Chunk != l.chunk && !usableChunk(header.Chunk) {
		return false, fmt.Errorf("it is for %v voxels, and no longer fits the dataset", header.Size)
	}
	e.acquire(coherence.Host)
	saved, edited := make([]uint32, header.Chunk.Count()), make([]uint32, header.Chunk.Count())
	done := 0
	for entry, err := range reader.Entries() {
		if err := errors.Join(err, ctx.Err(), decodeFrame(entry.Saved, saved), decodeFrame(entry.Edited, edited)); err != nil {
			return changed, err
		}
		done++
		progress(float64(done) / float64(reader.Len()))
		if slices.Equal(saved, edited) || entry.ID.Channel >= len(info.Channels) || entry.ID.Time >= info.Timepoints {
			continue
		}
		// The journal's chunks may have another shape than the layer's, if the dataset has grown thicker since.
		box := volume.Block(entry.ID.Index, header.Chunk)
		region := volume.Region{Channel: entry.ID.Channel, Time: entry.ID.Time, Box: box.Intersect(info.Levels[0].Bounds())}
		err := e.onHost(region, false, func(start volume.Vec, row []uint32) {
			from := header.Chunk.Index(start.Sub(box.Min))
			for i := range row {
				if voxel := edited[from+i]; voxel != saved[from+i] && voxel != row[i] {
					row[i] = voxel
					changed = true
				}
			}
		})
		if err != nil {
			return changed, err
		}
	}
	return changed, nil
}
