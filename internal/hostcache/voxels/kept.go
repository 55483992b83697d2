package voxels

import (
	"context"
	"errors"
	"slices"
	"sync"

	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// ErrTooLarge is the answer of Pyramids.Build for a source that it will not read through unasked.
var ErrTooLarge = errors.New("it is too large to get a pyramid in the background; make one with voxview convert")

// Pyramids keeps a source's derived levels from one run to the next, a time point at a time.
type Pyramids interface {
	// First is the finest level that is kept.
	First() int
	// Open returns the levels from First on, or nil if the time point has none yet.
	Open(ctx context.Context, time int) volume.Source
	// Build makes what Open returns. If it is interrupted, a later call goes on from there.
	Build(ctx context.Context, time int, progress func(fraction float64)) error
	// Discard removes levels that have proved unreadable.
	Discard(time int)
}

// Option changes how NewReader's reader works.
type Option func(*Reader)

// WithPyramids has derived levels read from pyramids where they are there. The values are the same either way.
func WithPyramids(pyramids Pyramids) Option {
	return func(r *Reader) { r.kept = &keptLevels{reader: r, pyramids: pyramids, opened: map[int]*Reader{}} }
}

// keptLevels reads the pyramids that have been built.
type keptLevels struct {
	reader   *Reader
	pyramids Pyramids

	mutex  sync.Mutex
	opened map[int]*Reader // by time point; nil where there is no pyramid
}

func (k *keptLevels) open(ctx context.Context, time int) *Reader {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	kept, known := k.opened[time]
	if known {
		return kept
	}
	sameSize := func(a, b volume.Level) bool { return a.Size == b.Size }
	source := k.pyramids.Open(context.WithoutCancel(ctx), time)
	if source != nil && slices.EqualFunc(source.Info().Levels, k.reader.info.Levels[k.pyramids.First():], sameSize) {
		kept = NewReader(source, k.reader.cache)
	}
	k.opened[time] = kept
	return kept
}

// gather is level.gather, unless found is false. A pyramid is only a copy, so one that fails is dropped, not reported.
func (k *keptLevels) gather(ctx context.Context, region volume.Region, out block.Block) (uniform, found bool, err error) {
	time := region.Time
	kept := k.open(ctx, time)
	if kept == nil {
		return false, false, nil
	}
	region.Level, region.Time = region.Level-k.pyramids.First(), 0
	uniform, err = kept.levels[region.Level].gather(ctx, region, out)
	if err == nil || ctx.Err() != nil {
		return uniform, true, err
	}
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.opened[time] == kept {
		k.opened[time] = nil
		k.pyramids.Discard(time)
	}
	return false, false, nil
}

// recheck makes the next read of a time point that had no pyramid try to open one.
func (k *keptLevels) recheck(time int) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.opened[time] == nil {
		delete(k.opened, time)
	}
}

func (k *keptLevels) close() {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	for _, kept := range k.opened {
		if kept != nil {
			kept.Close()
			kept.source.Close()
		}
	}
	clear(k.opened)
}
