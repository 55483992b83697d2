package viewer

import (
	"iter"
	"slices"
	"time"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/viewer/readahead"
	"voxview/internal/vm"
)

// readaheads runs a readahead for each unfinished picture of a remote source.
type readaheads struct {
	volumes *volumes
	spaces  *spaceTable
	running map[*picture]*pictureReadahead
	// stopping has the cancelled ones that may still use their readers.
	stopping []<-chan struct{}
}

type pictureReadahead struct {
	*readahead.Readahead
	plan *render.Plan
	// spaces are those of the plan.
	spaces []*vm.Space
}

// follow passes a tick's misses on, and starts a readahead for a picture that has its first.
func (r *readaheads) follow(pictures iter.Seq[*picture], misses []vm.Request) {
	if len(misses) == 0 || !r.volumes.anyRemote() {
		return
	}
	r.stopOutdated()
	for pic := range pictures {
		if r.running[pic] == nil {
			r.start(pic)
		}
		running := r.running[pic]
		if running == nil {
			continue
		}
		var bricks []readahead.Brick
		for _, miss := range misses {
			// Coarser bricks that only stand in for missing ones say nothing of where rays are.
			if key := miss.Key; slices.Contains(running.spaces, key.Space) && running.plan.Covers(key.Level, key.Index) {
				bricks = append(bricks, readahead.Brick{Level: key.Level, Index: key.Index})
			}
		}
		running.Missed(bricks)
	}
}

// planInUse is the plan that a picture waits for bricks with; nil if it does not.
func planInUse(pic *picture) *render.Plan {
	switch pic.stage {
	case previewing:
		return pic.preview
	case refining:
		return pic.exact
	default:
		return nil
	}
}

// worthReadingAhead leaves out a source that can only be read from its start, and a server that has proved as quick as a
// disk.
func worthReadingAhead(reader *voxels.Reader) bool {
	quick := reader.Latency() > 0 && reader.Latency() < QuickStore
	return reader.Info().Remote && !reader.Info().Sequential && !quick
}

func (r *readaheads) start(pic *picture) {
	plan := planInUse(pic)
	running := &pictureReadahead{plan: plan, spaces: spacesOf(plan)}
	if len(running.spaces) == 0 {
		return
	}
	drawn := readahead.Picture{Plan: plan}
	for _, space := range running.spaces {
		feed, ok := r.spaces.feedOf(space)
		if !ok || !worthReadingAhead(feed.entry.source.reader) {
			return
		}
		if feed.chain != nil {
			drawn.FilterReach = feed.chain.Reach
		}
		drawn.Shape, drawn.Levels = feed.entry.shape, feed.entry.source.levels
		drawn.Origins = append(drawn.Origins, feed.entry.origin)
	}
	// A view that is still moving would be gone before its chunks came.
	var at time.Time
	if pic.live {
		at = pic.changedAt.Add(settleTime)
	}
	running.Readahead = readahead.Start(drawn, at)
	r.running[pic] = running
}

// stopOutdated cancels the readaheads of pictures that are finished or have moved on.
func (r *readaheads) stopOutdated() {
	for pic, running := range r.running {
		if planInUse(pic) != running.plan {
			r.stopping = append(r.stopping, running.Cancel())
			delete(r.running, pic)
		}
	}
	r.stopping = slices.DeleteFunc(r.stopping, func(done <-chan struct{}) bool {
		select {
		case <-done:
			return true
		default:
			return false
		}
	})
}

// stopAll waits until no readahead uses a reader.
func (r *readaheads) stopAll() {
	for _, running := range r.running {
		r.stopping = append(r.stopping, running.Cancel())
	}
	for _, done := range r.stopping {
		<-done
	}
	clear(r.running)
	r.stopping = nil
}
