package viewer

import (
	"context"
	"slices"

	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/vm"
	"voxview/internal/volume"
)

// maxInvalidatedBricks is how many bricks of a space are forgotten one by one. Past it, the whole space is.
const maxInvalidatedBricks = 1 << 15

// Reload forgets every brick, because the readers now give other values, and draws the panes again.
func (v *Viewer) Reload() {
	v.call(func(e *engine) {
		if e.failure == nil {
			e.redraw(e.reloader.forgetAll)
		}
	})
}

// Invalidate is the device's acquire: it unmaps the bricks that hold regions of a reader, and the results of filters
// that read them, also where they were known to be empty. Only those that a view then needs are loaded again.
func (v *Viewer) Invalidate(reader *voxels.Reader, regions []volume.Region) {
	v.call(func(e *engine) {
		if e.failure != nil {
			return
		}
		stale := e.reloader.findStale(reader, regions)
		if stale.shown {
			e.redraw(func() { e.reloader.forget(stale) })
		} else {
			e.reloader.forget(stale)
		}
	})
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
	v.call(func(e *engine) {
		v.info.Store(with.Image.Info())
		answer <- outcome[struct{}]{err: e.replace(with)}
	})
	_, err := await(ctx, v, answer)
	return err
}

// reloader makes the cache forget what has changed at its source. Before it drops an address space that is in use,
// its caller must stop the panes.
type reloader struct {
	router *router
	spaces *spaceTable
}

// staleData is what a change of voxels has made out of date.
type staleData struct {
	bricks []vm.Key
	// spaces have too many stale bricks to list.
	spaces []*spaceEntry
	// streamed is set if the streamed results are stale, since their input is.
	streamed bool
	// shown is set if any of this is in use.
	shown bool
}

// findStale also keeps work that is under way on the stale bricks from being used.
func (r reloader) findStale(reader *voxels.Reader, regions []volume.Region) (stale staleData) {
	stale.streamed = reader == r.router.volumes.image.reader && len(r.router.streamed.byName) > 0
	stale.shown = stale.streamed
	inUse := r.spaces.interests()
	for _, entry := range r.spaces.byContent {
		if entry.source.reader != reader {
			continue
		}
		keys, listed := entry.bricksOf(regions)
		switch {
		case !listed:
			stale.spaces = append(stale.spaces, entry)
		case len(keys) > 0:
			r.spaces.outdate(entry, keys)
			stale.bricks = append(stale.bricks, keys...)
		default:
			continue
		}
		if _, used := inUse[entry]; used {
			stale.shown = true
		}
	}
	return stale
}

func (r reloader) forget(stale staleData) {
	r.spaces.unmap(stale.bricks)
	r.spaces.dropWhere(func(entry *spaceEntry) bool { return slices.Contains(stale.spaces, entry) })
	if stale.streamed {
		r.router.closeUnusedResults()
	}
}

func (r reloader) forgetAll() {
	r.spaces.dropWhere(func(*spaceEntry) bool { return true })
	r.router.streamed.closeAll()
}

// replaceReaders takes readers with the same layout. It keeps the labels' bricks, and the image's at the unchanged time
// points.
func (r reloader) replaceReaders(with Replacement) {
	volumes := r.router.volumes
	volumes.image.reader = with.Image
	volumes.setEdited(with.Applied, with.Drawn)
	r.router.closeUnusedResults()
	r.spaces.dropWhere(func(entry *spaceEntry) bool {
		unchanged := entry.source == volumes.image && entry.filter == "" && entry.time < with.Unchanged
		return !unchanged && entry.source != volumes.labels
	})
	for _, entry := range r.spaces.byContent {
		if entry.source == volumes.image {
			r.spaces.serveFromSource(entry)
		}
	}
}

// bricksOf lists the bricks that regions of the source have a part in, unless they are too many.
func (e *spaceEntry) bricksOf(regions []volume.Region) (keys []vm.Key, listed bool) {
	var chain filter.Chain
	if e.filter != "" {
		chain, _ = filter.Parse(e.filter) // it was parsed when the entry was made
	}
	seen := map[vm.Key]bool{}
	for _, region := range regions {
		if region.Channel != e.channel || region.Time != e.time || region.Level >= len(e.source.levels) {
			continue
		}
		level := e.source.levels[region.Level]
		affected := region.Box.Grow(e.shape.Apron.Add(chain.Reach(level))).Intersect(level.Bounds())
		bricks := affected.Blocks(e.shape.Core())
		if len(keys)+bricks.Size().Count() > maxInvalidatedBricks {
			return nil, false
		}
		for index := range bricks.Cells() {
			if key := (vm.Key{Space: e.space, Level: region.Level, Index: index}); !seen[key] {
				seen[key] = true
				keys = append(keys, key)
			}
		}
	}
	return keys, true
}
