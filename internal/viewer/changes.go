package viewer

import (
	"context"
	"slices"
	"time"

	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/vm/loader"
	"voxview/internal/volume"
)

const (
	// mostInvalidated is how many bricks of a space are forgotten one by one. Past it, the whole space is.
	mostInvalidated = 1 << 15
	// A view is taken to be moving for this long after it last changed.
	movingTime = 150 * time.Millisecond
)

// Moving reports whether the views are changing, so that work beside them should keep off the cores.
func (v *Viewer) Moving() bool {
	at := v.movedAt.Load()
	return at != nil && time.Since(*at) < movingTime
}

// Invalidate is the device's acquire: it unmaps the bricks that hold regions of a reader, and the results of filters
// that read them, also where they were known to be empty. Only those that a view then needs are loaded again.
func (v *Viewer) Invalidate(reader *voxels.Reader, regions []volume.Region) {
	v.call(func(e *engine) {
		if e.broken == nil {
			e.invalidate(reader, regions)
		}
	})
}

func (e *engine) invalidate(reader *voxels.Reader, regions []volume.Region) {
	var updates []vm.Update
	var dropped []*holding
	streamed := reader == e.image.reader && len(e.results.streamed) > 0
	inUse, shown := e.spaces.interests(), streamed
	for _, held := range e.spaces.held {
		if held.source.reader != reader {
			continue
		}
		keys, listed := held.bricksOf(regions)
		if _, used := inUse[held]; used && (len(keys) > 0 || !listed) {
			shown = true
		}
		if !listed {
			dropped = append(dropped, held)
			continue
		}
		e.loader.Outdate(keys)
		if len(keys) > 0 {
			e.loader.OutdateRegions(held.space)
			e.processor.Outdate(keys)
		}
		for _, key := range keys {
			updates = append(updates, vm.Update{Key: key, Entry: vm.Entry{Range: brick.Unknown}})
		}
	}
	change := func() {
		e.cache.Apply(updates)
		for _, held := range dropped {
			if !held.space.Dropped() {
				e.spaces.drop(held)
			}
		}
		if streamed {
			e.dropUnusedResults()
		}
	}
	if shown {
		e.redraw(change)
	} else {
		change()
	}
}

// bricksOf lists the bricks that regions of the source have a part in, unless they are too many.
func (h *holding) bricksOf(regions []volume.Region) (keys []vm.Key, listed bool) {
	var chain filter.Chain
	if h.filter != "" {
		chain, _ = filter.Parse(h.filter) // it was parsed when the holding was made
	}
	seen := map[vm.Key]bool{}
	for _, region := range regions {
		if region.Channel != h.channel || region.Time != h.time || region.Level >= len(h.source.levels) {
			continue
		}
		level := h.source.levels[region.Level]
		bricks := region.Box.Grow(h.shape.Apron.Add(chain.Reach(level))).Intersect(level.Bounds()).Blocks(h.shape.Core())
		if len(keys)+bricks.Size().Count() > mostInvalidated {
			return nil, false
		}
		for index := range bricks.Cells() {
			if key := (vm.Key{Space: h.space, Level: region.Level, Index: index}); !seen[key] {
				seen[key], keys = true, append(keys, key)
			}
		}
	}
	return keys, true
}

// Replacement is the readers of a volume that has changed its size.
type Replacement struct {
	Image, Labels, Applied, Drawn *voxels.Reader
	// Unchanged are the time points, from the first on, whose voxels are as they were.
	Unchanged int
}

// Replace goes on with other readers, and returns when the old ones are no longer asked for anything new. If only time
// points have been added, the bricks on the device stay.
func (v *Viewer) Replace(ctx context.Context, with Replacement) error {
	answer := make(chan outcome[struct{}], 1)
	v.call(func(e *engine) { answer <- outcome[struct{}]{err: e.replace(with)} })
	_, err := await(ctx, v, answer)
	return err
}

func (e *engine) replace(with Replacement) error {
	v, old := e.viewer, e.image
	v.reader, v.options.Applied, v.options.Drawn = with.Image, with.Applied, with.Drawn
	v.info.Store(with.Image.Info())
	if e.broken != nil {
		return e.broken
	}
	image := imageSource(with.Image)
	if !slices.Equal(old.levels, image.levels) || old.encoding != image.encoding || with.Labels != v.options.Labels {
		if e.close(); with.Labels != nil {
			v.options.Labels, e.labels = with.Labels, labelSource(with.Labels)
		}
		e.image, e.results, e.prefetcher = image, results{}, prefetcher{Prefetch: e.prefetcher.Prefetch}
		if !e.forFilters || e.open(true) != nil {
			e.broken = e.open(false)
		}
		if e.broken == nil {
			e.restart()
		}
		return e.broken
	}
	e.redraw(func() {
		old.reader = with.Image
		e.dropUnusedResults()
		e.results.applied, e.results.drawn = nil, nil
		for _, held := range e.spaces.held {
			switch {
			case held.source == e.labels:
			case held.source != old || held.time >= with.Unchanged || held.origin == nil:
				e.spaces.drop(held)
			default:
				held.origin = &loader.Origin{Reader: with.Image, Channel: held.channel, Time: held.time, Encoding: old.encoding}
				e.loader.Serve(held.space, held.origin)
			}
		}
	})
	return nil
}
